"""Putting an encoder into a PUSCHTransmitter. Nothing else of ours uses its private members."""

import functools
import operator
from typing import Any

from .generation import phy, placement_for_sionna

_SETTINGS = {
    "target_tb_size": "_tb_size",
    "num_coded_bits": "_num_coded_bits",
    "target_coderate": "_target_coderate",
    "num_bits_per_symbol": "_num_bits_per_symbol",
    "num_layers": "_num_layers",
    "n_rnti": "_n_rnti",
    "n_id": "_n_id",
}


@functools.cache
def _stand_in_type() -> type:
    tb_encoder: Any = phy("nr").TBEncoder

    class InstalledEncoder(tb_encoder):
        """A `TBEncoder`, so that a default receiver gets as far as asking for its LDPC code."""

        rv: int | None = None

        def __init__(self, encoder: Any, rv: int | None) -> None:
            super(tb_encoder, self).__init__(**placement_for_sionna(encoder))
            self.polar_encoder, self.rv = encoder, rv

        def __call__(self, bits: Any) -> Any:
            if self.rv is None:
                return self.polar_encoder(bits)
            return self.polar_encoder(bits, rv=[self.rv])[..., 0, :]

        @property
        def ldpc_encoder(self) -> Any:
            raise ValueError(
                "This transmitter sends polar codes, so it has no LDPC encoder, and Sionna's "
                "TBDecoder cannot read it; pass tb_decoder=PolarTBDecoder(encoder) to the "
                "PUSCHReceiver."
            )

    for name, member in vars(tb_encoder).items():
        if isinstance(member, property) and name != "ldpc_encoder":
            setattr(InstalledEncoder, name, property(operator.attrgetter(f"polar_encoder.{name}")))
    InstalledEncoder.__qualname__ = "InstalledEncoder"
    return InstalledEncoder


@functools.cache
def _replaced_type() -> type:
    tb_encoder: Any = phy("nr").TBEncoder

    class ReplacedEncoder(tb_encoder):
        """Only receivers that were built for it still hold it, and each call asks it for this."""

        @property
        def ldpc_encoder(self) -> Any:
            raise ValueError(
                "This receiver was built before PolarTBEncoder.install, so it decodes an LDPC code "
                "that its transmitter no longer sends. Build it afterwards, as "
                "PUSCHReceiver(transmitter, tb_decoder=PolarTBDecoder(encoder))."
            )

    ReplacedEncoder.__qualname__ = "ReplacedEncoder"
    return ReplacedEncoder


def __getattr__(name: str) -> Any:
    """Pickled models name these classes, which need Sionna."""
    types = {"InstalledEncoder": _stand_in_type, "ReplacedEncoder": _replaced_type}
    if name not in types:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return types[name]()


def settings_of(transmitter: Any) -> dict[str, Any]:
    """The arguments of its `TBEncoder`."""
    nr = phy("nr")
    if not isinstance(transmitter, nr.PUSCHTransmitter):
        raise TypeError(f"Expected Sionna's PUSCHTransmitter, not {type(transmitter).__name__}.")
    settings = {name: getattr(transmitter, member, None) for name, member in _SETTINGS.items()}
    own = getattr(transmitter, "_tb_encoder", None)
    is_known = isinstance(own, nr.TBEncoder) and all(x is not None for x in settings.values())
    if not is_known or (own.k, own.n) != (settings["target_tb_size"], settings["num_coded_bits"]):  # type: ignore[union-attr]
        raise ImportError(
            "This Sionna's PUSCHTransmitter works in a way that sionna-dppolar does not know; "
            "upgrade sionna-dppolar, or use Sionna 0.19.2, 1.2 or 2.2."
        )
    return settings


def put_in(transmitter: Any, encoder: Any, rv: int | None = None) -> None:
    own = transmitter._tb_encoder
    transmitter._tb_encoder = _stand_in_type()(encoder, rv)
    if type(own) is phy("nr").TBEncoder:
        object.__setattr__(own, "__class__", _replaced_type())
