"""What every layer has, whichever framework it is made for."""

import inspect
from typing import Any, ClassVar, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..bridge import generation
from ..codes.code import Code
from ..construction.minus_table import USUAL_LIST_SIZE
from ..support import checks
from .core import Core
from .hints import hint_for

Kind = TypeVar("Kind", bound="Layer")


def checked_precision(precision: str | None) -> str:
    checks.one_of("precision", precision, (None, *generation.FLOAT_TYPES))
    return precision or generation.default_precision()


class NoFrozenPos(ValueError, AttributeError):
    """Both, so that `hasattr` is False."""


def _why_sionna_fails(code: Code) -> str | None:
    """Why its decoders cannot be built from the frozen set, and what to write."""
    first, *others = code.blocks
    matching, ours = first.rate_matching, "use DPPolarDecoder(encoder)."
    if others or first.systematic:
        return f"Sionna's decoders know neither segments nor systematic encoding; {ours}"
    if not first.has_zero_frozen_bits:
        kind = "precoded code" if first.precoder else "code with dynamic frozen bits"
        return f"A {kind} has frozen bits that are not zero, unlike Sionna's codes; {ours}"
    if first.crc_mask or first.crc_padding or first.bit_order:
        return f"Sionna's decoders know no RNTI, and no other order of payload and CRC; {ours}"
    if first.is_scrambled or (matching and matching.is_reordered):
        return (
            "This code's bits are interleaved or scrambled, so Sionna's decoders would get every "
            'frame wrong. Write DPPolarDecoder(encoder, engine="sionna"), which runs Sionna\'s '
            "list decoder. Or, over BPSK or QPSK with AWGN, give the encoder interleave=False."
        )
    if matching and checks.is_power_of_two(first.n) and first.n != first.mother_n:
        return (
            "Sionna's decoders know no rate matching; write "
            'DPPolarDecoder(encoder, engine="sionna").'
        )
    return None


class Layer:
    """Comes before the framework's class, which takes a core and runs it."""

    core: Any
    core_type: ClassVar[type[Core]]
    _options: ClassVar[tuple[str, ...]]  # the keywords that the framework's class takes
    precision: str

    def __init__(self, core: Core, **kwargs: object) -> None:
        for name in kwargs:
            if name not in self._options:
                known = [*inspect.signature(type(self).__init__).parameters, *self._options]
                refusal = f"{type(self).__name__} has no argument {name!r}"
                hint = hint_for(name, known)
                raise TypeError(f"{refusal}; {hint}" if hint else f"{refusal}.")
        super().__init__(core, **kwargs)  # type: ignore[call-arg]

    @classmethod
    def from_core(cls: type[Kind], core: Core, **kwargs: object) -> Kind:
        layer = cls.__new__(cls)
        Layer.__init__(layer, core, **kwargs)
        return layer

    @property
    def code(self) -> Any:
        """The whole code."""
        return self.core.code

    @property
    def n(self) -> int:
        """Sent bits."""
        return self.code.n

    @property
    def k(self) -> int:
        """Payload bits, without the CRC."""
        return self.code.k

    @property
    def k_target(self) -> int:
        """Sionna's name for k."""
        return self.k

    @property
    def n_target(self) -> int:
        """Sionna's name for n."""
        return self.n

    @property
    def coderate(self) -> float:
        """k/n, as `ebnodb2no` takes it."""
        return self.k / self.n

    @property
    def list_size(self) -> int:
        """The decoder's list size."""
        return self.core.list_size

    @property
    def mother_n(self) -> int:
        """The power of two that `frozen_pos` and `info_pos` refer to. It is n where n is one."""
        return self.code.mother_n

    @property
    def info_pos(self) -> NDArray[np.int64]:
        """The rows that carry payload and CRC."""
        return self.code.info_pos

    @property
    def frozen_pos(self) -> NDArray[np.int64]:
        """For Sionna's own decoders. It is an error wherever they would give wrong bits."""
        if reason := _why_sionna_fails(self.code):
            raise NoFrozenPos(f"{reason} The frozen set itself is in .code.frozen_pos.")
        return self.code.frozen_pos


def list_size_for(code: Code, list_size: int | None) -> int:
    if list_size is None:
        return code.blocks[0].list_size or USUAL_LIST_SIZE
    return checks.list_size(list_size)
