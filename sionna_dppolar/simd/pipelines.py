"""Numba's pipelines, without the work that a kernel of many small functions does not need.

Numba optimises each function and makes its machine code, and then does both again in each caller.
Sparing that takes private parts of Numba, so a trial decides whether they still serve. If not, the
usual pipeline gives the same results, and takes several times as long to compile.
"""

import functools
import gc
from typing import Any

import numba
from llvmlite import binding as llvm
from numba.core import compiler

# For closures, with blocks, inlining and array expressions, which no kernel has.
_NEEDLESS_PASSES = (
    "WithLifting", "InlineClosureLikes", "InlineInlinables", "InlineOverloads", "NopythonRewrites",
    "DeadBranchPrune", "RewriteSemanticConstants", "AnnotateTypes",
)  # fmt: skip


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


class _FewerPasses(compiler.CompilerBase):
    def define_pipelines(self) -> list[Any]:
        manager = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        manager.passes = [x for x in manager.passes if x[0].__name__ not in _NEEDLESS_PASSES]
        manager.finalize()
        return [manager]


class _QuickEntry(_FewerPasses):
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _library(_OptimisedOnce, self.state, function)
        self.state.library.enable_object_caching()
        was_collecting = gc.isenabled()
        gc.disable()  # each collection would walk all that a framework has loaded
        try:
            return super().compile_extra(function)
        finally:
            if was_collecting:
                gc.enable()


class _QuickHelper(_FewerPasses):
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
