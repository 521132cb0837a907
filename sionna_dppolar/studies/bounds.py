"""What the best possible code of a size can do over AWGN.

The saddlepoint approximations follow Font-Segura, Vazquez-Vilar, Martinez, Guillén i Fàbregas and
Lancho, "Saddlepoint approximations of lower and upper bounds to the error probability in channel
coding" (2018), with corrections that bring them within a tenth of the exact bounds at n = 128.
Rates are in nats.
"""

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.special import erfcx, expit, logsumexp, ndtr

from ..simulation.links.channels import MODULATIONS, channel_of
from ..support import checks
from ..support.storage import Settings

_LARGEST_AMPLITUDE = 37.0  # in noise deviations; beyond it no float tells the BLER from zero
_FEWEST_BITS = 50  # of a payload for which the normal approximation is close
_LEAST_RHO, _MOST_RHO, _LEAST_TILT = -0.9, 50.0, -1e6


class _Tilted(NamedTuple):
    """Gallager's function at one rho, and the moments that its saddlepoint needs."""

    e0: float
    slope: float
    curvature: float  # minus the second derivative
    spread: float  # of the log-likelihood among the inputs, given the output


def _tilted(amplitude: float, rho: float) -> _Tilted:
    step, s = 0.02 / max(amplitude / 4, 1), 1 / (1 + rho)
    y = np.arange(step / 2, amplitude + 14, step)  # the other half mirrors this one
    llr = 2 * amplitude * y
    lead = np.log1p(np.exp(-s * llr)) - math.log(2)
    weaker = expit(-s * llr)
    log_density = lead / s - (y - amplitude) ** 2 / 2 + math.log(step * math.sqrt(2 / math.pi))
    e0 = -logsumexp(log_density)
    weights = np.exp(log_density + e0)
    information = -lead - s * llr * weaker
    slope = weights @ information
    spread = weights @ (llr**2 * weaker * (1 - weaker))
    return _Tilted(e0, slope, weights @ (information - slope) ** 2 + s**3 * spread, spread)


def _tail(z: float, skew: float = 0.0) -> float:
    """Q(|z|)·exp(z²/2), with the sign of z, and corrected for a small skew towards that tail."""
    normal, size = erfcx(abs(z) / math.sqrt(2)) / 2, abs(z)
    correction = skew / 6 * ((size**2 - 1) / math.sqrt(2 * math.pi) - size**3 * normal)
    return math.copysign(
        normal + np.clip(correction if size < 50 else 0, -normal / 3, normal / 3), z
    )


