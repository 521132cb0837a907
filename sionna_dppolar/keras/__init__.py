"""The layers for Sionna 0.19 and 1.x. Start at layer.py.

Importing this registers them with Keras for loading.
"""

try:
    from keras.saving import register_keras_serializable
except ImportError as error:
    raise ImportError(f"{error}; run `pip install 'sionna>=1.2,<2' tensorflow`.") from None

from ..layers import decoder as decoder_api
from ..layers import encoder as encoder_api
from ..layers import fast_decoders, transport_block
from ..layers import multilevel as multilevel_api
from .layer import CoreLayer
from .symbol_layer import SymbolLayer
from .tensor_engine import lists  # noqa: F401

_registered = register_keras_serializable(package="sionna_dppolar")


@_registered
class DPPolarEncoder(encoder_api.Encoder, CoreLayer):
    __doc__ = encoder_api.Encoder.__doc__


@_registered
class DPPolarConstruction(encoder_api.Construction, CoreLayer):
    __doc__ = encoder_api.Construction.__doc__


@_registered
class DPPolarDecoder(decoder_api.Decoder, CoreLayer):
    __doc__ = decoder_api.Decoder.__doc__


@_registered
class FastSCLDecoder(fast_decoders.FastSCL, CoreLayer):
    __doc__ = fast_decoders.FastSCL.__doc__


@_registered
class Fast5GDecoder(fast_decoders.Fast5G, CoreLayer):
    __doc__ = fast_decoders.Fast5G.__doc__
    _list_decoder = FastSCLDecoder


@_registered
class MultilevelEncoder(multilevel_api.Encoder, CoreLayer):
    __doc__ = multilevel_api.Encoder.__doc__


@_registered
class MultilevelDecoder(multilevel_api.Decoder, SymbolLayer):
    __doc__ = multilevel_api.Decoder.__doc__


@_registered
class PolarTBEncoder(transport_block.Encoder, CoreLayer):
    __doc__ = transport_block.Encoder.__doc__


@_registered
class PolarTBDecoder(transport_block.Decoder, CoreLayer):
    __doc__ = transport_block.Decoder.__doc__
