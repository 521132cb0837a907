"""Sionna's own list decoder, set up for a PolarCode."""

import contextlib
import importlib
import inspect
import threading
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..codes.encoding import payloads_of_rows
from ..codes.polar_code import PolarCode, check_one_block
from ..decoding.combinations import sionnas_obstacle
from ..decoding.final_lists import mother_logits
from ..decoding.kernel.layout import CERTAIN
from ..support.arrays import Array
from .generation import (
    FLOAT_TYPES,
    computing_now,
    major_version,
    phy,
    to_numpy,
    to_tensor,
    uses_torch,
)

_BYTES_PER_PATH_LLR = 64  # two arrays of 2L paths in float32, and copies made by their updates
_ONE_AT_A_TIME = threading.Lock()  # the framework uses every core, and the memory budget is one


def positional_names(decoder: str = "PolarSCLDecoder") -> list[str]:
    """The arguments of the installed class, which differ even between 2.0 and 2.1."""
    parameters = inspect.signature(getattr(phy("fec.polar"), decoder).__init__).parameters.values()
    return [p.name for p in parameters if p.kind is p.POSITIONAL_OR_KEYWORD][1:]


def takes_shortcut() -> bool:
    """The rewrite that brought the shortcut also dropped the speed switches."""
    return uses_torch() and "use_fast_scl" not in positional_names()


def warn_if_inexact() -> None:
    if takes_shortcut():
        warnings.warn(
            "Sionna 2's list decoder, from 2.1 on, tries one flip in each node of information "
            "bits, so it makes more block errors than true SCL. The native engine is true SCL.",
            stacklevel=3,
        )


def build(code: PolarCode, list_size: int, precision: str, **options: Any) -> Any:
    if reason := sionnas_obstacle(code, list_size):
        raise ValueError(f"{reason}; use the native engine.")
    if major_version():
        options["precision"] = precision
    else:
        options["output_dtype"] = importlib.import_module("tensorflow").as_dtype(
            FLOAT_TYPES[precision]
        )
    if code.crc and code.bit_order:
        options["ind_iil_inv"] = np.array(code.bit_order)
    make_decoder = phy("fec.polar").PolarSCLDecoder
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # its advice names arguments that our users do not have
        return make_decoder(code.frozen_pos, code.mother_n, list_size, code.crc, **options)


def frames_in(memory: int, code: PolarCode, list_size: int) -> int:
    per_frame = _BYTES_PER_PATH_LLR * list_size * code.mother_n * code.mother_n.bit_length()
    if per_frame > memory:
        raise ValueError(
            f"One frame needs about {(per_frame >> 20) + 1} MB in Sionna's decoder; "
            "raise memory_mb, or use the native engine."
        )
    return memory // per_frame


@contextlib.contextmanager
def _quickest_mode() -> Iterator[dict[str, bool]]:
    """Options for a decoder that is used briefly. benchmarks/sionna_modes.py has the evidence."""
    if uses_torch():
        yield {}
        return
    tf = importlib.import_module("tensorflow")
    # `cpu_only` is a py_function, which the default graph would keep alive for ever.
    with tf.Graph().as_default(), tf.__internal__.eager_context.eager_mode():
        yield {"cpu_only": not tf.config.get_visible_devices("GPU")}


def decode_arrays(code: PolarCode, list_size: int, logits: Array, memory: int) -> Array:
    """Decode eagerly. A graph would take longer to trace than one candidate takes to test."""
    check_one_block(code, "SionnaDecodingError")
    step = frames_in(memory, code, list_size)
    logits = mother_logits(code, logits)
    if code.rate_matching:
        logits[:, code.rate_matching.known_zeros] = -CERTAIN
    parts = [logits[start : start + step] for start in range(0, len(logits), step)]
    with _ONE_AT_A_TIME, computing_now(), _quickest_mode() as options:
        decoder = build(code, list_size, "single", **options)
        decided = [to_numpy(decoder(to_tensor(part, "single"))) for part in parts]
    u = np.zeros(logits.shape, np.uint8)
    u[:, code.info_pos] = np.concatenate(decided)
    return payloads_of_rows(code, u)
