"""The layers for Sionna 0.19 and 1.x. Importing this registers them with Keras for loading."""

try:
    from keras.saving import register_keras_serializable
except ImportError as error:
    raise ImportError(f"{error}; run `pip install 'sionna>=1.2,<2' tensorflow`.") from None

from ..host import decoder_api, encoder_api
from .layer import CoreLayer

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
class FastSCLDecoder(decoder_api.FastSCL, CoreLayer):
    __doc__ = decoder_api.FastSCL.__doc__


@_registered
class Fast5GDecoder(decoder_api.Fast5G, CoreLayer):
    __doc__ = decoder_api.Fast5G.__doc__
