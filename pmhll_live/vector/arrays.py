"""Reads and builds numba's array descriptors in LLVM, without copying them through the stack as numba does."""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.np.numpy_support import as_dtype


def part_of(context: Any, builder: Any, kind: Any, array: Any, name: str) -> Any:
    """Return the descriptor's field `name`: "data", "shape" or "strides"."""
    return builder.extract_value(array, context.data_model_manager[kind].get_field_position(name))


def new_array(context: Any, builder: Any, kind: Any, data: Any, shape: list[Any], strides: list[Any]) -> Any:
    """Build the descriptor of an array view, which owns no memory."""
    model, size = context.data_model_manager[kind], as_dtype(kind.dtype).itemsize
    parts = {"data": data, "itemsize": context.get_constant(types.intp, size)}
    parts["nitems"] = shape[0]
    for length in shape[1:]:
        parts["nitems"] = builder.mul(parts["nitems"], length)
    parts["shape"], parts["strides"] = (cgutils.pack_array(builder, sizes) for sizes in (shape, strides))
    array = model.get_value_type()(None)
    for name, part in parts.items():
        array = builder.insert_value(array, part, model.get_field_position(name))
    return array
