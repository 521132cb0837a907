"""The tensor decoder on NumPy arrays, in the installed Sionna's framework."""

import threading
from collections.abc import Callable
from typing import Any

import numpy as np

from ..codes.polar_code import PolarCode, check_one_block
from ..support.arrays import Array, Bits, Mask
from ..tensor.decoder import unpacked_payloads
from ..tensor.plan import make_plan
from . import generation

_ONE_AT_A_TIME = threading.Lock()  # the framework uses every core, and the memory budget is one
adapter: Callable[[], Any]  # loads what has `lists` in that framework. The package sets it.


def _lists(code: PolarCode, list_size: int, logits: Array, usual_frames: int) -> list[Array]:
    check_one_block(code, "TensorDecodingError")
    plan = make_plan(code, may_be_free=True)
    logits = logits.astype(np.float32)
    with _ONE_AT_A_TIME, generation.computing_now():
        return adapter().lists(plan, list_size, logits, usual_frames)  # noqa: F821


def decode_arrays(code: PolarCode, list_size: int, logits: Array, usual_frames: int) -> Array:
    return unpacked_payloads(code, _lists(code, list_size, logits, usual_frames)[0])


def is_listed(
    code: PolarCode, list_size: int, logits: Array, usual_frames: int, payloads: Bits
) -> Mask:
    """Whether each frame's final list holds the word of its payload."""
    _, words, passes = _lists(code, list_size, logits, usual_frames)
    places = (unpacked_payloads(code, words[:, place]) for place in range(list_size))
    matches = np.stack([(listed == payloads).all(axis=1) for listed in places], axis=1)
    return (matches & passes).any(axis=1)
