"""State that a kernel can be handed at no cost.

At every call numba would take a named tuple apart, array by array, and the engine has about a hundred. `Pinned`
has that done once and keeps the result; in a kernel, `.value` is the tuple again.
"""

from typing import Any, Generic, TypeVar

import numba
import numpy as np
from numba import types
from numba.extending import NativeValue, intrinsic, models, overload_attribute, register_model, unbox

from .compiled import entry

State = TypeVar("State")


class Pinned(Generic[State]):
    def __init__(self, value: State) -> None:
        self.value = value  # also keeps the arrays alive
        self._memory = np.zeros(_store(value, np.zeros(0, np.uint8)), np.uint8)
        _store(value, self._memory)
        self._address, self._numba_type_ = self._memory.ctypes.data, _Address(numba.typeof(value))

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy must point at its own arrays."""
        return Pinned, (self.value,)


class _Address(types.Type):
    def __init__(self, content: Any) -> None:
        self.content = content
        super().__init__(f"Pinned({content})")


register_model(_Address)(models.OpaqueModel)


@unbox(_Address)  # type: ignore[untyped-decorator]
def _unbox(_kind: Any, pinned: Any, call: Any) -> Any:
    number = call.pyapi.object_getattr_string(pinned, "_address")
    address = call.pyapi.long_as_voidptr(number)
    call.pyapi.decref(number)
    return NativeValue(address)


@overload_attribute(_Address, "value", inline="always")  # type: ignore[untyped-decorator]
def _value(pinned: Any) -> Any:
    def value(pinned: Any) -> Any:
        return _load(pinned)

    return value


@intrinsic  # type: ignore[untyped-decorator]
def _load(_typing: Any, pinned: Any) -> Any:
    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return builder.load(builder.bitcast(values[0], context.get_value_type(pinned.content).as_pointer()))

    return pinned.content(pinned), emit


@entry
def _store(value: Any, memory: Any) -> int:
    """If it fits. Returns the bytes that it takes."""
    return _write(value, memory)  # type: ignore[no-any-return]


@intrinsic  # type: ignore[untyped-decorator]
def _write(_typing: Any, value: Any, memory: Any) -> Any:
    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        array = context.make_array(memory)(context, builder, values[1])
        size = context.get_constant(types.intp, context.get_abi_sizeof(values[0].type))
        with builder.if_then(builder.icmp_signed(">=", array.nitems, size)):
            builder.store(values[0], builder.bitcast(array.data, values[0].type.as_pointer()))
        return size

    return types.intp(value, memory), emit
