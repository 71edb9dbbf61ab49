"""Compiles helper functions only as far as LLVM's intermediate form.

numba would optimise each helper and build machine code for it, then do both again in each of its
callers. Only the kernels are ever run, and leaving the rest unbuilt halves the wait on first use.
"""

from typing import Any

from llvmlite import binding
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _LinkOnlyLibrary(JITCodeLibrary):
    _final_module: Any

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True
        self._get_module_for_linking()  # keeps the real module for the callers
        # numba still writes to each function's environment pointer, so those must exist.
        names = [v.name for v in self._final_module.global_variables if "NumbaEnv" in v.name]
        stubs = "\n".join(f'@"{name}" = common global i8* null' for name in names)
        self._final_module = binding.parse_assembly(stubs)
        super()._finalize_final_module()


class HelperCompiler(Compiler):
    def compile_extra(self, function: Any) -> Any:
        codegen = self.state.targetctx.codegen()
        self.state.library = _LinkOnlyLibrary(codegen, function.__qualname__)
        return super().compile_extra(function)
