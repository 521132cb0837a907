"""The search with two tables, at any length, and the tables that it makes."""

import functools
import json
import zlib
from pathlib import Path

import numpy as np
import pytest
from helpers import dppolar, unvetted, written
from reference import final_list, random_code

from sionna_dppolar import (
    ListDecoder,
    MinusTable,
    NativeDecodingError,
    calculate_minus_array,
    compare,
    design_code,
    dp_code,
    nr_code,
    precoded_code,
    sweep,
)
from sionna_dppolar.codes.polar_code import revised
from sionna_dppolar.construction import descent, parts
from sionna_dppolar.construction.minus_table import LIST_AWARE, Chain, Contents
from sionna_dppolar.decoding.block_decoder import BlockDecoder
from sionna_dppolar.decoding.modes import Modes
from sionna_dppolar.search import driver
from sionna_dppolar.simulation.batch import Batch
from sionna_dppolar.simulation.links.channels import make_channel

FADING = "qam256-rayleigh"


@functools.cache
def built(max_n, link=None, **options):
    options = {"frames": 2000, "progress": False} | options
    return calculate_minus_array(max_n, 8, link and NativeDecodingError(link), **options)


def noisy_batch(code, frames, ebno_db=0.0):
    batch = Batch(make_channel(None), code.k, code.n, ebno_db, frames, seed=3)
    return batch, batch.received(code), batch.payloads(np.arange(frames))


@pytest.mark.parametrize(("k", "n", "precoded"), [(6, 8, False), (20, 32, True), (50, 64, False)])
@pytest.mark.parametrize("list_size", [5, 8])
def test_lost_paths_are_those_of_bit_by_bit_decoding(k, n, precoded, list_size):
    code = random_code(np.random.default_rng(n), n, k, precoded=precoded)
    batch, logits, sent = noisy_batch(code, 100, -1.0 if n == 8 else 4.0)
    lists = (final_list(code, list_size, frame)[0] for frame in logits)
    expected = [bits.tolist() not in own.tolist() for bits, own in zip(sent, lists, strict=True)]
    assert batch.lost_paths(BlockDecoder(code, list_size), logits).tolist() == expected
    assert 0 < sum(expected) < 100


@pytest.mark.parametrize(("k", "n", "ebno_db"), [(40, 108, 1), (300, 700, 1), (950, 1024, 4)])
def test_lost_paths_of_long_codes_are_those_missing_from_the_candidates(k, n, ebno_db):
    code = precoded_code(k, n, 8, "CRC6").interleaved()
    batch, logits, sent = noisy_batch(code, 1000, ebno_db)
    words, metrics = ListDecoder(code, 8).candidates(logits)
    missing = ((words != sent[:, None]).any(axis=2) | np.isinf(metrics)).all(axis=1)
    assert (batch.lost_paths(BlockDecoder(code, 8), logits) == missing).all() and missing.sum() > 50
    assert (batch.lost_paths(BlockDecoder(code, 8, Modes(fast=True)), logits) != missing).sum() < 20


class Arbitrary:
    """A DecodingError whose two rates follow from the information set, exactly."""

    @staticmethod
    def rate(rows, kind):
        return (1 + zlib.crc32(repr((rows, kind)).encode()) % 7) / 8

    def _marked(self, kind, codes, list_size, ebno_db, frames, seed):
        rates = np.array([self.rate(code.info_pos.tolist(), kind) for code in codes])
        return np.arange(frames)[::-1] < frames * rates[:, None]

    def __call__(self, codes, list_size, ebno_db, frames, seed):
        if frames < 8:  # the share of an inner cell
            return np.zeros((len(codes), frames), bool)
        return self._marked("last", codes, list_size, ebno_db, frames, seed)

    lost_paths = functools.partialmethod(_marked, "inner")


