"""`false_alarm` through the layers."""

import numpy as np
import pytest
from frameworks import run, under_compiler
from reference import noisy_frames

from sionna_dppolar import DPPolarDecoder, ListDecoder, dp_code, nr_code, precoded_code
from sionna_dppolar.layers.decoder_core import DecoderCore


@pytest.mark.parametrize(
    ("code", "engine", "rate", "ebno_db"),
    [
        (precoded_code(20, 60, 4, 3).scrambled(), "native", 2**-12, 3),
        (dp_code(12, 66).scrambled(), "tensor", 2**-12, 4),
        (nr_code(361, 1089), "tensor", 2**-170, 2.5),
    ],
    ids=["native", "tensor, with repeated bits", "two blocks"],
)
def test_the_status_is_that_of_the_numpy_decoder(code, engine, rate, ebno_db):
    logits = noisy_frames(code, ebno_db, 300)[1]
    logits[:20], logits[20:40, ::7] = np.sign(logits[:20]), 0
    logits[40:60, ::9] *= np.inf
    bits, expected = ListDecoder(code, 2, false_alarm=rate)(logits, return_crc_status=True)
    layer = DPPolarDecoder(code, 2, engine, True, false_alarm=rate)
    decided, status = run(under_compiler(layer), logits)
    is_same = (decided == bits).all(axis=1)  # hard decisions and infinities have ties
    assert 0.2 < expected.mean() < 0.9
    assert is_same[60:].all() and np.count_nonzero((status != expected)[is_same]) <= 1
    assert abs(status[:20].sum() - expected[:20].sum()) <= 2
    assert DecoderCore.loads(layer.core.dumps()).options.false_alarm == rate


def test_what_cannot_give_the_status_is_refused():
    with pytest.raises(ValueError, match="add return_crc_status"):
        DPPolarDecoder(dp_code(16, 64), false_alarm=0.01)
    with pytest.raises(ValueError, match="sionna engine never has false_alarm"):
        DPPolarDecoder(dp_code(16, 64), 8, "sionna", True, false_alarm=0.01)
    with pytest.raises(ValueError, match="No frame"):
        DPPolarDecoder(dp_code(16, 32), 8, "auto", True, false_alarm=2**-21)
