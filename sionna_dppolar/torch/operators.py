"""Both engines as operators, which `torch.compile` and `torch.export` keep whole in one graph.

Traced step by step, the tensor engine would take minutes to compile. This module needs no Sionna.
"""

import functools
from collections.abc import Callable
from typing import Any

import torch
from numpy.typing import NDArray

from ..host.decoder_core import from_state
from ..tensor.decoder import frames_at_once, packed_lists
from ..tensor.plan import Plan
from .ops import EagerOps

# A CUDA graph would replay the copies to and from the host, and not the decoding between them.
_ON_HOST = {"tags": (torch.Tag.cudagraph_unsafe,)} if hasattr(torch.Tag, "cudagraph_unsafe") else {}


@torch.library.custom_op("sionna_dppolar::decode", mutates_args=(), **_ON_HOST)
def decode_natively(
    logits: torch.Tensor, state: str, width: int, rounds: int = 0
) -> tuple[torch.Tensor, torch.Tensor]:
    output, notes = from_state(state).for_rounds(rounds).decode_arrays(logits.cpu().numpy())
    bits = torch.from_numpy(output).contiguous()  # as the compiler was told
    return bits.to(logits.device), torch.from_numpy(notes).to(logits.device)


@decode_natively.register_fake
def _native_shapes(logits: Any, state: str, width: int, rounds: int = 0) -> tuple[Any, Any]:
    dtype = torch.uint8 if from_state(state).modes.hard_out else torch.float32
    notes = logits.new_empty(logits.shape[0], 2, dtype=torch.float32)
    return logits.new_empty(logits.shape[0], width, dtype=dtype), notes


def _in_parts(run: Callable[[Any], list[Any]], logits: Any, most: int) -> list[Any]:
    parts = logits.tensor_split(max(-(-len(logits) // most), 1))
    return [torch.cat(outputs) for outputs in zip(*map(run, parts), strict=True)]


@functools.lru_cache(maxsize=16)
def _tables_on(device: Any, decoder: Any) -> list[Any]:
    return [torch.as_tensor(array, device=device) for array in decoder.arrays]


def run_tensor_engine(logits: Any, tables: list[Any], state: str, rounds: int = 0) -> list[Any]:
    decoder = from_state(state).for_rounds(rounds).tensor_decoder
    if rounds:  # the layer's own tables are those of the first code
        tables = _tables_on(logits.device, decoder)
    if not len(logits):
        return _tensor_shapes(logits, tables, state)
    most = decoder.frames_at_once(logits.is_cpu)
    return _in_parts(lambda part: decoder.run(EagerOps(), tables, part), logits, most)


@torch.library.custom_op("sionna_dppolar::decode_in_tensors", mutates_args=())
def decode_in_tensors(
    logits: torch.Tensor, tables: list[torch.Tensor], state: str, rounds: int = 0
) -> list[torch.Tensor]:
    return run_tensor_engine(logits, tables, state, rounds)


@decode_in_tensors.register_fake
def _tensor_shapes(logits: Any, tables: list[Any], state: str, rounds: int = 0) -> list[Any]:
    core, types = from_state(state), {"status": torch.bool, "confidence": torch.float32}
    notes = [logits.new_empty(logits.shape[0], dtype=types[note]) for note in core.notes]
    return [logits.new_empty(logits.shape[0], core.sizes[1]), *notes]


def lists(plan: Plan, list_size: int, logits: Any) -> list[NDArray[Any]]:
    """On the device of `logits`."""
    tables = Plan(plan.kinds, *(torch.as_tensor(x, device=logits.device) for x in plan[1:]))
    most = frames_at_once(plan, list_size, logits.is_cpu)
    outputs = _in_parts(lambda x: packed_lists(EagerOps(), tables, x, list_size), logits, most)
    return [x.cpu().numpy() for x in outputs]
