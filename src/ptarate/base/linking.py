"""Optimizes each kernel once, and makes machine code only where Python or an address leads in.

numba gives every function a library with all that it calls, at any depth, and optimizes and emits the whole of
each. So a kernel deep in the sampler is optimized some fifty times. Each pass may also reorder its sums, and which
copy then runs depends on whether the code was compiled or loaded. Here every caller has the same copy.

This uses private parts of numba. tests/base/test_linking.py checks what it needs of them.
"""

import gc
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from typing import Any

from llvmlite import binding
from llvmlite.binding import Linkage, ModuleRef
from numba.core import codegen, compiler

_ENVIRONMENT, _MANGLED = "_ZN08NumbaEnv", "_ZN"


class Library(codegen.JITCodeLibrary):
    """A function that runs from outside: its own optimized code, and its kernels' as they were optimized."""

    def __init__(self, generator: Any, name: str) -> None:
        super().__init__(generator, name)
        self._kernels: list[KernelLibrary] = []  # those that it calls itself
        self.enable_object_caching()

    def finalize(self) -> None:
        self._optimize()
        self._emit()

    def serialize_using_object_code(self) -> tuple[str, str, tuple[bytes, bytes], bytes]:
        """numba's form, with the names alone in place of the LLVM code; and then that code. `load` reads it."""
        name, kind, (machine_code, bitcode) = super().serialize_using_object_code()
        names = _variables(f.name for f in _defined(self._final_module) if f.linkage == Linkage.external)
        return name, kind, (machine_code, names.as_bitcode()), bitcode

    def _optimize_functions(self, ll_module: ModuleRef) -> None:
        """numba would also set up its passes for each function that is only declared."""
        ll_module.data_layout = self._codegen._data_layout
        for function in _defined(ll_module):
            passes, builder = self._codegen._function_pass_manager()
            passes.run(function, builder)

    def _optimize(self) -> None:
        """LLVM sees the bodies of the kernels that are called. It inlines those that it likes, and drops the rest."""
        self._raise_if_finalized()
        self._codegen._check_llvm_bugs()
        for library in dict.fromkeys(self._linking_libraries):
            self._reload_init.update(library._reload_init)
            if isinstance(library, KernelLibrary):
                self._kernels.append(library)
                self._final_module.link_in(library.for_inlining, preserve=True)
            else:
                self._final_module.link_in(library._get_module_for_linking(), preserve=True)
        self._optimize_final_module()

    def _add_kernels(self, module: ModuleRef) -> None:
        """Define all that is still called. The linker takes only what is asked for, so callers come first."""
        for library in reversed(self._kernels_below({})):
            module.link_in(library.for_calling, preserve=True)
        if missing := [f.name for f in module.functions if f.is_declaration and f.name.startswith(_MANGLED)]:
            raise RuntimeError(f"{self.name} calls {missing[0]}, which no library defines")

    def _kernels_below(self, found: "dict[KernelLibrary, None]") -> "dict[KernelLibrary, None]":
        """Those at any depth, each after all that it calls."""
        for library in self._kernels:
            if library not in found:
                library._kernels_below(found)[library] = None
        return found

    def _emit(self) -> None:
        self._add_kernels(self._final_module)
        # A shared name would be bound to the first copy that the process has, which a user's code may have made.
        _relink(self._final_module, (Linkage.linkonce_odr,), Linkage.internal)
        self._final_module.verify()
        self._finalize_final_module()


class KernelLibrary(Library):
    """A function that compiled code calls. It stays LLVM code, unless its address is asked for."""

    def finalize(self) -> None:
        self._optimize()
        shared = (Linkage.external, Linkage.linkonce_odr)
        self.for_inlining = _relink(self._final_module.clone(), shared, Linkage.available_externally)
        self.for_calling = _relink(self._final_module.clone(), shared, Linkage.linkonce_odr)
        self._is_emitted, self._finalized = False, True
        # numba writes to these variables as soon as a function is compiled.
        names = (v.name for v in self._final_module.global_variables if v.name.startswith(_ENVIRONMENT))
        self._codegen._add_module(_variables(names))

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        if not self._is_emitted and any(function.name == name for function in _defined(self._final_module)):
            self._is_emitted = True
            self._emit()
        return int(super().get_pointer_to_function(name))

    def _get_module_for_linking(self) -> ModuleRef:
        """For a caller that numba compiles in its own way, such as a user's population."""
        self._ensure_finalized()
        if self._shared_module is None:
            self._shared_module = self.for_calling.clone()
            self._add_kernels(self._shared_module)
        return self._shared_module


def load(context: Any, saved: tuple[Any, ...]) -> Any:
    """A function that numba has saved from a `Library`. Its LLVM code is parsed only if a new caller needs it."""
    (*library, bitcode), *rest = saved
    result = compiler.CompileResult._rebuild(context, library, *rest)
    result.library._get_module_for_linking = cache(lambda: binding.parse_bitcode(bitcode))
    return result


def _variables(names: Iterable[str]) -> ModuleRef:
    return binding.parse_assembly("".join(f'@"{name}" = common global ptr null\n' for name in names))


def _defined(module: ModuleRef) -> Iterator[Any]:
    return (function for function in module.functions if not function.is_declaration)


def _relink(module: ModuleRef, old: tuple[Linkage, ...], new: Linkage) -> ModuleRef:
    for function in _defined(module):
        if function.linkage in old:
            function.linkage = new
    return module


class Compiler(compiler.Compiler):
    """numba's pipeline, into a `Library`."""

    library_class = Library

    def compile_extra(self, func: Callable[..., Any]) -> Any:
        self.state.library = self.library_class(self.state.targetctx.codegen(), func.__qualname__)
        was_collecting = gc.isenabled()
        gc.disable()  # compiling makes millions of objects, and keeps most
        try:
            return super().compile_extra(func)
        finally:
            if was_collecting:
                gc.enable()


class KernelCompiler(Compiler):
    library_class = KernelLibrary
