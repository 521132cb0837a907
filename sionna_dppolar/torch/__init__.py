"""The layers for Sionna 2."""

from ..host import decoder_api, encoder_api
from .block import CoreBlock


class DPPolarEncoder(encoder_api.Encoder, CoreBlock):
    __doc__ = encoder_api.Encoder.__doc__


class DPPolarConstruction(encoder_api.Construction, CoreBlock):
    __doc__ = encoder_api.Construction.__doc__


class DPPolarDecoder(decoder_api.Decoder, CoreBlock):
    __doc__ = decoder_api.Decoder.__doc__


class FastSCLDecoder(decoder_api.FastSCL, CoreBlock):
    __doc__ = decoder_api.FastSCL.__doc__


class Fast5GDecoder(decoder_api.Fast5G, CoreBlock):
    __doc__ = decoder_api.Fast5G.__doc__
