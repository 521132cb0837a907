"""Finding the random generators that a user's link holds, so that each batch can seed them."""

import contextlib
import functools
import pickle
import random
import sys
import types
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

_LIBRARIES = {"numpy", "scipy", "numba", "tensorflow", "keras", "torch", "sionna", "sionna_dppolar"}
_LIBRARIES |= sys.stdlib_module_names
_MOST_OBJECTS = 50_000  # a generator beyond these is noticed when the link fails to repeat


def process_wide() -> list[Any]:
    """Those behind `np.random.normal` and `random.gauss`."""
    return [np.random.normal.__self__, random.gauss.__self__]  # type: ignore[attr-defined]


def _kinds() -> tuple[type, ...]:
    kinds = [np.random.Generator, np.random.RandomState, random.Random]
    if torch := sys.modules.get("torch"):
        kinds.append(torch.Generator)
    if tf := sys.modules.get("tensorflow"):
        kinds.append(tf.random.Generator)
    return tuple(kinds)


def _is_users(module: object) -> bool:
    return str(module).partition(".")[0] not in _LIBRARIES


def _names(code: types.CodeType) -> list[str]:
    inner = (_names(part) for part in code.co_consts if isinstance(part, types.CodeType))
    return [*code.co_names, *(name for names in inner for name in names)]


def _used_by(function: types.FunctionType) -> Iterator[Any]:
    for cell in function.__closure__ or ():
        with contextlib.suppress(ValueError):  # a cell that is still empty
            yield cell.cell_contents
    if _is_users(function.__globals__.get("__name__")):
        yield function.__defaults__, function.__kwdefaults__, vars(function)
        names = _names(function.__code__)
        for value in map(function.__globals__.get, names):
            if not isinstance(value, types.ModuleType):
                yield value
            elif _is_users(value.__name__):
                yield from map(vars(value).get, names)


def _parts(item: Any) -> Iterable[Any]:
    if isinstance(item, types.FunctionType):
        return _used_by(item)
    if isinstance(item, types.MethodType | types.BuiltinMethodType):
        return [item.__self__, getattr(item, "__func__", None)]
    if isinstance(item, functools.partial):
        return [item.func, item.args, item.keywords]
    if isinstance(item, staticmethod | classmethod):
        return [item.__func__]
    if isinstance(item, dict):
        return [item[key] for key in sorted(item, key=str)]  # an order that a copy keeps
    if isinstance(item, list | tuple):
        return item
    if isinstance(item, type):
        return [dict(vars(item)), item.__bases__] if _is_users(item.__module__) else []
    if type(item).__module__.startswith("tensorflow"):  # graphs are large, and hold nothing new
        return [getattr(item, "python_function", None)]
    if isinstance(item, types.ModuleType) or type(item).__module__ == "sionna.phy.config":
        return []
    return [getattr(item, "__dict__", None), type(item)]


def held_by(link: object, known: Iterable[Any]) -> list[Any]:
    """Generators in its attributes, closures and globals, other than the `known` ones."""
    seen = {id(item): item for item in known}
    waiting = [link]
    found = []
    kinds = _kinds()
    while waiting and len(seen) < _MOST_OBJECTS:
        item = waiting.pop()
        if item is None or isinstance(item, str | int | float) or id(item) in seen:
            continue
        seen[id(item)] = item
        if not isinstance(item, kinds):
            waiting.extend(_parts(item))
        elif not isinstance(item, random.SystemRandom):
            found.append(item)
    return found


def _reseed(generator: Any, seed: int, restore: contextlib.ExitStack) -> None:
    if isinstance(generator, np.random.Generator):
        bits = generator.bit_generator
        restore.callback(setattr, bits, "state", bits.state)
        bits.state = type(bits)(seed).state  # type: ignore[call-arg]
    elif isinstance(generator, np.random.RandomState):
        restore.callback(generator.set_state, generator.get_state(legacy=False))
        kind: Any = type(generator._bit_generator)
        generator.set_state(kind(seed).state)
    elif isinstance(generator, random.Random):
        restore.callback(generator.setstate, generator.getstate())
        generator.seed(seed)
    elif hasattr(generator, "manual_seed"):
        restore.callback(generator.set_state, generator.get_state())
        generator.manual_seed(seed)
    else:
        # TensorFlow's state is a counter and a key; a seed alone would only move the counter.
        state = generator.state.numpy()
        restore.callback(generator.reset, state)
        generator.reset(np.random.default_rng(seed).integers(0, 2**63, state.shape))


@contextlib.contextmanager
def seeded(generators: Iterable[Any], seed: int) -> Iterator[None]:
    """Give each generator a stream of its own for a while, and then put it back as it was."""
    with contextlib.ExitStack() as restore:
        for index, generator in enumerate(generators):
            own = np.random.SeedSequence([seed, 2, index]).generate_state(1, np.uint64)[0]
            _reseed(generator, int(own), restore)
        yield


def python_states(generators: Iterable[Any]) -> bytes:
    """The states of those that draw outside any graph."""
    in_python = (np.random.Generator, np.random.RandomState, random.Random)
    return pickle.dumps([item for item in generators if isinstance(item, in_python)])
