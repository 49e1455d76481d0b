"""Optimise a kernel and make its machine code once, with all its parts in it.

Left alone, Numba does both for each small function, and again for each caller that it is inlined in. Here
a part is only translated, and waits for a kernel. Only functions that name these compilers are affected.
"""

from collections.abc import Iterator
from typing import Any

import numba
from llvmlite import binding
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.runtime import rtsys
from numba.core.typed_passes import NopythonTypeInference

from epitau.support.forward_indices import ForwardIndices

# This leans on how Numba's compiler is built. Releases that it was not tried with compile the usual way.
_IS_TRIED = (0, 61) <= numba.version_info.short <= (0, 68)
# Kernels have no inner functions, comprehensions or arithmetic on whole arrays.
_NEEDLESS_PASSES = ("InlineClosureLikes", "NopythonRewrites")


class _Library(JITCodeLibrary):  # type: ignore[misc]
    """Only collects code, until someone needs it finished."""

    def __init__(self, codegen: Any, name: str) -> None:
        super().__init__(codegen, name)
        self.texts: list[str] = []
        self.callees: list[Any] = []

    def add_ir_module(self, module: Any) -> None:
        self.texts.append(str(module))

    def add_linking_library(self, library: Any) -> None:
        self.callees.append(library)

    def finalize(self) -> None:
        whole, parts = None, set()
        for library in _reached(self, set()):
            if not isinstance(library, _Library):
                super().add_linking_library(library)
                continue
            for module in map(binding.parse_assembly, library.texts):
                if library is not self:
                    parts |= {function.name for function in module.functions if not function.is_declaration}
                if whole is None:
                    whole = module
                else:
                    whole.link_in(module)
        assert whole is not None
        for function in whole.functions:
            if function.name in parts and function.linkage == binding.Linkage.external:
                function.linkage = "internal"  # So it is dropped once it is inlined.
        whole.verify()
        self.add_llvm_module(whole)
        super().finalize()


def _reached(library: Any, seen: set[Any]) -> Iterator[Any]:
    if library not in seen:
        seen.add(library)
        yield library
        for callee in library.callees if isinstance(library, _Library) else ():
            yield from _reached(callee, seen)


class KernelCompiler(Compiler):  # type: ignore[misc]
    def define_pipelines(self) -> Any:
        (pipeline,) = super().define_pipelines()
        if _IS_TRIED:
            pipeline.passes = [step for step in pipeline.passes if step[0].__name__ not in _NEEDLESS_PASSES]
            pipeline.add_pass_after(ForwardIndices, NopythonTypeInference)
            pipeline.finalize()
        return [pipeline]

    def compile_extra(self, function: Any) -> Any:
        if _IS_TRIED:
            self.state.library = _Library(self.state.targetctx.codegen(), function.__qualname__)
            self.state.library.enable_object_caching()
        return super().compile_extra(function)


class PartCompiler(KernelCompiler):
    def compile_extra(self, function: Any) -> Any:
        if not _IS_TRIED:
            return super().compile_extra(function)
        self.state.flags.no_compile = True
        result = super().compile_extra(function)
        # Numba knows compiled code by its entry point, a built-in function. That of a part is never called.
        handle = object().__sizeof__
        result.target_context.insert_user_function(handle, result.fndesc, [result.library])
        return result._replace(entry_point=handle)


def load_lightly(dispatcher: Any) -> None:
    """Let a dispatcher load from the cache without importing all that Numba needs only to compile."""
    if _IS_TRIED:
        dispatcher.targetctx = _LoadingContext(dispatcher.targetctx)


class _LoadingContext:
    """The compiler does not go through this stand-in, and refreshes the real context itself."""

    def __init__(self, context: Any) -> None:
        self._context = context

    def refresh(self) -> None:
        rtsys.initialize(self._context)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)
