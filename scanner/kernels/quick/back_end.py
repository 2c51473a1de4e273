"""Optimises a kernel and makes its machine code once, as a whole.

Numba does both for each function on the way, down to `max`, then again for each caller, and it gives each a
wrapper for Python.
"""

from typing import Any

import llvmlite.binding as llvm
from numba.core import cgutils, codegen, cpu, lowering
from numba.core.targetconfig import ConfigStack


class _Library(codegen.JITCodeLibrary):
    outermost = False

    def add_ir_module(self, source: Any) -> None:
        module = llvm.parse_assembly(cgutils.normalize_ir_text(str(source)))
        module.data_layout = self._codegen._data_layout
        # The counting of references must be pruned before the loops are optimised. The wrapper has none.
        for function in () if self.outermost else module.functions:
            if not function.is_declaration:
                passes, builder = self._codegen._function_pass_manager()
                passes.run(function, builder)
        self._final_module.link_in(module)

    def finalize(self) -> None:
        module = self._final_module
        own = {function.name for function in module.functions if not function.is_declaration}
        for library in dict.fromkeys(self._linking_libraries):
            module.link_in(library._get_module_for_linking(), preserve=True)
        if not self.outermost:
            self._finalized = True
            return
        for function in module.functions:
            # The runtime's functions must stay as they are, to be known when references are pruned.
            if not (function.is_declaration or function.name in own or function.name.startswith("NRT_")):
                function.linkage = "internal"
        passes, builder = self._codegen._module_pass_manager()
        passes.run(module, builder)
        module.verify()
        self._finalize_final_module()


def install() -> None:
    wrap, executable = lowering.BaseLower.create_cpython_wrapper, cpu.CPUContext.get_executable

    def wrap_if_outermost(lower: Any, *arguments: Any) -> None:
        if len(ConfigStack()) == 1:
            lower.library.outermost = True
            wrap(lower, *arguments)

    def executable_if_outermost(context: Any, library: Any, *arguments: Any) -> Any:
        # An inner function's entry point is only a key, which must be a built-in function of its own.
        return executable(context, library, *arguments) if library.outermost else object().__sizeof__

    codegen.JITCPUCodegen._library_class = _Library
    lowering.BaseLower.create_cpython_wrapper = wrap_if_outermost
    lowering.BaseLower.create_cfunc_wrapper = lambda _: None
    cpu.CPUContext.get_executable = executable_if_outermost
    llvm.ffi.lib._lock._cblist.clear()  # these time each call of LLVM
