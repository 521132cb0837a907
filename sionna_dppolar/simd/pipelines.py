"""Numba's pipelines, without the work that a kernel of many small functions does not need.

Numba optimises each function and makes its machine code, and then does both again in each caller.
Sparing that takes private parts of Numba, so a trial decides whether they still serve. If not, the
usual pipeline gives the same results, and takes several times as long to compile.
"""

import functools
from typing import Any

import numba
from llvmlite import binding as llvm
from numba.core import compiler


class _LinkedOnly:
    """It stays LLVM IR, for its callers to link and optimise."""

    def _optimize_functions(self: Any, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self: Any) -> None:
        """The outermost caller does that."""

    def _finalize_final_module(self: Any) -> None:
        self._finalized = True


class _OptimisedOnce:
    def _optimize_functions(self: Any, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self: Any) -> None:
        options = llvm.create_pipeline_tuning_options(speed_level=3)
        options.loop_vectorization = True
        builder = llvm.create_pass_builder(self._codegen._tm, options)
        builder.getModulePassManager().run(self._final_module, builder)


def _library(changes: type, state: Any, function: Any) -> Any:
    from numba.core.codegen import JITCodeLibrary

    kind = type(changes.__name__, (changes, JITCodeLibrary), {})
    return kind(state.targetctx.codegen(), function.__qualname__)


class _QuickEntry(compiler.Compiler):
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _library(_OptimisedOnce, self.state, function)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


class _QuickHelper(compiler.Compiler):
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _library(_LinkedOnly, self.state, function)
        self.state.flags.no_compile = True
        result = super().compile_extra(function)
        key = object().__sizeof__  # callers find a function by its entry point, a built-in
        result.target_context.insert_user_function(key, result.fndesc, [result.library])
        return result._replace(entry_point=key)


@functools.cache
def shortcuts_work() -> bool:
    try:
        helper = numba.njit(pipeline_class=_QuickHelper)(lambda x: x + 1)
        return bool(numba.njit(pipeline_class=_QuickEntry)(lambda x: 2 * helper(x))(3) == 8)
    except Exception:  # a changed Numba may raise anything
        return False


def for_entries(*arguments: Any) -> Any:
    """The pipeline for functions that Python calls."""
    return (_QuickEntry if shortcuts_work() else compiler.Compiler)(*arguments)


def for_helpers(*arguments: Any) -> Any:
    """The pipeline for functions that only compiled code calls."""
    return (_QuickHelper if shortcuts_work() else compiler.Compiler)(*arguments)
