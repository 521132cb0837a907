"""Finding the installed Sionna, and the differences in how its generations are called."""

import contextlib
import functools
import importlib
import importlib.util
import threading
from collections.abc import Iterator
from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import NDArray

FLOAT_TYPES = {"single": "float32", "double": "float64"}
_RANDOM_STATE = threading.RLock()  # Sionna has one for the whole process


def is_installed() -> bool:
    return importlib.util.find_spec("sionna") is not None


@functools.cache
def major_version() -> int:
    """0 for Sionna 0.19, 1 for 1.x (both TensorFlow) and 2 for the PyTorch generation."""
    version = (
        getattr(importlib.import_module("sionna"), "__version__", None) if is_installed() else None
    )
    if version is None:  # sionna-rt alone leaves a package without the link-level part
        raise ImportError(
            "Sionna is not installed; run `pip install 'sionna>=1.2,<2' tensorflow`, "
            "or `pip install sionna` for PyTorch."
        )
    return int(version.split(".")[0])


def uses_torch() -> bool:
    return major_version() >= 2


def phy(name: str = "") -> ModuleType:
    """A module of the link-level package, such as "fec.polar", wherever it lives."""
    root = "sionna.phy" if major_version() else "sionna"
    return importlib.import_module(f"{root}.{name}" if name else root)


def default_precision() -> str:
    return str(phy().config.precision) if major_version() else "single"


def to_tensor(array: Any, precision: str | None = None) -> Any:
    values = np.asarray(array, FLOAT_TYPES[precision or default_precision()])
    if uses_torch():
        return importlib.import_module("torch").as_tensor(values, device=phy().config.device)
    return importlib.import_module("tensorflow").constant(values)


def to_numpy(tensor: Any) -> NDArray[Any]:
    return np.asarray(tensor.detach().cpu() if hasattr(tensor, "detach") else tensor)


@contextlib.contextmanager
def seeded(seed: int) -> Iterator[None]:
    """Seed Sionna's generators for a while, and leave the user's random streams as they were."""
    config = phy().config
    with _RANDOM_STATE, contextlib.ExitStack() as restore:
        restore.callback(config.py_rng.setstate, config.py_rng.getstate())
        if uses_torch():
            torch = importlib.import_module("torch")
            restore.enter_context(torch.random.fork_rng(range(torch.cuda.device_count())))
            restore.enter_context(torch.no_grad())
        else:
            restore.callback(config.tf_rng.reset, config.tf_rng.state.numpy())
        restore.callback(vars(config).update, dict(vars(config)))
        config.seed = seed
        yield