def test_each_cell_joins_an_inner_half_to_one_of_its_own_kind():
    options = {"precode": True, "method": "full", "frames": 8, "ebno_db": 2, "progress": False}
    table = calculate_minus_array(32, 1, Arbitrary(), **options)
    found = table.contents.rows

    @functools.cache
    def best(n, k, kind):
        if k in (0, n) or (kind == "inner" and k <= 2):  # those are not simulated
            return parts.information_set(found, parts.Part(n, "", kind), k)
        splits, half = range(max(0, k - n // 2), min(k, n // 2) + 1), n // 2
        joined = [
            best(half, a, "inner") + [half + row for row in best(half, k - a, kind)] for a in splits
        ]
        return min(joined, key=lambda rows: Arbitrary.rate(rows, kind))

    for k in range(33):
        assert table.info_pos(32, k) == best(32, k, "last")


def errors_of(codes, ebno_db, link=None):
    return NativeDecodingError(link)(codes, 8, ebno_db, 40_000, seed=11).sum(axis=1)


def test_a_table_for_any_length_is_on_a_par_with_the_rule():
    table = built(27, precode=True)
    pairs = [
        [dp_code(k, 27, table=table), precoded_code(k, 27, 8, None, 1e-2)] for k in (8, 13, 20)
    ]
    errors = np.array([errors_of(pair, 2.5) for pair in pairs])
    # Each count is over 300, so the mean log ratio has a deviation below 0.05.
    assert errors.min() > 300 and np.log(errors[:, 0] / errors[:, 1]).mean() < 0.15
    assert len(set(table.contents.patterns[27])) > 1


def test_a_tables_interleavers_beat_the_usual_one_on_its_link():
    table, logs = built(16, FADING, precode=True, interleave=True, frames=8000), []
    for k in range(4, 12):
        ours = dp_code(k, 16, table=table)
        usual = revised(ours, rate_matching=None).interleaved()
        logs.append(np.log(errors_of([ours, usual], 14, FADING)))
        assert ours.has_interleaver and ours.interleaved() is ours
    # Each count is over 400, so the mean log ratio has a deviation below 0.025.
    assert np.min(logs) > np.log(400) and np.diff(logs).mean() > 0.05


@pytest.mark.parametrize(("name", "factor"), [("L8-precoded", 3), ("L8-crc6", 2)])
def test_shipped_tables_are_ahead_of_5g(name, factor):
    ours, theirs = errors_of([dp_code(60, 128, table=name), nr_code(60, 128)], 2.2)
    assert theirs > factor * ours > 200


@pytest.mark.parametrize(("k", "n", "ebno_db"), [(40, 128, 2.4), (80, 468, 1.2)])
def test_a_crc_that_is_added_to_a_precoded_table_keeps_up_with_5gs(k, n, ebno_db):
    ours, theirs = errors_of([dp_code(k, n, crc=11, table="L8-precoded"), nr_code(k, n)], ebno_db)
    # The ratio's deviation is under 0.08. The last rows make over 1.3 times 5G's errors.
    assert 300 < ours < 1.15 * theirs
    for crc in (0, 1, "x^5+x^2+1", 32):
        assert dp_code(3, n, crc=crc, table="L8-precoded").k == 3


@pytest.mark.parametrize("name", LIST_AWARE)
def test_shipped_tables_say_how_they_were_made_and_serve_every_length(name):
    table, kind = MinusTable.load(name), name.partition("-")[2]
    assert (f"L{table.list_size}-{kind}", table.max_n) == (name, 1024)
    assert (bool(table.precoder), table.crc) == {"precoded": (True, None)}.get(
        kind, (False, "CRC6")
    )
    assert table.provenance["command"].startswith("dppolar construct --max-n 1024")
    digest = 0
    for n in [*range(10, 70, 7), *range(70, 1089, 113), 256, 1024]:
        for k in sorted({1, n // 5, n // 2 - 2, min(n, 1024) - 6}):
            code = dp_code(k, n, table=name)
            assert (code.k, code.n, code.crc) == (k, n, table.crc)
            assert bool(code.precoder) == bool(table.precoder)
            word = unvetted(k, n, table=name).encode(np.arange(k) % 3 != 1)
            digest = zlib.crc32(np.packbits(word).tobytes(), digest)
    fixture = Path(__file__).parents[1] / "fixtures/list_aware.json"
    assert digest == json.loads(fixture.read_text())[name]


def test_extending_a_cluster_and_a_checkpoint_give_the_table_of_one_run(client, monkeypatch):
    monkeypatch.setattr(driver, "_SHORTEST_ORDERED", 5)
    options = {"precode": True, "crc": 2, "interleave": True, "target_bler": 0.1}
    engine, same = NativeDecodingError(FADING), {"frames": 500, "progress": False}
    short = calculate_minus_array(5, 8, engine, checkpoint="checkpoint", **options, **same)
    whole = calculate_minus_array(10, 8, engine, **options, **same)
    assert calculate_minus_array(10, 8, extend=short, **same) == whole
    same |= {"checkpoint": "checkpoint", "scheduler": client}
    assert calculate_minus_array(10, 8, engine, **options, **same) == whole
    assert set(whole.contents.orders) == {5, 8, 10}


def test_the_papers_algorithm_takes_any_length_too():
    table = built(12, interleave=True)
    assert not {part.role for part in table.contents.rows} - {""}
    for k, n in ((1, 12), (3, 11), (4, 9), (5, 8)):
        code = dp_code(k, n, table=table)
        assert code.has_interleaver and not code.precoder


def test_extend_keeps_the_link_and_the_criterion_or_refuses(capsys):
    built(8, FADING, target_bler=0.05).save("short.json")
    assert dppolar(capsys, "construct --max-n 16 -L 8 --extend short.json --out long.json")[0] == 0
    longer = MinusTable.load("long.json")
    assert (longer.provenance["link"], longer.provenance["target_bler"]) == (FADING, 0.05)
    own = MinusTable({2: [0, 0, 1]}, 8, {"link": "my_link", "num_bits_per_symbol": 4})
    with pytest.raises(ValueError, match="built on my_link"):
        calculate_minus_array(4, 8, extend=own)
    with pytest.raises(ValueError, match="not built with this precode"):
        calculate_minus_array(32, 8, extend=longer, precode=True)


def test_the_command_line_builds_a_table_that_studies_and_designs_take(capsys):
    command = f"construct --max-n 12 -L 8 --link {FADING} --frames 2000 --precode --crc 3"
    status, _, err = dppolar(capsys, f"{command} --out table.csv")
    assert status == 2 and "use a .json name" in err
    assert dppolar(capsys, f"{command} --interleave --out table.json")[0] == 0
    table = MinusTable.load("table.json")
    assert repr(table) == "MinusTable(max_n=12, list_size=8, crc=3, precoded, interleaved)"
    entries = {"file": "table.json", "object": table, "dp": "dp", "shipped": "L8-precoded+crc3"}
    options = {"link": FADING, "table": table, "progress": False}
    study = compare(5, 12, entries, 8, ebno_db=9, errors=10, **options)
    code = dp_code(5, 12, table=table)
    assert [study.codes[x] == code.scrambled() for x in entries] == [True, True, True, False]
    options |= {"target_bler": 0.1, "effort": 0.001}
    with pytest.raises(ValueError, match="add precode"):
        design_code(5, 12, 8, **options)
    assert design_code(5, 12, 8, precode=True, **options).crc == 3


def test_a_size_that_a_table_lacks_is_a_gap_in_a_sweep():
    found = sweep([(4, 8), (4, 16), (9, 4000)], ["L8-crc6"], 8, 0.1, margin_db=1, progress=False)
    assert [x is None for x in found.crossings["DP-polar (L8-crc6)"].values()] == [
        True,
        False,
        True,
    ]


def test_what_cannot_be_done_is_refused():
    with pytest.raises(TypeError, match="<lambda> cannot tell"):
        calculate_minus_array(8, 8, lambda *_: None, crc=6)
    for crc in (0, "CRC11"):
        with pytest.raises(ValueError, match="built for crc='CRC6'"):
            dp_code(20, 64, 8, crc, "L8-crc6")
    with pytest.raises(ValueError, match="ends at n = 27"):
        dp_code(8, 28, table=built(27, precode=True))
    with pytest.raises(ValueError, match="json name"):
        MinusTable.load("L8-crc6").save("table.csv")
    assert revised(dp_code(20, 64, 8, 6, "L8-crc6")) == dp_code(20, 64, table="L8-crc6")


@pytest.mark.parametrize(
    ("key", "change", "message"),
    [
        ("minus", {"12 sideways last": [0] * 13}, "does not belong"),
        ("minus", {"8 inner": [5] * 9}, r"minus\(8 inner, 0\)"),
        ("patterns", {"27": ["repetition"] * 28}, "needs a pattern"),
        ("orders", {"16": [8] * 17}, "needs an order"),
    ],
)
def test_a_damaged_file_is_refused(key, change, message):
    built(27, precode=True).save("table.json")
    document = json.loads(Path("table.json").read_text())
    document[key] |= change
    with pytest.raises(ValueError, match=f"damaged: .*{message}"):
        MinusTable.load(written("table.json", json.dumps(document)))


@pytest.mark.parametrize(("k", "n"), [(22, 43), (46, 78), (45, 579), (133, 190), (528, 742)])
def test_a_derived_length_keeps_no_row_that_is_lighter_than_the_rules(k, n):
    """With one or two such rows, these sizes need over 1 dB more at BLER 1e-4."""
    assert (
        dp_code(k, n, table="L8-precoded").min_row_weight >= precoded_code(k, n, 8).min_row_weight
    )


@pytest.mark.parametrize("n", [3, 5, 18, 33, 45, 63, 72])
def test_the_lookups_of_the_construction_layer_are_algorithm_1(n):
    rng, lengths = np.random.default_rng(n), parts.matched_lengths(n)
    rows = {
        part: [rng.choice(part.legal_splits(k)) for k in range(part.n + 1)]
        for part in parts.parts_for(n, lengths, parts.LAST)
    }
    ways = {x: tuple(rng.choice(parts.patterns_for(x, k)) for k in range(x + 1)) for x in lengths}
    table = MinusTable(Contents(rows, ways, {}, Chain(crc=1)))
    states = np.arange(n + 1)
    for lookup in descent.lookups(table.contents, n):
        states = lookup[states]
    found = [np.flatnonzero(mask).tolist() for mask in states]
    assert found == [table.info_pos(n, k) for k in range(n + 1)]
