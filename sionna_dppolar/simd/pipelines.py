"""Numba's pipelines, without the work that a kernel of many small functions does not need.

Numba optimises each function and makes its machine code, and then does both again in each caller.
"""

from typing import Any

from llvmlite import binding as llvm
from numba.core import codegen, compiler


class _LinkedOnly(codegen.JITCodeLibrary):
    """It stays LLVM IR, for its callers to link and optimise."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        """The outermost caller does that."""

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _OptimisedOnce(codegen.JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        options = llvm.create_pipeline_tuning_options(speed_level=3)
        options.loop_vectorization = True
        builder = llvm.create_pass_builder(self._codegen._tm, options)
        builder.getModulePassManager().run(self._final_module, builder)


class ForEntries(compiler.Compiler):
    """For functions that Python calls."""

    def compile_extra(self, function: Any) -> Any:
        self.state.library = _OptimisedOnce(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


class ForHelpers(compiler.Compiler):
    """For functions that only compiled code calls."""

    def compile_extra(self, function: Any) -> Any:
        self.state.library = _LinkedOnly(self.state.targetctx.codegen(), function.__qualname__)
        self.state.flags.no_compile = True
        result = super().compile_extra(function)
        key = object().__sizeof__  # callers find a function by its entry point, a built-in
        result.target_context.insert_user_function(key, result.fndesc, [result.library])
        return result._replace(entry_point=key)
