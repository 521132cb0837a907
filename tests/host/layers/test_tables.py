"""List-aware tables in the layers, and between Sionna's own blocks."""

import numpy as np
import pytest
from frameworks import MAJOR, polar, run, sionna_link
from helpers import FIXTURES
from reference import noisy_frames

from sionna_dppolar import (
    DPPolarConstruction,
    DPPolarDecoder,
    DPPolarEncoder,
    MinusTable,
    NativeDecodingError,
    SionnaDecodingError,
    calculate_minus_array,
    dp_code,
)


def test_a_table_for_a_users_link_is_all_that_the_encoder_needs():
    engine = NativeDecodingError(sionna_link(4), 4)
    options = {"precode": True, "crc": 2, "interleave": True, "frames": 400, "progress": False}
    table = calculate_minus_array(16, 8, engine, **options)
    encoder = DPPolarEncoder(6, 16, table=table)
    assert (encoder.list_size, encoder.code.crc, encoder.code.has_interleaver) == (8, 2, True)
    assert encoder.code.precoder and encoder.code == dp_code(6, 16, table=table).scrambled()
    bits = np.random.default_rng(0).integers(0, 2, (20, 6))
    decoder = DPPolarDecoder(encoder, return_crc_status=True)
    decided, status = run(decoder, 8 * run(encoder, bits) - 4)
    assert np.array_equal(decided, bits) and status.all()
    for contradiction in ({"precode": False}, {"interleave": False}, {"crc": 6}):
        with pytest.raises(ValueError, match="The table was built"):
            DPPolarEncoder(6, 16, table=table, **contradiction)


def test_arguments_that_agree_with_the_table_or_add_to_it():
    encoder = DPPolarEncoder(
        40, 100, 8, 11, "L8-precoded", precode=True, interleave=True, harq=True
    )
    assert encoder.code.first == dp_code(40, 100, 8, 11, "L8-precoded").interleaved().scrambled()
    with pytest.raises(ValueError, match="built for plain codes"):
        DPPolarEncoder(40, 100, table="L8-crc6", precode=True)
    with pytest.raises(TypeError, match="SionnaDecodingError cannot tell"):
        calculate_minus_array(8, 8, SionnaDecodingError(), crc=6)


def test_sionnas_decoder_reads_the_codes_with_crc6():
    encoder = DPPolarEncoder(14, 32, table="L8-crc6", interleave=False)
    options = {"cpu_only": True} if MAJOR < 2 else {}
    decoder = polar.PolarSCLDecoder(encoder.frozen_pos, 32, 8, crc_degree="CRC6", **options)
    bits, logits = noisy_frames(encoder.code, 4.0, 50)
    assert (run(decoder, logits)[:, :14] != bits).any(axis=1).sum() <= 2


def test_the_default_list_size_is_the_tables():
    assert DPPolarEncoder(16, 32, table="L4").list_size == 4
    assert DPPolarDecoder(dp_code(16, 32, table="L4")).list_size == 4
    assert DPPolarDecoder(dp_code(16, 32, table="L8-precoded")).list_size == 8


@pytest.mark.parametrize(("name", "n"), [("L8-crc6", 64), ("L32-precoded", 1024), ("own", 18)])
def test_the_construction_layer_takes_every_table_and_searched_length(name, n):
    table = MinusTable.load(FIXTURES / "v5/table.json" if name == "own" else name)
    masks = run(DPPolarConstruction(n, table=table), np.arange(1, n + 1, dtype="f4"))
    found = [np.flatnonzero(mask).tolist() for mask in masks]
    assert found == [table.info_pos(n, k) for k in range(1, n + 1)]
    with pytest.raises(ValueError, match=r"n = 17|power of two"):
        DPPolarConstruction(17, table=table)
