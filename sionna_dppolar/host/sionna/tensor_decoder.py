"""The tensor decoder on NumPy arrays, in the installed Sionna's framework."""

import importlib
import threading
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...codes.polar_code import PolarCode, check_one_block
from ...tensor.decoder import unpacked_payloads
from ...tensor.plan import make_plan
from . import generation

_ONE_AT_A_TIME = threading.Lock()  # the framework uses every core, and the memory budget is one
_PACKAGE = __name__.partition(".")[0]


def decode_arrays(
    code: PolarCode, list_size: int, logits: NDArray[Any], usual_frames: int
) -> NDArray[Any]:
    check_one_block(code, "TensorDecodingError")
    plan, logits = make_plan(code, may_be_free=True), logits.astype(np.float32)
    with _ONE_AT_A_TIME, generation.computing_now():
        if generation.uses_torch():
            engine = importlib.import_module(f"{_PACKAGE}.torch.operators")
            words = engine.decide(plan, list_size, generation.to_tensor(logits, "single"))
        else:
            engine = importlib.import_module(f"{_PACKAGE}.keras.tensor_engine")
            words = engine.decide(plan, list_size, logits, usual_frames)
    return unpacked_payloads(code, words)
