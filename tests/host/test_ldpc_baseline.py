"""Our LDPC encoder and layered decoder against Sionna's."""

import numpy as np
import pytest
from frameworks import MAJOR, phy, run

from sionna_dppolar.codes.steps import on_frames
from sionna_dppolar.simulation.ldpc.code import LdpcCode
from sionna_dppolar.simulation.ldpc.decoder import LdpcScheme

RNG = np.random.default_rng(0)


def test_the_words_are_sionnas_in_each_set_of_lifting_sizes():
    seen = set()
    for k, n in [(k, 2 * k) for k in (20, 30, 35, 41, 53, 65, 78, 90, 96, 600)] + [
        (k, 6 * k // 5) for k in (310, 350, 390, 440, 480, 520, 560, 610, 4220)
    ]:
        ours, bits = LdpcCode(k, n, 2), RNG.integers(0, 2, (3, k), np.uint8)
        assert np.array_equal(
            on_frames(ours.steps(0), bits), run(phy("fec.ldpc").LDPC5GEncoder(k, n, 2), bits)
        )
        seen.add((ours.block.info_columns, ours.block.z // (ours.block.z & -ours.block.z)))
    assert len(seen) == 16


@pytest.mark.skipif(not MAJOR, reason="Sionna 0.19 has no layered schedule")
def test_the_decisions_are_those_of_sionnas_layered_schedule():
    ldpc, ours = phy("fec.ldpc"), LdpcScheme(LdpcCode(60, 100, 2), 4)
    theirs = ldpc.LDPC5GDecoder(ldpc.LDPC5GEncoder(60, 100, 2), num_iter=4, cn_schedule="layered")
    bits = RNG.integers(0, 2, (400, 60), np.uint8)
    logits = 3.6 * (2.0 * ours.encode(bits, 0) - 1) + 7.2**0.5 * RNG.normal(size=(400, 100))
    decided = ours.decode([logits])[0]
    assert (decided != bits).any(axis=1).sum() > 40
    assert (decided != run(theirs, logits)).any(axis=1).sum() <= 2


def test_the_flooding_schedule_is_sionnas_default():
    ldpc, ours = phy("fec.ldpc"), LdpcScheme(LdpcCode(150, 360, 2), 20, floods=True)
    theirs = ldpc.LDPC5GDecoder(ldpc.LDPC5GEncoder(150, 360, 2))
    bits = RNG.integers(0, 2, (1000, 150), np.uint8)
    logits = 2.3 * (2.0 * ours.encode(bits, 0) - 1) + 4.6**0.5 * RNG.normal(size=(1000, 360))
    decided = ours.decode([logits])[0]
    assert (decided != bits).any(axis=1).sum() > 50
    assert (decided != run(theirs, logits)).any(axis=1).sum() <= 5
