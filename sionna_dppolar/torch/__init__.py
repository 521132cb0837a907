"""The layers for Sionna 2, which load on first use. Start at block.py.

Importing this registers the operators that an exported program needs.
"""

import importlib
from typing import Any

from .operators import lists  # noqa: F401


def __getattr__(name: str) -> Any:
    if not name.startswith(("DPPolar", "Fast", "Multilevel", "PolarTB")):
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(".layers", __name__), name)
