"""Making a Python function a target of XLA's custom calls, with no compiler.

The structs follow xla/ffi/api/c_api.h in TensorFlow's wheels. They are not stable, and a mismatch
is a crash, so each interface is used only in the versions that were run.
"""

import ctypes
import functools
import platform
import sys
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numpy as np
import tensorflow as tf

from ..simd.compiling import refuse_without_jit

PLAIN, FFI = 1, 4  # the two interfaces, by their numbers in StableHLO
TRIED = {"2.15": PLAIN, "2.18": PLAIN, "2.19": PLAIN, "2.20": FFI, "2.21": FFI, "2.22": FFI}
_HANDLERS_IN_BUNDLE = {(0, 1): 4, (0, 2): 4, (0, 4): 5}  # by the FFI's own version
_STRING = "NSt7__cxx1112basic_stringIcSt11char_traitsIcESaIcEEE"
_SYMBOLS = {
    FFI: ["XLA_FFI_GetApi"],
    PLAIN: [
        "_ZN3xla24CustomCallTargetRegistry6GlobalEv",
        f"_ZN3xla24CustomCallTargetRegistry8RegisterERK{_STRING}PvS8_",
    ],
}
_WORD, _INT, _TEXT = ctypes.c_size_t, ctypes.c_int, ctypes.c_char_p
_METADATA_QUERY, _EXECUTE = 1, 3
_KEPT: list[Any] = []  # XLA holds their addresses for as long as the process lives
_REGISTERING = threading.Lock()

Run = Callable[[list[int], int], None]  # takes the operands' addresses, and the result's


def _struct(**fields: Any) -> Any:
    return type("Struct", (ctypes.Structure,), {"_fields_": list(fields.items())})


def _sized(**fields: Any) -> Any:
    return _struct(struct_size=_WORD, extension=_WORD, **fields)


_Version = _sized(major=_INT, minor=_INT)
_Api = _sized(version=_Version, internal=_WORD, errors=_WORD * 3, register=_WORD)
_Span = _struct(text=_TEXT, length=_WORD)
_Buffer = _sized(dtype=_INT, data=_WORD)
_Buffers = _sized(count=_WORD, kinds=_WORD, items=ctypes.POINTER(ctypes.POINTER(_Buffer)))
_Frame = _sized(api=_WORD, context=_WORD, stage=_INT, operands=_Buffers, results=_Buffers)
_Metadata = _struct(struct_size=_WORD, version=_Version, traits=ctypes.c_uint32)
_Query = _struct(struct_size=_WORD, kind=_INT, next=_WORD, metadata=ctypes.POINTER(_Metadata))
_StdString = _struct(text=_TEXT, length=_WORD, buffer=_WORD * 2)  # as the symbol's name vouches


def _functions(interface: int) -> list[Any]:
    folder = Path(tf.__file__).parent
    libraries = [ctypes.CDLL(str(path)) for path in sorted(folder.glob("libtensorflow_*.so.2"))]
    names = _SYMBOLS[interface]
    functions = next(([lib[n] for n in names] for lib in libraries if hasattr(lib, names[0])), [])
    for function in functions:
        function.restype = _WORD
    return functions


def _api() -> Any:
    return _Api.from_address(_functions(FFI)[0]())


@functools.cache
def interface() -> int | None:
    """The one that can be used here, if any."""
    kind = TRIED.get(".".join(tf.__version__.split(".")[:2]))
    if not kind or (sys.platform, platform.machine()) != ("linux", "x86_64"):
        return None
    if not _functions(kind):
        return None
    if kind == FFI and (_api().version.major, _api().version.minor) not in _HANDLERS_IN_BUNDLE:
        return None
    return kind


def _raise_in_callers(error: BaseException) -> None:
    """Raise `error` in the threads that wait for TensorFlow, as soon as their call returns.

    The plain interface has no errors, and the other would lose the exception's type.
    """
    frames = sys._current_frames().items()
    waiting = [ident for ident, frame in frames if frame.f_code.co_name == "quick_execute"]
    # Python takes only a class here, and calls it to get the exception.
    carrier = type("Carrier", (type(error),), {"__new__": lambda *_: error})
    for ident in waiting or [threading.main_thread().ident or 0]:
        ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(ident), ctypes.py_object(carrier))


def _entry_point(handle: Callable[[int, int], None]) -> int:
    """The address of a C function of up to two pointers that calls `handle`, and returns null.

    It does so on a new thread. On the main one, Python would run signal handlers inside the
    callback, and ctypes would drop what they raise.
    """

    @ctypes.CFUNCTYPE(None, _WORD)
    def callback(arguments: int) -> None:
        try:
            handle(*(_WORD * 2).from_address(arguments))
        except BaseException as error:
            _raise_in_callers(error)

    libc = ctypes.CDLL(None)
    address = ctypes.cast(callback, ctypes.c_void_p).value
    create = ctypes.CFUNCTYPE(_INT, _WORD, _WORD, _WORD, _WORD)(("pthread_create", libc))
    join = ctypes.CFUNCTYPE(_INT, _WORD, _WORD)(("pthread_join", libc))

    @numba.cfunc("uintp(uintp, uintp)")
    def entry(first: int, second: int) -> int:
        words = np.array([first, second, first])  # the arguments, and room for the thread
        if create(words[2:].ctypes.data, 0, address, words.ctypes.data) == 0:
            join(words[2], 0)
        else:  # no thread is to be had
            callback(words.ctypes.data)
        return words[0] - first  # null; and the array lives until here

    _KEPT.extend([callback, create, join, entry])
    return entry.address


def _register_plain(name: bytes, run: Run, count: int) -> None:
    get_registry, add = _functions(PLAIN)
    entry = _entry_point(
        lambda result, operands: run([*(_WORD * count).from_address(operands)], result)
    )
    symbol, host = (ctypes.byref(_StdString(text, len(text))) for text in (name, b"Host"))
    add(_WORD(get_registry()), symbol, _WORD(entry), host)


def _register_ffi(name: bytes, run: Run, count: int) -> None:
    api = _api()

    def handle(address: int, _: int) -> None:
        frame = _Frame.from_address(address)
        query = _Query.from_address(frame.extension) if frame.extension else None
        if query and query.kind == _METADATA_QUERY:
            query.metadata[0].version, query.metadata[0].traits = api.version, 0
        elif frame.stage == _EXECUTE:
            operands = [frame.operands.items[i][0].data for i in range(count)]
            run(operands, frame.results.items[0][0].data)

    bundle = _WORD * _HANDLERS_IN_BUNDLE[api.version.major, api.version.minor]
    kind = _sized(name=_Span, platform=_Span, bundle=bundle, traits=ctypes.c_uint32)
    spans = (_Span(text, len(text)) for text in (name, b"Host"))
    arguments = kind(kind.traits.offset + 4, 0, *spans, bundle(0, 0, 0, _entry_point(handle)))
    if ctypes.CFUNCTYPE(_WORD, _WORD)(api.register)(ctypes.addressof(arguments)):
        raise RuntimeError("XLA refused the native decoder; drop jit_compile=True.")


def register(name: str, run: Run, operand_count: int) -> None:
    """What `run` raises reaches the caller of the graph, once that has run to its end."""
    refuse_without_jit()
    with _REGISTERING:
        if name not in _KEPT:
            add = _register_ffi if interface() == FFI else _register_plain
            add(name.encode(), run, operand_count)
            _KEPT.append(name)
