"""Emits shorter LLVM code for the commonest operations in a kernel, with the same results as numba's.

numba compiles `min`, `max` and `int` as functions, once for each mix of types. And to index an array it copies the
array's description to the stack and back, some forty instructions that LLVM must then take out again.

A computed index must not be negative, so that no loop has to test its sign. With bounds checking on, a negative one
raises an error.
"""

import functools
import operator
from typing import Any

from numba import types
from numba.core import cgutils, ir, lowering
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.registry import cpu_target
from numba.core.typed_passes import NativeLowering
from numba.core.typing import signature

from .arrays import new_array, part_of
from .lanes_llvm import Call, define


def twin_min() -> None: ...
def twin_max() -> None: ...
def twin_int() -> None: ...


def _extreme(beats: Any, call: Call) -> Any:
    compare = call.context.get_function(beats, signature(types.boolean, call.result, call.result))
    values = [call.cast(position, call.result) for position in range(len(call.values))]
    return functools.reduce(
        lambda best, new: call.builder.select(compare(call.builder, (new, best)), new, best), values
    )


def _integer(kind: Any) -> Any:
    return types.unliteral(kind) if isinstance(kind, types.Integer) else types.int64


_TWINS = {"min": twin_min, "max": twin_max, "int": twin_int}
_SEVERAL, _unified = [(types.Number,) * count for count in (2, 3, 4)], cpu_target.typing_context.unify_types
define(twin_min, _SEVERAL, _unified, functools.partial(_extreme, operator.lt))
define(twin_max, _SEVERAL, _unified, functools.partial(_extreme, operator.gt))
define(twin_int, [(types.Number,), (types.Boolean,)], _integer, lambda call: call.cast(0, call.result))


@register_pass(mutates_CFG=False, analysis_only=False)
class SwapBuiltins(FunctionPass):
    _name = "pmhll_swap_builtins"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        for block in state.func_ir.blocks.values():
            for assignment in block.find_insts(ir.Assign):
                if isinstance(assignment.value, ir.Global) and assignment.value.name in _TWINS:
                    assignment.value.value = _TWINS[assignment.value.name]
        return True


class _Remembering:
    """A typing context that caches each call's signature by argument types, since numba tries dozens of rules."""

    def __init__(self, context: Any) -> None:
        self._context = context
        self._resolve = functools.cache(lambda function, kinds: context.resolve_function_type(function, kinds, {}))

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)

    def resolve_function_type(self, function: Any, kinds: Any, keywords: Any) -> Any:
        if isinstance(function, types.Function) and not keywords:
            return self._resolve(function, tuple(kinds))
        return self._context.resolve_function_type(function, kinds, keywords)


TYPING = _Remembering(cpu_target.typing_context)


@register_pass(mutates_CFG=True, analysis_only=False)
class ShortLowering(NativeLowering):
    _name = "pmhll_short_lowering"
    lowering_class = property(lambda _: _Lower)


class _Lower(lowering.Lower):
    def setup_function(self, description: Any) -> None:
        """Forbid inlining unless it was asked for.

        LLVM would inline every function that has one caller, and it compiles one huge function far more slowly than its
        parts.
        """
        super().setup_function(description)
        if "alwaysinline" not in self.function.attributes:
            self.function.attributes.add("noinline")

    def lower_getitem(self, result: Any, expression: Any, array: Any, index: Any, signature: Any) -> Any:
        if not (place := self._place(array, index)):
            return super().lower_getitem(result, expression, array, index, signature)
        kind = signature.return_type
        if isinstance(kind, types.Array):
            value = new_array(self.context, self.builder, kind, *place)
        else:
            value = self.context.unpack_value(self.builder, kind, place[0])
        return self.context.cast(self.builder, value, kind, result)

    def lower_setitem(self, array: Any, index: Any, value: Any, signature: Any) -> Any:
        kind, given = self.typeof(array.name), self.typeof(value.name)
        if not (isinstance(given, types.Number) and (place := self._place(array, index)) and not place[1]):
            return super().lower_setitem(array, index, value, signature)
        number = self.context.cast(self.builder, self.loadvar(value.name), given, kind.dtype)
        return self.context.pack_value(self.builder, kind.dtype, number, place[0])

    def _place(self, array: Any, index: Any) -> tuple[Any, list[Any], list[Any]] | None:
        """Return the address of `array[index]`, and the shape and strides of the remaining axes.

        Return None unless the array is contiguous and aligned, and the indices are integers.
        """
        builder, kind, kinds = self.builder, self.typeof(array.name), self.typeof(index.name)
        several = isinstance(kinds, types.BaseTuple)
        kinds = kinds.types if several else [kinds]
        plain = isinstance(kind, types.Array) and kind.layout == "C" and kind.aligned
        if not (plain and all(isinstance(own, types.Integer) for own in kinds)):
            return None
        indices = cgutils.unpack_tuple(builder, self.loadvar(index.name)) if several else [self.loadvar(index.name)]
        part = functools.partial(part_of, self.context, builder, kind, self.loadvar(array.name))
        shape, offset = cgutils.unpack_tuple(builder, part("shape")), None
        for axis, size in enumerate(shape):
            offset = offset and builder.mul(offset, size)
            if axis < len(kinds):
                at = self.context.cast(builder, indices[axis], kinds[axis], types.int64)
                if getattr(kinds[axis], "literal_value", 0) < 0:
                    at = builder.add(at, size)
                if self.context.enable_boundscheck:
                    cgutils.do_boundscheck(self.context, builder, at, size, axis)
                offset = builder.add(offset, at) if offset else at
        strides = cgutils.unpack_tuple(builder, part("strides"))[len(kinds) :] if len(kinds) < len(shape) else []
        return builder.gep(part("data"), [offset], inbounds=True), shape[len(kinds) :], strides
