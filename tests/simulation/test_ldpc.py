"""The layered LDPC baseline. tests/host/test_ldpc_baseline.py holds it against Sionna's."""

import numpy as np
import pytest
from helpers import dppolar

from sionna_dppolar import Study, compare, sweep
from sionna_dppolar.simulation.ldpc.code import LdpcCode
from sionna_dppolar.simulation.ldpc.decoder import LdpcScheme

RNG, QUIET = np.random.default_rng(0), {"progress": False}


@pytest.mark.parametrize(
    ("k", "n", "bits", "crc", "blocks"),
    [(1, 24, 1, None, 1), (24, 1001, 6, 16, 1), (3824, 30_000, 2, 16, 1), (3840, 30_000, 4, 24, 2),
     (8424, 9600, 8, 24, 1), (20_001, 32_768, 6, "CRC24A", 3)],
)  # fmt: skip
def test_any_size_decodes_with_its_redundancy_versions(k, n, bits, crc, blocks):
    code = LdpcCode(k, n, bits, crc)
    ldpc, payloads = LdpcScheme(code, 20), RNG.integers(0, 2, (3, k), np.uint8)
    assert code.block_count == blocks
    for rounds in (1, 4):
        signs = [2.0 * ldpc.encode(payloads, number) - 1 for number in range(rounds)]
        decided, passed = ldpc.decode([12 * x + 4 * RNG.normal(size=x.shape) for x in signs])
        assert np.array_equal(decided, payloads) and passed.all()
    assert np.array_equal(ldpc.decode([np.inf * signs[0]])[0], payloads)


def test_the_base_graph_is_chosen_without_the_crc():
    assert LdpcCode(768, 1152, 2, 16).block.info_columns == 10
    assert LdpcCode(784, 1152, 2).block.info_columns == 22


def test_a_study_counts_undetected_errors_and_iterations(capsys):
    command = "compare -k 100 -n 200 --codes ldpc-layered+crc6 --ebno 1 --errors 2000 --out s"
    assert dppolar(capsys, command)[0] == dppolar(capsys, f"{command} --iterations 2")[0] == 0
    points = Study.load("s").points
    (usual,), (hasty,) = (points[f"5G LDPC (layered, {x} iterations) + CRC6"] for x in (20, 2))
    assert hasty.bler > 1.3 * usual.bler > 0.2
    assert 0 < usual.undetected_errors < 2 * usual.block_errors / 64
    assert "drop --iterations" in dppolar(capsys, "compare -k 4 -n 8 --codes dp --iterations 5")[2]


def test_its_versions_gain_on_chase_combining_in_a_sweep():
    codes = ["ldpc-layered+crc16", "ldpc-layered+crc16+chase"]
    found = sweep([(150, 200)], codes, 8, 0.1, margin_db=0.15, rounds=2, link="qam16-awgn", **QUIET)
    grown, repeated = (found.required_ebno(name, 150, 200).ebno_db for name in codes)
    assert grown < repeated - 2


def test_the_crc_must_fit():
    study = compare(20, 24, ["ldpc-layered", "dp"], ebno_db=5, errors=5, **QUIET)
    assert len(study.points) == 2
    with pytest.raises(ValueError, match="positions"):
        compare(20, 24, ["ldpc-layered+crc16"], **QUIET)
