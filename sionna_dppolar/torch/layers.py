"""The layers for Sionna 2."""

from ..layers import decoder as decoder_api
from ..layers import encoder as encoder_api
from ..layers import fast_decoders, transport_block
from ..layers import multilevel as multilevel_api
from .block import CoreBlock, SymbolBlock


class DPPolarEncoder(encoder_api.Encoder, CoreBlock):
    __doc__ = encoder_api.Encoder.__doc__


class DPPolarConstruction(encoder_api.Construction, CoreBlock):
    __doc__ = encoder_api.Construction.__doc__


class DPPolarDecoder(decoder_api.Decoder, CoreBlock):
    __doc__ = decoder_api.Decoder.__doc__


class FastSCLDecoder(fast_decoders.FastSCL, CoreBlock):
    __doc__ = fast_decoders.FastSCL.__doc__


class Fast5GDecoder(fast_decoders.Fast5G, CoreBlock):
    __doc__ = fast_decoders.Fast5G.__doc__
    _list_decoder = FastSCLDecoder


class MultilevelEncoder(multilevel_api.Encoder, CoreBlock):
    __doc__ = multilevel_api.Encoder.__doc__


class MultilevelDecoder(multilevel_api.Decoder, SymbolBlock):
    __doc__ = multilevel_api.Decoder.__doc__


class PolarTBEncoder(transport_block.Encoder, CoreBlock):
    __doc__ = transport_block.Encoder.__doc__


class PolarTBDecoder(transport_block.Decoder, CoreBlock):
    __doc__ = transport_block.Decoder.__doc__


for _layer in [*globals().values()]:
    if getattr(_layer, "__module__", None) == __name__:
        _layer.__module__ = __package__  # as pickled models name them
