"""A Sionna 2 Block that runs a core."""

import math
from typing import Any, ClassVar

import torch
from sionna.phy import Block

from ..codes.code import rounds_of
from ..decoding import symbols
from ..host.layers import base as layer_base
from ..host.layers.multilevel import y_and_no
from ..host.sionna import generation
from ..host.state import load_core
from .ops import TorchOps


class CoreBlock(Block):
    _options: ClassVar[tuple[str, ...]] = ("precision", "device")

    def __init__(
        self, core: Any, *, precision: str | None = None, device: str | None = None
    ) -> None:
        super().__init__(precision=layer_base.checked_precision(precision), device=device)
        self._adopt(core)

    def _adopt(self, core: Any) -> None:
        self._core = core
        self._ops = TorchOps(core, generation.FLOAT_TYPES[self.precision], self.device)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A model that was pickled whole may hold an earlier release's tensors.

        `map_location` moves tensors, and not the name of the device, so that follows them.
        """
        super().__setstate__(state)
        self._device_str = str(self._ops.constants[0].device)
        self._adopt(load_core(type(self._core), self._ops.state))

    def __getattr__(self, name: str) -> Any:
        """PyTorch would hide a property's own AttributeError."""
        found = getattr(type(self), name, None)
        return found.__get__(self) if isinstance(found, property) else super().__getattr__(name)

    @property
    def rdtype(self) -> Any:
        """The output's type, under the name that Sionna 1 gave it."""
        return self.dtype

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        inputs = layer_base.sole_input(self, args, kwargs)
        layer_base.check_exact(self._core, getattr(inputs, "dtype", None))
        if kwargs.get("rv") is not None:  # Sionna's own call would turn it into a tensor
            return torch.nn.Module.__call__(self, self._convert(inputs), **kwargs)
        return super().__call__(inputs, **kwargs)

    def call(self, inputs: Any, rv: Any = None) -> Any:
        core, inputs = self._core, torch.as_tensor(inputs, device=self.device)
        layer_base.check_real(core, inputs.is_complex())
        rounds = rounds_of(rv, core.has_rounds)
        leading, last = layer_base.split_shape(core, inputs.shape, rounds)
        frames = inputs.reshape(-1, math.prod(core.sizes_for(rounds)[0]))
        with torch.autocast(inputs.device.type, enabled=False):  # Sionna's CRC is a matrix product
            output, *notes = core.apply(self._ops, frames, rounds)
        output = output.reshape([*leading, *last]).contiguous()
        return (output, *(note.reshape(leading) for note in notes)) if notes else output

    def _convert(self, v: Any) -> Any:
        """Sionna would convert a list of numbers one by one."""
        is_numbers = isinstance(v, list) and not any(torch.is_tensor(item) for item in v)
        return super()._convert(torch.as_tensor(v) if is_numbers else v)

    def get_extra_state(self) -> Any:
        """The code, as bytes in a tensor, which any format for a `state_dict` can hold."""
        return torch.frombuffer(bytearray(self._ops.state.encode()), dtype=torch.uint8)

    def set_extra_state(self, state: Any) -> None:
        core = load_core(type(self._core), state.cpu().numpy().tobytes().decode())
        if core.sizes != self._core.sizes:
            raise ValueError(
                f"The saved layer has input and output sizes {core.sizes}, and this one "
                f"{self._core.sizes}; build the model with the same k and n."
            )
        self._adopt(core)


class SymbolBlock(CoreBlock):
    """Its core reads symbols and their noise variance."""

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        return Block.__call__(self, *y_and_no(args, kwargs), **kwargs)

    def call(self, y: Any, no: Any) -> Any:  # type: ignore[override]
        y, no = (torch.as_tensor(x, device=self.device) for x in (y, no))
        is_complex = y.is_complex(), no.is_complex()
        symbols.check_inputs(self._core.sizes[0] // 3, y.shape, no.shape, is_complex)
        parts = y.real, y.imag, no.expand(y.shape)
        return super().call(torch.cat([part.float() for part in parts], -1))
