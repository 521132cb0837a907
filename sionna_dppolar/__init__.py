"""DP-polar codes and a fast list decoder for Sionna.

The layers load on first use, as the kind that fits the installed Sionna.
"""

import contextlib
import importlib
import sys
from types import ModuleType
from typing import TYPE_CHECKING, Any

import wrapt

from .bridge import generation as _generation
from .bridge import tensor_decoder as _tensor_decoder
from .codes.loading import load_code
from .codes.polar_code import PolarCode
from .codes.rate_matching import RateMatching
from .construction.baselines import rm_code, standard_code
from .construction.dp import dp_code
from .construction.harq import harq_code
from .construction.minus_table import MinusTable
from .construction.multilevel import multilevel_code
from .construction.precoded import precoded_code
from .decoding.list_decoder import ListDecoder
from .decoding.multilevel_decoder import MultilevelListDecoder
from .exchange.code_files import import_code
from .exchange.exporting import export_code
from .exchange.sequences import nr_code
from .search.decoding_error import (
    DecodingError,
    NativeDecodingError,
    SionnaDecodingError,
    TensorDecodingError,
)
from .search.design.designer import design_code
from .search.driver import calculate_minus_array
from .stored import pickles as _pickles
from .studies.bounds import meta_converse, normal_approximation, random_coding_union
from .studies.compare import compare
from .studies.results.study import Study
from .studies.results.sweep import Sweep
from .studies.sweep import sweep
from .version import __version__

if TYPE_CHECKING:
    from .keras import (  # noqa: F401
        DPPolarConstruction,
        DPPolarDecoder,
        DPPolarEncoder,
        Fast5GDecoder,
        FastSCLDecoder,
        MultilevelDecoder,
        MultilevelEncoder,
        PolarTBDecoder,
        PolarTBEncoder,
    )

_LAYERS = (
    "DPPolarEncoder",
    "DPPolarConstruction",
    "DPPolarDecoder",
    "FastSCLDecoder",
    "Fast5GDecoder",
    "MultilevelEncoder",
    "MultilevelDecoder",
    "PolarTBEncoder",
    "PolarTBDecoder",
)
__all__ = [
    "DecodingError",
    "ListDecoder",
    "MinusTable",
    "MultilevelListDecoder",
    "NativeDecodingError",
    "PolarCode",
    "RateMatching",
    "SionnaDecodingError",
    "Study",
    "Sweep",
    "TensorDecodingError",
    "__version__",
    "calculate_minus_array",
    "compare",
    "design_code",
    "dp_code",
    "export_code",
    "harq_code",
    "import_code",
    "load_code",
    "meta_converse",
    "multilevel_code",
    "normal_approximation",
    "nr_code",
    "precoded_code",
    "random_coding_union",
    "rm_code",
    "standard_code",
    "sweep",
]
if _generation.is_installed():
    __all__ += _LAYERS


def _adapter() -> ModuleType:
    return importlib.import_module(".torch" if _generation.uses_torch() else ".keras", __name__)


_tensor_decoder.adapter = _adapter


def __getattr__(name: str) -> Any:
    if name not in _LAYERS:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(_adapter(), name)


def __dir__() -> list[str]:
    return sorted(__all__)


def _register(framework: object) -> None:
    """So that Keras's `load_model` knows the layers, and `torch.export.load` the operators."""
    with contextlib.suppress(ImportError, AttributeError):  # the framework may be too old
        _adapter()


_pickles.install()
if _generation.is_installed() and _generation.uses_torch():
    wrapt.register_post_import_hook(_register, "torch")
elif _generation.is_installed() and sys.modules.get("tensorflow"):
    _register(None)
