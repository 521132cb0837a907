"""`TensorOps` and `LayerOps` in PyTorch."""

import math
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import torch

from ..bridge import generation
from ..decoding.stack.contract import Step, T
from ..layers.core import Core
from ..layers.decoder_core import LIVE_CORES, DecoderCore
from ..support.arrays import Array, Tensor


def _can_assert() -> bool:
    """PyTorch's only assertion for compiled code is private, and may go or change."""
    try:
        torch._assert_async(torch.ones((), dtype=torch.bool, device="cpu"), "")
    except Exception:
        return False
    return True


_CAN_ASSERT = _can_assert()


def _nan_unless(valid: Tensor, result: Tensor) -> Tensor:
    return result.masked_fill(~valid.all(1, keepdim=True), torch.nan)


@torch.compiler.assume_constant_result  # so that it runs while tracing, and breaks no graph
def _warn(message: str) -> None:
    warnings.warn(message, stacklevel=1)


class EagerOps:
    is_eager = True
    bit_type = "bool"
    reshape, concat, broadcast = map(staticmethod, (torch.reshape, torch.cat, torch.broadcast_to))
    equal, unequal, where, any = map(staticmethod, (torch.eq, torch.ne, torch.where, torch.any))
    shift_right = staticmethod(torch.bitwise_right_shift)
    exp, log1p, logsumexp = map(staticmethod, (torch.exp, torch.log1p, torch.logsumexp))
    log, sin, cos, atan2 = map(staticmethod, (torch.log, torch.sin, torch.cos, torch.atan2))
    softplus = staticmethod(torch.nn.functional.softplus)

    def __init__(self, constants: Sequence[Tensor] = ()) -> None:
        self.constants = [*constants]

    def cast(self, x: Tensor, dtype: str) -> Tensor:
        return x.to(getattr(torch, dtype))

    def transpose(self, x: Tensor) -> Tensor:
        return x.t().contiguous()

    def take(self, x: Tensor, indices: Tensor, axis: int = 0) -> Tensor:
        if axis:  # several times faster than index_select
            return x.gather(1, indices.expand(x.shape[0], -1))
        return x.index_select(0, indices)

    def unstack(self, x: Tensor) -> Sequence[Tensor]:
        return x.unbind()

    def rows(self, x: Tensor, start: int, count: int) -> Tensor:
        return x[start : start + count]

    def length(self, x: Tensor, axis: int) -> Any:
        return x.shape[axis]

    def arange(self, count: int, like: Tensor) -> Tensor:
        return torch.arange(count, device=like.device)

    def pad_row(self, x: Tensor) -> Tensor:
        return torch.cat([x, x.new_zeros(1, x.shape[1])])

    def minimum(self, x: Tensor, y: Any) -> Tensor:
        return torch.clamp_max(x, y)

    def maximum(self, x: Tensor, y: Any) -> Tensor:
        return torch.clamp_min(x, y)

    def multiply_add(self, x: Tensor, y: Tensor, addend: Tensor) -> Tensor:
        return torch.addcmul(addend, x, y)

    def sum(self, x: Tensor, axis: int) -> Tensor:
        return x.sum(axis, dtype=x.dtype)

    def smallest(self, x: Tensor, count: int) -> tuple[Tensor, Tensor]:
        return torch.topk(x, count, largest=False, sorted=False)

    def switch(self, choice: int, branches: Sequence[Callable[[], T]]) -> T:
        return branches[min(choice, len(branches) - 1)]()

    def loop(self, count: int, step: Callable[[int, T], T], state: T) -> T:
        for i in range(count):
            state = step(i, state)
        return state


class TorchOps(EagerOps):
    """`LayerOps`."""

    from_values = staticmethod(torch.from_numpy)

    def __init__(self, core: Core, float_type: str, device: str) -> None:
        arrays = core.tables.arrays or [np.zeros(0)]  # at least one tensor tells a pickle's device
        super().__init__([torch.as_tensor(array, device=device) for array in arrays])
        self.float_type, self.state = float_type, core.dumps()
        if isinstance(core, DecoderCore):
            LIVE_CORES[self.state] = core
            arrays = core.all_tensor_parts.arrays if core.engine == "tensor" else []
            self.tables = [torch.as_tensor(array, device=device) for array in arrays]
            if core.engine == "sionna":  # now, as compiled code cannot build it
                self._sionna = core.sionna_engine.build(float_type, device=device)

    def checked(self, result: Tensor, valid: Tensor, message: str) -> Tensor:
        if not torch.compiler.is_compiling():
            if not valid.all():
                raise ValueError(message)
        elif _CAN_ASSERT:
            torch._assert_async(valid.all(), message)
        else:
            return _nan_unless(valid, result)
        return result

    def without_gradient(self, output: Tensor, source: Tensor, message: str) -> Tensor:
        if source.requires_grad and torch.is_grad_enabled():
            _warn(message)
        return output

    def values(self, x: Tensor) -> Array | None:
        is_traced = torch.compiler.is_compiling() or torch.jit.is_tracing()
        if is_traced or type(x) is not torch.Tensor or not x.is_cpu:
            return None
        return generation.to_numpy(x)

    def decode(self, core: DecoderCore, logits: Tensor, rounds: tuple[int, ...]) -> list[Tensor]:
        if not torch.compiler.is_compiling():
            LIVE_CORES[self.state] = core
        operators, logits = torch.ops.sionna_dppolar, logits.detach()
        if core.engine != "tensor":
            width = math.prod(core.shapes(rounds)[1])
            output, notes = operators.decode(logits, self.state, width, 0, rounds)
            others = {"passed": notes[:, 0] > 0, "log_confidence": notes[:, 1]}
            return [output, *(others[name] for name in core.outputs[1:])]
        output, *notes = operators.decode_in_tensors(logits, self.tables, self.state, 0, rounds)
        is_valid, message = core.validity(logits)
        if logits.is_cpu:
            return [self.checked(output, is_valid, message), *notes]
        # Raising would make the host wait for the device.
        return [_nan_unless(is_valid, output), *notes]

    def sionna_decoder(self, engine: object) -> Step:
        return self._sionna
