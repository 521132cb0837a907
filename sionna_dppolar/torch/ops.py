"""`TensorOps` in PyTorch."""

from collections.abc import Callable
from typing import Any

import torch

from ..host import layer_base
from ..host.decoder_core import LIVE_CORES, DecoderCore, from_state


# An operator of its own lets `torch.compile` keep the native decoder in one graph.
@torch.library.custom_op("sionna_dppolar::decode", mutates_args=())
def _decode(logits: torch.Tensor, state: str, width: int) -> tuple[torch.Tensor, torch.Tensor]:
    output, notes = from_state(state).decode_arrays(logits.cpu().numpy())
    return torch.as_tensor(output, device=logits.device), torch.as_tensor(
        notes, device=logits.device
    )


@_decode.register_fake
def _decoded_shapes(logits: Any, state: str, width: int) -> tuple[Any, Any]:
    frames = logits.shape[0]
    dtype = torch.uint8 if from_state(state).modes.hard_out else torch.float32
    return logits.new_empty(frames, width, dtype=dtype), logits.new_empty(
        frames, 2, dtype=torch.float32
    )


class TorchOps:
    concat, clip, equal, transpose = map(staticmethod, (torch.cat, torch.clamp, torch.eq, torch.t))

    def __init__(self, core: Any, float_type: str, device: str) -> None:
        self.constants = [torch.as_tensor(array, device=device) for array in core.arrays()]
        self.float_type, self.state = float_type, layer_base.dump_core(core)
        if isinstance(core, DecoderCore):
            LIVE_CORES[self.state] = core
        if getattr(core, "engine", None) == "sionna":  # now, as compiled code cannot build it
            self._sionna = core.build_sionna_decoder(float_type, device=device)

    def cast(self, x: Any, dtype: str) -> Any:
        return x.to(getattr(torch, dtype))

    def take(self, x: Any, indices: Any) -> Any:
        return x[indices]

    def pad_row(self, x: Any) -> Any:
        return torch.cat([x, x.new_zeros(1, x.shape[1])])

    def checked(self, result: Any, valid: Any, message: str) -> Any:
        if torch.compiler.is_compiling():
            torch._assert_async(valid.all(), message)
        elif not valid.all():
            raise ValueError(message)
        return result

    def why_host_is_closed(self) -> None:
        return None

    def decode_on_host(self, core: Any, logits: Any) -> tuple[Any, Any]:
        if not torch.compiler.is_compiling():
            LIVE_CORES[self.state] = core
        return _decode(logits.detach(), self.state, core.sizes[1])

    def once(self, make: Callable[[], Any]) -> Any:
        return self._sionna
