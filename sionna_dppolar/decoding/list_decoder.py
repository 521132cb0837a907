"""The checked NumPy front of the native decoder."""

import math
import threading
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..codes import checks
from ..codes.polar_code import PolarCode
from .kernel import kernel_for
from .layout import Layout
from .plan import Plan, make_memory, make_plan
from .shuffles import MAX_REGISTER_GROUP
from .threads import run_together, thread_count

# Path LLRs in one call of the kernel: enough to pay for a thread, and few enough to share out.
_FEWEST_LLRS, _MOST_LLRS = 1 << 20, 1 << 22

Decoded = tuple[NDArray[np.uint8], NDArray[np.bool_]]


def _chunk_frames(layout: Layout, n: int, frames: int, threads: int) -> int:
    llrs = frames * n * layout.group
    busy = max(min(threads, llrs // _FEWEST_LLRS), 1)
    chunks = busy * max(math.ceil(llrs / (busy * _MOST_LLRS)), 1)
    side_by_side = layout.width // layout.group
    return side_by_side * max(math.ceil(frames / (chunks * side_by_side)), 1)


def run_plan(
    plan: Plan,
    logits: NDArray[Any],
    width: int,
    threads: int = 1,
    limits: NDArray[np.float32] | None = None,
) -> Decoded:
    """The first `width` bits, and the CRC status, of each frame in `logits` [..., n].

    Paths whose metric passes the frame's entry in `limits` are dropped.
    """
    layout, leading = Layout.for_list(plan.list_size), logits.shape[:-1]
    kernel, frames = kernel_for(layout), logits.reshape(-1, logits.shape[-1])
    bits, passed = np.empty((len(frames), width), np.uint8), np.empty(len(frames), bool)
    step = _chunk_frames(layout, len(plan.prior), len(frames), threads)
    starts, lock = iter(range(0, len(frames), step)), threading.Lock()

    def work(stop: threading.Event) -> None:
        memory, unlimited = make_memory(layout, plan), np.full(step, np.inf, np.float32)
        while not stop.is_set():
            with lock:
                start = next(starts, None)
            if start is None:
                return
            part = slice(start, start + step)
            with np.errstate(over="ignore"):  # beyond float32 is as good as infinite
                chunk = np.require(frames[part], np.float32, ["C", "A", "W"])
            bounds = unlimited if limits is None else limits[part]
            if not kernel(layout, plan, memory, chunk, bounds, bits[part], passed[part]):
                raise ValueError(checks.NAN_LOGITS)

    # Long lists keep whole rows on the stack, and the compiler recurses deeply.
    fits_any_stack = layout.group <= MAX_REGISTER_GROUP and bool(kernel.overloads)
    run_together(work, max(min(threads, -(-len(frames) // step)), 1), here_too=fits_any_stack)
    return bits.reshape(*leading, width), passed.reshape(leading)


class ListDecoder:
    """CRC-aided successive-cancellation list decoding with min-sum, on NumPy arrays.

    Its decisions are those of plain bit-by-bit SCL in float32. One decoder may be called from
    several threads at once.

    Parameters
    ----------
    code : PolarCode
    list_size : int
        From 1, which is SC decoding, to 1024.
    threads : int or None
        None uses every core.

    Input
    -----
    logits : [..., n], float
        log p(1)/p(0) of each sent bit. Infinities and zeros are allowed; NaN is an error.
    return_crc_status : bool
        Also return whether the chosen path passes the CRC, as [...] bool.

    Output
    ------
    bits : [..., k], uint8

    Examples
    --------
    >>> decoder = ListDecoder(PolarCode(8, [3, 5, 6, 7]), list_size=8)
    >>> decoder([2.0, 1.5, -0.3, 2.2, -1.0, -2.5, -1.8, -2.0])
    array([1, 0, 0, 0], dtype=uint8)
    """

    def __init__(self, code: PolarCode, list_size: int, threads: int | None = None) -> None:
        if not isinstance(code, PolarCode):
            raise TypeError(f"code must be a PolarCode, such as encoder.code, not {code!r}.")
        self._code = code
        self._plan = make_plan(code, checks.list_size(list_size))
        self._threads = thread_count(threads)

    @property
    def code(self) -> PolarCode:
        """The code that is decoded."""
        return self._code

    @property
    def list_size(self) -> int:
        """Number of paths kept."""
        return self._plan.list_size

    def __call__(self, logits: ArrayLike, *, return_crc_status: bool = False) -> Any:
        array = np.asarray(logits)
        if array.dtype.kind not in "fiu":
            raise TypeError(f"logits must be real numbers, not {array.dtype}; demap symbols first.")
        checks.last_dimension("logits", array.shape, "n", self._code.n)
        if return_crc_status and self._code.crc is None:
            raise ValueError(checks.NO_CRC_STATUS)
        bits, passed = run_plan(self._plan, array, self._code.k, self._threads)
        return (bits, passed) if return_crc_status else bits
