"""Both engines as operators, which `torch.compile` and `torch.export` keep whole in one graph.

Traced step by step, the tensor engine would take minutes to compile. This module needs no Sionna.
"""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import torch

from ..bridge import generation
from ..decoding.stack.contract import Step
from ..layers.decoder_core import from_state
from ..stored import formats, models
from ..support.arrays import Array, Tensor
from ..tensor.decoder import frames_at_once, packed_lists
from ..tensor.plan import Plan
from .ops import EagerOps

Listed = Sequence[int] | None
# A CUDA graph would replay the copies to and from the host, and not the decoding between them.
_ON_HOST = {"tags": (torch.Tag.cudagraph_unsafe,)} if hasattr(torch.Tag, "cudagraph_unsafe") else {}


@torch.library.custom_op("sionna_dppolar::decode", mutates_args=(), **_ON_HOST)
def decode_natively(
    logits: torch.Tensor, state: str, width: int, rounds: int = 0, listed: Listed = None
) -> tuple[torch.Tensor, torch.Tensor]:
    core = from_state(state).for_rounds(models.rounds_in_program(rounds, listed))
    output, *others = core.decode_arrays(logits.cpu().numpy())
    notes = np.zeros((len(output), 2), np.float32)  # the status and the confidence
    for name, values in zip(core.outputs[1:], others, strict=True):
        notes[:, int(name != "passed")] = values
    bits = torch.from_numpy(output).contiguous()  # as the compiler was told
    return bits.to(logits.device), torch.from_numpy(notes).to(logits.device)


@decode_natively.register_fake
def _native_shapes(logits: Tensor, state: str, width: int, *_: object) -> tuple[Tensor, Tensor]:
    dtype = torch.uint8 if from_state(state).options.hard_out else torch.float32
    notes = logits.new_empty(logits.shape[0], 2, dtype=torch.float32)
    return logits.new_empty(logits.shape[0], width, dtype=dtype), notes


def _in_parts(run: Callable[[Any], list[Any]], logits: Tensor, most: int) -> list[Any]:
    parts = logits.tensor_split(max(-(-len(logits) // most), 1))
    return [torch.cat(outputs) for outputs in zip(*map(run, parts), strict=True)]


@functools.lru_cache(maxsize=64)
def _tensor_decoder(state: str, rounds: tuple[int, ...]) -> Step:
    core = from_state(state)
    return core.for_rounds(rounds).in_tensors(core.all_tensor_parts)


def run_tensor_engine(
    logits: torch.Tensor,
    tables: list[torch.Tensor],
    state: str,
    rounds: int = 0,
    listed: Listed = None,
) -> list[torch.Tensor]:
    core = from_state(state)
    run = _tensor_decoder(state, models.rounds_in_program(rounds, listed))
    if not len(logits):
        return _tensor_shapes(logits, tables, state, rounds, listed)
    if not formats.is_newest_layer(state):  # an exported program has its own release's
        tables = [torch.as_tensor(x, device=logits.device) for x in core.all_tensor_parts.arrays]
    most = core.all_tensor_parts.frames_at_once(core.code, logits.is_cpu)
    return _in_parts(functools.partial(run, EagerOps(tables)), logits, most)


decode_in_tensors = torch.library.custom_op(
    "sionna_dppolar::decode_in_tensors", run_tensor_engine, mutates_args=()
)


@decode_in_tensors.register_fake
def _tensor_shapes(
    logits: Tensor, tables: list[Tensor], state: str, rounds: int = 0, listed: Listed = None
) -> list[Any]:
    core = from_state(state).for_rounds(models.rounds_in_program(rounds, listed))
    notes = [logits.new_empty(logits.shape[0], dtype=getattr(torch, x)) for x in core.types[1:]]
    return [logits.new_empty(logits.shape[0], core.sizes[1]), *notes]


def lists(plan: Plan, list_size: int, frames: Array, _: int) -> list[Array]:
    """On Sionna's device."""
    logits = generation.to_tensor(frames, "single")
    tables = Plan(plan.kinds, *(torch.as_tensor(x, device=logits.device) for x in plan[1:]))
    most = frames_at_once(plan, list_size, logits.is_cpu)
    outputs = _in_parts(lambda x: packed_lists(EagerOps(), tables, x, list_size), logits, most)
    return [x.cpu().numpy() for x in outputs]
