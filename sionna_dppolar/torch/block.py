"""A Sionna 2 Block that runs a core."""

import math
from collections.abc import Sequence
from types import SimpleNamespace
from typing import Any, ClassVar

import torch
from sionna.phy import Block

from ..bridge import generation
from ..codes.versions import rounds_of
from ..decoding import symbols
from ..layers.base import checked_precision
from ..layers.core import Core
from ..layers.multilevel import y_and_no
from ..support.arrays import Tensor
from .ops import TorchOps


class CoreBlock(Block):
    _options: ClassVar[tuple[str, ...]] = ("precision", "device")

    def __init__(
        self, core: Core, *, precision: str | None = None, device: str | None = None
    ) -> None:
        super().__init__(precision=checked_precision(precision), device=device)
        self._adopt(core)

    def _adopt(self, core: Core) -> None:
        self.core = core
        self._ops = TorchOps(core, generation.FLOAT_TYPES[self.precision], self.device)

    def __getstate__(self) -> dict[str, object]:
        """A model that is pickled whole keeps its core as text, and names no working part."""
        kept = SimpleNamespace(
            state=self._ops.state, constants=[self._ops.constants[0].new_empty(0)]
        )
        return super().__getstate__() | {"core": None, "_ops": kept}

    def __setstate__(self, state: dict[str, object]) -> None:
        """`map_location` moves tensors, and not the name of the device, so that follows them."""
        super().__setstate__(state)
        self._device_str = str(self._ops.constants[0].device)
        self._adopt(self.core_type.loads(self._ops.state))

    def __getattr__(self, name: str) -> Any:
        """PyTorch would hide a property's own AttributeError."""
        found = getattr(type(self), name, None)
        return found.__get__(self) if isinstance(found, property) else super().__getattr__(name)

    @property
    def rdtype(self) -> torch.dtype:
        """The output's type, under the name that Sionna 1 gave it."""
        return self.dtype

    def __call__(self, *args: Tensor, **kwargs: Tensor) -> Tensor:
        inputs = self.core.sole_input(self, args, kwargs)
        self.core.check_type(getattr(inputs, "dtype", None))
        if kwargs.get("rv") is not None:  # Sionna's own call would turn it into a tensor
            return torch.nn.Module.__call__(self, self._convert(inputs), **kwargs)
        return super().__call__(inputs, **kwargs)

    def call(self, inputs: Tensor, rv: Sequence[int] | None = None) -> Tensor:
        core, inputs = self.core, torch.as_tensor(inputs, device=self.device)
        core.check_type(inputs.dtype)
        rounds = rounds_of(rv, core.has_rounds)
        inner, last = core.shapes(rounds)
        leading = core.leading_shape(inputs.shape, rounds)
        frames = inputs.reshape(-1, math.prod(inner))
        with torch.autocast(inputs.device.type, enabled=False):  # Sionna's CRC is a matrix product
            output, *notes = core.apply(self._ops, frames, rounds)
        output = output.reshape([*leading, *last]).contiguous()
        return (output, *(note.reshape(leading) for note in notes)) if notes else output

    def _convert(self, v: Tensor) -> Tensor:
        """Sionna would convert a list of numbers one by one."""
        is_numbers = isinstance(v, list) and not any(torch.is_tensor(item) for item in v)
        return super()._convert(torch.as_tensor(v) if is_numbers else v)

    def get_extra_state(self) -> Tensor:
        """The code, as bytes in a tensor, which any format for a `state_dict` can hold."""
        return torch.frombuffer(bytearray(self._ops.state.encode()), dtype=torch.uint8)

    def set_extra_state(self, state: Tensor) -> None:
        core = self.core_type.loads(state.cpu().numpy().tobytes().decode())
        if core.sizes != self.core.sizes:
            raise ValueError(
                f"The saved layer has input and output sizes {core.sizes}, and this one "
                f"{self.core.sizes}; build the model with the same k and n."
            )
        self._adopt(core)


class SymbolBlock(CoreBlock):
    """Its core reads symbols and their noise variance."""

    def __call__(self, *args: Tensor, **kwargs: Tensor) -> Tensor:
        return Block.__call__(self, *y_and_no(args, kwargs), **kwargs)

    def call(self, y: Tensor, no: Tensor) -> Tensor:  # type: ignore[override]
        y, no = (torch.as_tensor(x, device=self.device) for x in (y, no))
        is_complex = y.is_complex(), no.is_complex()
        symbols.check_inputs(self.core.sizes[0] // 3, y.shape, no.shape, is_complex)
        parts = y.real, y.imag, no.expand(y.shape)
        return super().call(torch.cat([part.float() for part in parts], -1))
