"""Compiles an entry and all that it calls as one program, in half the time that numba would take.

numba optimises every function and makes machine code of it, and does both again within each caller, at every level.
Here a called function is only simplified and kept as IR. The entry kernel links them all, and optimises once.

This overrides numba's internals. Importing it fails where they are not as expected, and `compiled` does without it.
"""

from typing import Any

import llvmlite.binding as llvm
import numba
from numba import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.registry import CPUDispatcher
from numba.core.typed_passes import NativeLowering
from numba.core.untyped_passes import IRProcessing

from .shortcuts import TYPING, ShortLowering, SwapBuiltins

NEWEST_NUMBA = (0, 68)  # the newest version tested: a mismatch here would be a crash, not an exception
# These passes are skipped. They fuse array expressions and inline comprehensions, and kernels can use neither, since
# they cannot allocate.
IDLE_PASSES = {"nopython_rewrites", "inline_closure_likes"}

_NEEDED = {
    JITCodeLibrary: "_optimize_functions _optimize_final_module _get_module_for_linking _ensure_finalized",
    CPUDispatcher: "get_call_template",
    llvm.ModulePassManager: "add_sroa_pass add_simplify_cfg_pass",
}
if numba.version_info.short > NEWEST_NUMBA or not all(
    hasattr(owner, name) for owner, names in _NEEDED.items() for name in names.split()
):
    raise ImportError(f"numba {numba.__version__} is not known to work as `linking` expects")


def jit(function: Any, options: dict[str, Any], is_entry: bool) -> Any:
    """Compile `function` as `numba.njit` does. Python can call the result only if `is_entry`."""
    pipeline = _EntryCompiler if is_entry else _PartCompiler
    return _Dispatcher(function, targetoptions=options | {"nopython": True}, pipeline_class=pipeline)


class _Library(JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        """Only move stack variables to registers and simplify branches, which leaves far less to copy into callers."""
        module.data_layout = self._codegen._data_layout
        passes = llvm.create_new_module_pass_manager()
        passes.add_sroa_pass()
        passes.add_simplify_cfg_pass()
        passes.run(module, self._codegen._pass_builder())


class _Entry(_Library):
    def _optimize_final_module(self) -> None:
        # With private linkage, LLVM drops the functions that it inlined, and strips from the others what their callers
        # do not use. They also lose their symbols, so the JIT cannot link other code to such an altered copy.
        _change_linkage(self._final_module, llvm.Linkage.linkonce_odr, llvm.Linkage.private)
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)


class _Part(_Library):
    """The library of a kernel that is not an entry. It becomes machine code only as part of an entry."""

    def finalize(self) -> None:
        self._finalized = True

    def _get_module_for_linking(self) -> Any:
        """Return this kernel's module, linked with all that it calls.

        Callers are linked first, because numba's own functions are linked only if something already refers to them.
        """
        module = self._final_module.clone()
        for library in reversed(self._callees({})):
            own = isinstance(library, _Part)
            module.link_in(library._final_module if own else library._get_module_for_linking(), preserve=True)
        _change_linkage(module, llvm.Linkage.external, llvm.Linkage.linkonce_odr)
        return module

    def _callees(self, found: dict[Any, None]) -> dict[Any, None]:
        """Add each library that this one calls to `found`, once and after its own callees, and return `found`."""
        for library in self._linking_libraries:
            if library not in found:
                if isinstance(library, _Part):
                    library._callees(found)
                found[library] = None
        return found

    def get_pointer_to_function(self, _name: str) -> int:
        return 0

    @property
    def codegen(self) -> Any:
        """A stand-in for the code generator. numba uses it only for `set_env`, which would write into machine code."""
        return self

    def set_env(self, *_: Any) -> None:
        pass


def _change_linkage(module: Any, old: Any, new: Any) -> None:
    for function in module.functions:
        if function.linkage == old and not function.is_declaration:
            function.linkage = new


class _PartCompiler(Compiler):
    library: type[_Library] = _Part

    def define_pipelines(self) -> Any:
        self.state.library = self.library(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
        self.state.library.enable_object_caching()
        self.state.typingctx = TYPING
        pipelines = super().define_pipelines()
        for pipeline in pipelines:
            kept = [(step, text) for step, text in pipeline.passes if step.name() not in IDLE_PASSES]
            pipeline.passes = [(ShortLowering if step is NativeLowering else step, text) for step, text in kept]
            pipeline.add_pass_after(SwapBuiltins, IRProcessing)
            pipeline.finalize()
        return pipelines


class _EntryCompiler(_PartCompiler):
    library = _Entry


class _Dispatcher(CPUDispatcher):
    def get_call_template(self, arguments: Any, keywords: Any) -> Any:
        """Type literal arguments as plain numbers, so that a kernel is compiled only once for them.

        numba would compile `clip(x, 0, 1)` and `clip(x, -2, 2)` separately, although LLVM folds the constants anyway.
        """
        plain = {name: types.unliteral(kind) for name, kind in keywords.items()}
        return super().get_call_template(tuple(map(types.unliteral, arguments)), plain)
