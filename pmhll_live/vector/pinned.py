"""Passes nested state to a kernel as a single pointer.

At every call numba would take a named tuple apart, array by array, and the engine has about a hundred: slow to run,
and slower to compile. `Pinned` writes their addresses and shapes into a table, once. In a kernel, `.value` and each
named tuple within it is one pointer into that table, and a field is loaded where it is used. So there a named tuple
is read by its names, and cannot be unpacked or indexed. Plain tuples can.
"""

import functools
import hashlib
from typing import Any, Generic, TypeVar

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import NativeValue, infer_getattr, lower_getattr_generic, models, register_model, unbox

from .arrays import new_array

State = TypeVar("State")
WORD = ir.IntType(64)
_array_types: dict[tuple[object, ...], Any] = {}


class Pinned(Generic[State]):
    def __init__(self, value: State) -> None:
        self.value = value  # also keeps the arrays alive
        words: list[int] = []
        self._numba_type_ = _lay_out_fields("Pinned", {"value": value}, words)
        self._table = np.array(words, np.int64)
        self._address = self._table.ctypes.data

    def __reduce__(self) -> tuple[Any, ...]:
        """Rebuild the table when copied or pickled, because a copy must point at its own arrays."""
        return Pinned, (self.value,)


class _Fields(types.Type):
    """The numba type of a named tuple in the table. `fields` gives each field's type and its offset in words."""

    def __init__(self, name: str, fields: dict[str, tuple[Any, int]], size: int) -> None:
        self.fields, self.size = fields, size
        # The name identifies the type, in the cache too, and is part of many symbols, so it must be unique but short.
        super().__init__(f"{name}_{hashlib.sha256(repr(fields).encode()).hexdigest()[:16]}")


def _lay_out(value: Any, words: list[int]) -> Any:
    """Append `value` to the table `words`, and return the type that it has in a kernel."""
    if isinstance(value, tuple):
        if hasattr(value, "_asdict"):
            return _lay_out_fields(type(value).__name__, value._asdict(), words)
        return types.Tuple([_lay_out(part, words) for part in value])
    if isinstance(value, np.ndarray):
        words += value.ctypes.data, *value.shape, *value.strides
        return _array_type(value)
    if isinstance(value, int | float | np.integer | np.floating | np.bool_):
        words += np.frombuffer(np.array(value).tobytes().ljust(8, b"\0"), np.int64).tolist()
    elif value is None:
        words.append(0)
    else:
        raise TypeError(f"State is made of tuples, arrays and numbers, not of {type(value).__name__}.")
    return numba.typeof(value)


def _lay_out_fields(name: str, values: dict[str, Any], words: list[int]) -> _Fields:
    start, fields = len(words), {}
    for field, value in values.items():
        offset = len(words) - start
        fields[field] = _lay_out(value, words), offset
    return _fields_type(name, tuple(fields.items()), len(words) - start)


@functools.cache
def _fields_type(name: str, fields: tuple[tuple[str, tuple[Any, int]], ...], size: int) -> _Fields:
    return _Fields(name, dict(fields), size)


def _array_type(array: np.ndarray[Any, Any]) -> Any:
    """Return the numba type of an array. It is remembered, as finding it was most of the cost of a new tracker."""
    flags = array.flags
    kind = array.dtype, array.dtype.isalignedstruct, array.ndim, flags.c_contiguous, flags.f_contiguous, flags.writeable
    if kind not in _array_types:
        _array_types[kind] = numba.typeof(array)
    return _array_types[kind]


def _size(kind: Any) -> int:
    if isinstance(kind, _Fields):
        return kind.size
    if isinstance(kind, types.BaseTuple):
        return sum(map(_size, kind))
    return 1 + 2 * int(kind.ndim) if isinstance(kind, types.Array) else 1


register_model(_Fields)(lambda manager, kind: models.PrimitiveModel(manager, kind, WORD.as_pointer()))


@unbox(_Fields)  # type: ignore[untyped-decorator]
def _unbox(_kind: Any, pinned: Any, call: Any) -> Any:
    number = call.pyapi.object_getattr_string(pinned, "_address")
    address = call.pyapi.long_as_voidptr(number)
    call.pyapi.decref(number)
    return NativeValue(call.builder.bitcast(address, WORD.as_pointer()))


@infer_getattr
class _FieldTypes(AttributeTemplate):
    key = _Fields

    def generic_resolve(self, kind: _Fields, name: str) -> Any:
        return kind.fields[name][0] if name in kind.fields else None


@lower_getattr_generic(_Fields)  # type: ignore[untyped-decorator]
def _field(context: Any, builder: Any, kind: _Fields, table: Any, name: str) -> Any:
    def read(offset: int, of_type: Any) -> Any:
        value = builder.load(builder.bitcast(builder.gep(table, [WORD(offset)]), of_type.as_pointer()))
        value.set_metadata("invariant.load", builder.module.add_metadata([]))  # so it may be moved out of a loop
        return value

    def load(kind: Any, offset: int) -> Any:
        if isinstance(kind, _Fields):
            return builder.gep(table, [WORD(offset)])
        if isinstance(kind, types.BaseTuple):
            parts = [load(part, offset + sum(map(_size, kind.types[:place]))) for place, part in enumerate(kind)]
            return context.make_tuple(builder, kind, parts)
        if isinstance(kind, types.Array):
            sizes = [read(offset + 1 + place, WORD) for place in range(2 * kind.ndim)]
            data = read(offset, context.get_data_type(kind.dtype).as_pointer())
            return new_array(context, builder, kind, data, sizes[: kind.ndim], sizes[kind.ndim :])
        return context.data_model_manager[kind].from_data(builder, read(offset, context.get_data_type(kind)))

    return load(*kind.fields[name])
