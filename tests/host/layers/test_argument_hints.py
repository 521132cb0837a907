import inspect

import pytest

import sionna_dppolar as dp
from sionna_dppolar.bridge import generation


def encoder(**options):
    return dp.DPPolarEncoder(4, 8, **options)


def decoder(**options):
    return dp.DPPolarDecoder(encoder(), **options)


@pytest.mark.parametrize(
    ("make", "name", "ending"),
    [
        (decoder, "dec_type", "it is always SCL, and list_size=1 is SC."),
        (decoder, "L", "write list_size."),
        (encoder, "L", "write list_size."),
        (decoder, "use_hybrid_sc", "adaptive=True tries short lists first."),
        (encoder, "crc_degree", "write crc."),
        (decoder, "crc_degree", "the CRC comes from the encoder."),
        (decoder, "listsize", "did you mean 'list_size'?"),
        (encoder, "dec_type", "has no argument 'dec_type'."),
        (encoder, "use_hybrid_sc", "has no argument 'use_hybrid_sc'."),
        (decoder, "mode", "has no argument 'mode'."),
    ],
)
def test_a_hint_fits_the_layer(make, name, ending):
    with pytest.raises(TypeError) as caught:
        make(**{name: 1})
    assert str(caught.value).endswith(ending)


@pytest.mark.parametrize(
    ("make", "blocks"),
    [
        (encoder, ["PolarEncoder", "Polar5GEncoder"]),
        (decoder, ["PolarSCDecoder", "PolarSCLDecoder", "PolarBPDecoder", "Polar5GDecoder"]),
    ],
)
def test_each_argument_of_sionnas_blocks_is_taken_or_explained(make, blocks):
    layer, polar = make(), generation.phy("fec.polar")
    taken = {*inspect.signature(type(layer).__init__).parameters, *layer._options, "enc_polar"}
    theirs = {
        x for name in blocks for x in inspect.signature(getattr(polar, name).__init__).parameters
    }
    assert theirs - taken
    for name in theirs - taken:
        with pytest.raises(TypeError, match=f"no argument '{name}'; (?!did you mean)"):
            make(**{name: 1})
