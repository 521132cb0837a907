from .codes.polar_code import PolarCode
from .decoding.list_decoder import ListDecoder
