"""Finding the installed Sionna, and the differences in how its generations are called."""

import contextlib
import functools
import importlib
import importlib.util
import sys
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..support.arrays import Array, Tensor

FLOAT_TYPES = {"single": "float32", "double": "float64"}


@functools.cache
def _installed_generation() -> int | None:
    """Told by the files, as sionna-rt writes its own version over `sionna.__version__`."""
    spec = importlib.util.find_spec("sionna")
    for folder in map(Path, (spec and spec.submodule_search_locations) or ()):
        if (config := folder / "phy/config.py").is_file():
            return 2 if b"import torch" in config.read_bytes() else 1
        if (folder / "fec/__init__.py").is_file():
            return 0
    return None  # sionna-rt alone leaves a package without the link-level part


def is_installed() -> bool:
    return _installed_generation() is not None


def major_version() -> int:
    """0 for Sionna 0.19, 1 for 1.x (both TensorFlow) and 2 for the PyTorch generation."""
    if (found := _installed_generation()) is None:
        raise ImportError(
            "Sionna is not installed; run `pip install 'sionna>=1.2,<2' tensorflow`, "
            "or `pip install sionna` for PyTorch."
        )
    return found


def uses_torch() -> bool:
    return major_version() >= 2


def phy(name: str = "") -> ModuleType:
    """A module of the link-level package, such as "fec.polar", wherever it lives."""
    root = "sionna.phy" if major_version() else "sionna"
    return importlib.import_module(f"{root}.{name}" if name else root)


def default_precision() -> str:
    return str(phy().config.precision) if major_version() else "single"


def placement_of(block: Any) -> dict[str, Any]:
    """The arguments that give one of our layers the precision and the device of Sionna's block."""
    if not major_version():
        return {"precision": "double" if block.dtype in ("float64", "complex128") else "single"}
    return {"precision": block.precision} | ({"device": block.device} if uses_torch() else {})


def placement_for_sionna(layer: object) -> dict[str, object]:
    """The reverse. The blocks of Sionna 0.19 take neither."""
    return placement_of(layer) if major_version() else {}


def to_tensor(array: ArrayLike, precision: str | None = None) -> Tensor:
    values = np.asarray(array, FLOAT_TYPES[precision or default_precision()])
    if uses_torch():
        return importlib.import_module("torch").as_tensor(values, device=phy().config.device)
    return importlib.import_module("tensorflow").constant(values)


def as_input(array: ArrayLike) -> Tensor:
    """For a user's own function, which takes NumPy arrays if there is no Sionna."""
    return to_tensor(array) if is_installed() else np.asarray(array, np.float32)[()]


def uses_tensorflow() -> bool:
    return is_installed() and not uses_torch()


def traced(function: Callable[..., Any], *shapes: Sequence[int | None]) -> Callable[..., Any]:
    """As a TensorFlow graph for inputs of these shapes. PyTorch needs none."""
    if not uses_tensorflow():
        return function
    tf = importlib.import_module("tensorflow")
    specs = [tf.TensorSpec(shape, FLOAT_TYPES[default_precision()]) for shape in shapes]
    return tf.function(lambda *inputs: function(*inputs), specs, autograph=False)


def without_gradients() -> contextlib.AbstractContextManager[Any]:
    if is_installed() and uses_torch():
        return importlib.import_module("torch").no_grad()
    return contextlib.nullcontext()


def to_numpy(tensor: Tensor) -> Array:
    tensor = tensor.detach().cpu() if hasattr(tensor, "detach") else tensor
    if "bfloat16" in str(getattr(tensor, "dtype", "")):  # NumPy has no such type
        return np.asarray(tensor.float() if hasattr(tensor, "detach") else tensor).astype("float32")
    return np.asarray(tensor)


@contextlib.contextmanager
def computing_now() -> Iterator[None]:
    """Run Sionna's blocks at once and at full precision, whatever is being traced or autocast."""
    if uses_torch():
        device = phy().config.device.partition(":")[0]
        context = importlib.import_module("torch").autocast(device, enabled=False)
    else:
        context = importlib.import_module("tensorflow").init_scope()
    with context:
        yield


def chosen_device() -> Callable[[], contextlib.AbstractContextManager[Any]]:
    """A way for other threads to enter this one's `tf.device` or PyTorch's default device."""
    scopes = []
    if tf := sys.modules.get("tensorflow"):
        name = importlib.import_module("tensorflow.python.eager.context").context().device_name
        if name:
            scopes.append(functools.partial(tf.device, name))
    if (torch := sys.modules.get("torch")) and hasattr(torch, "get_default_device"):
        scopes += _torch_scopes(torch)

    @contextlib.contextmanager
    def entered() -> Iterator[None]:
        with contextlib.ExitStack() as stack:
            for scope in scopes:
                stack.enter_context(scope())
            yield

    return entered


def _torch_scopes(torch: ModuleType) -> list[Any]:
    device = torch.get_default_device()
    scopes = []
    if device.type != "cpu":
        scopes.append(functools.partial(torch.device, device))
    if torch.cuda.is_initialized():
        scopes.append(functools.partial(torch.cuda.device, torch.cuda.current_device()))
    return scopes


def random_state() -> list[Any]:
    """Sionna's `config`, and those of its generators that `seeded` changes in place."""
    if not is_installed():
        return []
    config = phy().config
    if uses_torch():
        return [config, importlib.import_module("torch").default_generator]
    return [config, config.py_rng, config.tf_rng]


@contextlib.contextmanager
def seeded(seed: int) -> Iterator[None]:
    """Seed Sionna's generators for a while, and leave the user's random streams as they were."""
    if not is_installed():
        yield
        return
    config = phy().config
    with contextlib.ExitStack() as restore:
        restore.callback(config.py_rng.setstate, config.py_rng.getstate())
        if uses_torch():
            torch = importlib.import_module("torch")
            restore.enter_context(torch.random.fork_rng(range(torch.cuda.device_count())))
            restore.enter_context(torch.no_grad())
        else:
            restore.callback(config.tf_rng.reset, config.tf_rng.state.numpy())
        restore.callback(vars(config).update, dict(vars(config)))
        config.seed = seed
        if uses_torch():  # its own generator now has Sionna's stream, so fading could equal noise
            torch.manual_seed(seed ^ 0x5EED5EED)
        yield