def _information(levels: int, amplitude: float) -> tuple[float, float]:
    """The mean and variance of the information density of 2^levels equally likely amplitudes."""
    if levels == 1:
        return _tilted(amplitude, 0.0)[1:3]
    count, noise = 2**levels, np.linspace(-10, 10, 401)
    points = 2 * np.arange(count) * amplitude / math.sqrt((count**2 - 1) / 3)
    gaps = (points[: count // 2, None] - points)[..., None]  # the other half mirrors these
    losses = logsumexp(-gaps * (gaps / 2 + noise), axis=1)
    weights = np.exp(-(noise**2) / 2) / np.exp(-(noise**2) / 2).sum()
    loss = np.mean(losses @ weights)
    return math.log(count) - loss, max(np.mean((losses - loss) ** 2 @ weights), 1e-300)


def _normal(k: int, n: int, amplitude: float, levels: int = 1) -> float:
    capacity, dispersion = _information(levels, amplitude)
    uses = n / levels
    excess = uses * capacity - k * math.log(2) + math.log(uses) / 2
    return float(ndtr(-excess / math.sqrt(uses * dispersion)))


def _meta_converse(k: int, n: int, amplitude: float) -> float:
    """How often the information density falls below what one wrong word in 2^k exceeds."""
    from scipy.optimize import brentq

    step = 0.02 / max(amplitude / 4, 1)
    y = np.arange(-amplitude - 14, amplitude + 14, step)
    log_density = math.log(step / math.sqrt(2 * math.pi)) - (y - amplitude) ** 2 / 2
    information = math.log(2) - np.logaddexp(0, -2 * amplitude * y)

    def tails(tilt: float) -> tuple[float, float]:
        """The sent word's lower tail, and the log of a wrong word's upper tail."""
        cumulant = logsumexp(exponents := log_density - tilt * information)
        mean = (weights := np.exp(exponents - cumulant)) @ information
        deviation = math.sqrt(n * weights @ (information - mean) ** 2)
        skew = n * weights @ (information - mean) ** 3 / max(deviation**3, 1e-300)
        sent = math.exp(min(n * (cumulant + tilt * mean), 0))
        sent *= _tail(tilt * deviation, skew if tilt < 0 else -skew)
        wrong = n * (cumulant - (1 - tilt) * mean) + math.log(_tail((1 - tilt) * deviation, skew))
        return sent + (tilt < 0), wrong + k * math.log(2)

    if tails(_LEAST_TILT)[1] >= 0:
        return tails(_LEAST_TILT)[0]
    return tails(1.0 if tails(1.0)[1] <= 0 else brentq(lambda t: tails(t)[1], _LEAST_TILT, 1))[0]


def _rho_for(amplitude: float, rate: float) -> float:
    from scipy.optimize import brentq

    def excess(rho: float) -> float:
        return _tilted(amplitude, rho).slope - rate

    if excess(_LEAST_RHO) <= 0 or excess(_MOST_RHO) >= 0:
        return _LEAST_RHO if excess(_LEAST_RHO) <= 0 else _MOST_RHO
    return float(brentq(excess, _LEAST_RHO, _MOST_RHO, xtol=1e-9))


def _random_coding_union(k: int, n: int, amplitude: float) -> float:
    rate = (k * math.log(2) + math.log1p(-(0.5**k))) / n
    twins = math.exp(n * (rate - math.log(2)))  # another word may equal the sent one
    # A wrong word wins less often than Chernoff's bound says, which acts as a lower rate.
    rho = min(max(_rho_for(amplitude, rate), 0), 1)
    rate += math.log(_tail(math.sqrt(n * _tilted(amplitude, rho).spread) / (1 + rho))) / n

    def term(rho: float) -> float:
        exponent = n * (rho * rate - _tilted(amplitude, rho).e0)
        return math.exp(min(exponent, 0)) / math.sqrt(1 + min(max(rho, 0), 1))

    if (rho := _rho_for(amplitude, rate)) == _LEAST_RHO:
        return 1.0
    deviation = math.sqrt(n * _tilted(amplitude, rho).curvature)
    pole = 1.0 if rho < 0 else term(1.0) if rho > 1 else 0.0
    tails = _tail(rho * deviation) + _tail((1 - rho) * deviation) if rho < _MOST_RHO else 0
    return max(pole + term(rho) * tails, twins)


def _bler(
    bound: Callable[[int, int, float], float], k: int, n: int, ebno_db: Any, levels: int = 1
) -> Any:
    """`bound` takes the root of the signal-to-noise ratio, with `levels` bits in a real sample."""
    n = checks.integer("n", n, 1, 10**6)
    k = checks.payload_size(k, n)

    def at(level: Any) -> float:
        amplitude = math.sqrt(2 * k * levels / n * 10 ** (checks.decibels("ebno_db", level) / 10))
        return min(max(bound(k, n, min(amplitude, _LARGEST_AMPLITUDE * (2**levels - 1))), 0.0), 1.0)

    values = np.reshape([*map(at, np.ravel(ebno_db).tolist())], np.shape(ebno_db))
    return values if values.ndim else float(values)


def normal_approximation(k: int, n: int, ebno_db: Any, num_bits_per_symbol: int = 1) -> Any:
    """About the least BLER of any code of this size, over AWGN with BPSK, QPSK or a QAM.

    It is Q((NC - k + log2(N)/2)/√(NV)), for N real samples with the capacity C and the dispersion V
    (Polyanskiy, Poor and Verdú). It is no bound, and is loose for k below about 50. With QAM it is
    for equally likely symbols, so shaping can beat it.

    Parameters
    ----------
    k, n : int
        Payload bits and sent bits.
    ebno_db : float or array
        Eb/N0 in dB.
    num_bits_per_symbol : int
        1 for BPSK, 2 for QPSK, 4 for 16-QAM, and so on.

    Examples
    --------
    >>> print(f"{normal_approximation(64, 128, 2.5):.3e}")
    8.947e-04
    """
    checks.one_of("num_bits_per_symbol", num_bits_per_symbol, list(MODULATIONS.values()))
    levels = max(int(num_bits_per_symbol) // 2, 1)
    return _bler(functools.partial(_normal, levels=levels), k, n, ebno_db, levels)


def meta_converse(k: int, n: int, ebno_db: Any) -> Any:
    """A BLER that no code of this size beats, over BPSK or QPSK and AWGN.

    It is the saddlepoint approximation of the bound of Polyanskiy, Poor and Verdú, with the
    channel's usual output distribution.

    Parameters
    ----------
    k, n : int
        Payload bits and sent bits.
    ebno_db : float or array
        Eb/N0 in dB.

    Examples
    --------
    >>> print(f"{meta_converse(64, 128, 2.5):.1e}")
    2.8e-04
    """
    return _bler(_meta_converse, k, n, ebno_db)


def random_coding_union(k: int, n: int, ebno_db: Any) -> Any:
    """A BLER that some code of this size reaches under ML decoding, over BPSK or QPSK and AWGN.

    It is the bound's saddlepoint approximation.

    Parameters
    ----------
    k, n : int
        Payload bits and sent bits.
    ebno_db : float or array
        Eb/N0 in dB.
    """
    return _bler(_random_coding_union, k, n, ebno_db)


BOUNDS: dict[str, tuple[str, Callable[..., Any]]] = {
    "normal": ("Normal approximation", normal_approximation),
    "meta-converse": ("Meta-converse", meta_converse),
    "rcu": ("Random-coding union", random_coding_union),
}


Bounds = bool | str | Sequence[str] | None


def chosen(bounds: Bounds, settings: Settings) -> list[str]:
    """The names, from one name, several, or True for all that hold, once they are known to."""
    channel = channel_of(settings)
    holding = [*BOUNDS] if channel.is_binary_awgn else ["normal"] if channel.is_awgn else []
    if bounds is True:
        bounds = holding or [*BOUNDS]
    names = [bounds] if isinstance(bounds, str) else bounds or []
    for name in names:
        checks.one_of("A bound", name, list(BOUNDS))
        if "rounds" in settings:
            raise ValueError("The bounds are for one transmission; drop them, or rounds.")
        if name not in holding:
            raise ValueError(
                "The bounds hold for BPSK and QPSK over AWGN, and the normal approximation for QAM "
                f"too. Drop {name} for the link {settings['link']}."
            )
    return list(names)


def label(name: str, settings: Settings) -> str:
    is_qam = channel_of(settings).bits_per_symbol > 2
    return f"{BOUNDS[name][0]} (equally likely symbols)" if is_qam else BOUNDS[name][0]


def bler(name: str, k: int, n: int, ebno_db: Any, bits: int) -> Any:
    return BOUNDS[name][1](k, n, ebno_db, bits) if bits > 2 else BOUNDS[name][1](k, n, ebno_db)


def range_db(bits: int) -> tuple[float, float]:
    """The Eb/N0 between which bounds are searched and drawn."""
    return -8, 18 + 3 * max(bits - 2, 0)


def filler_db(n: int, settings: Settings) -> float:
    """What Eb/N0 pays for the bits that fill the last symbol."""
    return 10 * math.log10(1 + -n % channel_of(settings).bits_per_symbol / n)


@functools.lru_cache(maxsize=4096)
def required_db(name: str, k: int, n: int, target: float, bits: int = 1) -> float:
    """The Eb/N0 at which the bound falls to the target, or NaN if it is never above it."""
    from scipy.optimize import brentq

    def excess(ebno_db: float) -> float:
        return math.log(max(bler(name, k, n, ebno_db, bits), 1e-300) / target)

    if k > n:  # a gap in a sweep
        return math.nan
    low, high = range_db(bits)
    return (
        float(brentq(excess, low, high, xtol=1e-4)) if excess(low) > 0 > excess(high) else math.nan
    )


def is_loose(name: str, k: int, n: int, target: float, bits: int = 1) -> bool:
    """Whether an approximation is rough for so few bits, or strays from between the true bounds."""
    if name != "normal" or k < _FEWEST_BITS or bits > 2:
        return name == "normal" and k < _FEWEST_BITS
    low, level, high = (required_db(x, k, n, target) for x in ("meta-converse", name, "rcu"))
    return not low - 0.05 <= level <= high + 0.05


def limit_db(name: str, k: int, n: int, settings: Settings) -> float:
    """`required_db` for the target and the link of a study or a sweep."""
    bits = channel_of(settings).bits_per_symbol
    return required_db(name, k, n, settings["target_bler"], bits) + filler_db(n, settings)


def is_loose_at_target(name: str, k: int, n: int, settings: Settings) -> bool:
    return is_loose(name, k, n, settings["target_bler"], channel_of(settings).bits_per_symbol)
