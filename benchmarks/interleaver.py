"""How the interleaver was chosen, on quick NumPy models of the links.

Usage: python benchmarks/interleaver.py [kinds] [draws]
"""

import json
import math
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from common import (
    CHOOSING_PAIRS,
    MODULATIONS,
    POWERS_OF_TWO,
    SPACING_HZ,
    TWELVES,
    WORK,
    Pair,
    few,
    publish,
    run_sections,
    sized,
)

from sionna_dppolar import precoded_code
from sionna_dppolar.codes.rate_matching import drawn_order
from sionna_dppolar.codes.transform import bit_reversal
from sionna_dppolar.construction.nr import _through_triangle
from sionna_dppolar.decoding.native import cached_decoder
from sionna_dppolar.simulation.batch import Batch
from sionna_dppolar.simulation.links import qam

LIST_SIZE, BATCH, GOLDEN = 8, 2000, (5**0.5 - 1) / 2
SCREENED_LENGTHS = [n for n in range(32, 769) if not (n % 16 and n % 24 and n % 36)]


def _gains(pair, frames, rng):
    """|h| of each symbol. With OFDM, two streams leave each the diversity of one antenna."""
    symbols = pair.n // pair.bits_per_symbol
    if pair.channel == "AWGN":
        return np.ones((frames, symbols), np.float32)
    if pair.channel == "Rayleigh":
        return np.sqrt(rng.standard_exponential((frames, symbols), np.float32))
    delays, antennas = np.arange(12)[:, None] / 3, 3 - pair.streams
    turns = delays * pair.delay_spread_ns * 1e-9 * SPACING_HZ * np.arange(pair.subcarriers)
    responses = np.exp(-delays / 2 - 2j * np.pi * turns).astype(np.complex64)
    taps = rng.standard_normal((frames * antennas, 24), np.float32).view(np.complex64)
    power = (abs(taps @ responses) ** 2).reshape(frames, antennas, -1).sum(axis=1)
    return np.tile(np.sqrt(power / power.mean(1, keepdims=True)), symbols // pair.subcarriers)


def _agreement(pair, esno_db, frames, rng):
    """LLRs in favour of random sent bits, in the order of Sionna's mapper."""
    depth = pair.bits_per_symbol // 2
    gains = (_gains(pair, frames, rng) * np.float32(10 ** (esno_db / 20))).repeat(2)
    labels, levels = rng.integers(0, 2**depth, gains.size, np.uint8), qam.levels(depth)
    noise = rng.standard_normal(gains.size, np.float32) * np.float32(0.5**0.5)
    logits = qam.demap(levels[labels], noise, gains, levels)[:, : gains.size]
    logits *= 2 * (labels >> np.arange(depth, dtype=np.uint8)[::-1, None] & 1).view(np.int8) - 1
    return logits.reshape(depth, -1, 2).transpose(1, 0, 2).reshape(frames, pair.n)


def gains_over_shuffling(pair, orders, bler, frames):
    """For each order, the dB that it is ahead of a new shuffle for every frame."""
    code, rng = precoded_code(pair.k, pair.n, LIST_SIZE), np.random.default_rng(0)

    def errors(agreement):
        batch = Batch.replayed(agreement, code.k, 1)
        return batch.failures(cached_decoder(code, LIST_SIZE), batch.received(code)).sum()

    def shuffled(esno_db, count):
        return max(errors(rng.permuted(_agreement(pair, esno_db, count, rng), axis=1)), 1) / count

    level, step = 17.5, 11.25
    for count in [200] * 5 + [1000] * 4:
        level, step = level + math.copysign(step, shuffled(level, count) - bler), step / 2
    slope = math.log(shuffled(level - 0.4, 3000) / shuffled(level + 0.4, 5000)) / 0.8
    counts = np.zeros(1 + len(orders))
    for _ in range(frames // BATCH):
        sent = _agreement(pair, level, BATCH, rng)
        counts[0] += errors(rng.permuted(sent, axis=1))
        counts[1:] += [errors(sent.take(np.argsort(order), axis=1)) for order in orders]
    return np.log(counts[0] / counts[1:]) / max(slope, 0.3)


def _bit_reversed(n):
    order = bit_reversal(1 << (n - 1).bit_length())
    return order[order < n]


def _linear(n):
    return np.arange(n) * next(a for a in range(round(n * GOLDEN), n) if math.gcd(a, n) == 1) % n


KINDS = {
    "none": np.arange,
    "bit_reversal": _bit_reversed,
    "linear": _linear,
    "golden": lambda n: np.argsort(np.arange(n) * GOLDEN % 1),
    "triangle": lambda n: _through_triangle(np.arange(n)),
    "random": lambda n: drawn_order(n, 0),
}


def _kinds_at(pair):
    found = gains_over_shuffling(
        pair, [kind(pair.n) for kind in KINDS.values()], 2e-2, sized(60_000, BATCH)
    )
    return pair._asdict() | dict(zip(KINDS, found.round(2).tolist(), strict=True))


def kinds():
    with ProcessPoolExecutor() as pool:
        rows = publish("interleaver_kinds", pool.map(_kinds_at, few(CHOOSING_PAIRS)))
    for kind in KINDS:
        found = [row[kind] for row in rows]
        print(f"{kind}: {np.mean(found):.2f} dB on average, and at worst {min(found):.2f}")


def _pair_of_length(n, rng):
    while True:
        bits = int(rng.choice(list(MODULATIONS)))
        subcarriers = int(rng.choice([0, 0, *TWELVES, *POWERS_OF_TWO]))
        if n % (bits * max(subcarriers, 1)) == 0 and (subcarriers or bits > 2):
            channel = "TDL" if subcarriers else rng.choice(["AWGN", "Rayleigh"])
            details = subcarriers, int(rng.integers(1, 3)), int(rng.choice([300, 1000]))
            return Pair(round(n * rng.uniform(0.2, 0.8)), n, bits, channel, *details)


def _best_draw(n):
    """Half of the draws go after each 12 pairs. A loss counts for more than an equal gain."""
    if not (path := WORK / "interleaver" / f"{n}.json").exists():
        rng, losses = np.random.default_rng(n), dict.fromkeys(range(sized(16, 2)), 0.0)
        while len(losses) > 1:
            for _ in range(sized(12, 1)):
                orders = [drawn_order(n, draw) for draw in losses]
                found = gains_over_shuffling(_pair_of_length(n, rng), orders, 6e-2, 12_000)
                for draw, gain in zip(losses, found, strict=True):
                    losses[draw] += math.exp(-gain / 0.1)
            kept = sorted(losses, key=losses.get)[: len(losses) // 2 if len(losses) > 4 else 1]
            losses = {draw: losses[draw] for draw in kept}
        path.write_text(json.dumps(*losses))
    return json.loads(path.read_text())


def draws():
    (WORK / "interleaver").mkdir(parents=True, exist_ok=True)
    with ProcessPoolExecutor() as pool:
        found = pool.map(_best_draw, few(SCREENED_LENGTHS))
        print(dict(zip(SCREENED_LENGTHS, found, strict=False)))


if __name__ == "__main__":
    run_sections(kinds, draws)
