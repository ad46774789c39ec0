"""Teaches numba the operations of `lanes`, each as a few LLVM vector instructions."""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global, signature
from numba.extending import lower_builtin, models, register_model

from . import lanes
from .arrays import part_of
from .lanes import WIDTH

INT32, INT64, FLOAT32 = ir.IntType(32), ir.IntType(64), ir.FloatType()
HALVES = ir.VectorType(ir.IntType(16), 2 * WIDTH)
WEAVE = [i // 2 + i % 2 * WIDTH for i in range(2 * WIDTH)]
FUSE = ("contract",)  # multiply-add may be one instruction; nothing else is reordered


class Vector(types.Type):
    def __init__(self, element: Any) -> None:
        self.element = element
        super().__init__(f"Lanes({element})")


class Span(types.Type):
    def __init__(self) -> None:
        super().__init__("Span")


FLOATS, INTS, MASK, SPAN = Vector(types.float32), Vector(types.int32), Vector(types.boolean), Span()
ELEMENTS = {FLOATS: FLOAT32, INTS: INT32, MASK: ir.IntType(1)}
register_model(Vector)(lambda manager, kind: models.PrimitiveModel(manager, kind, ir.VectorType(ELEMENTS[kind], WIDTH)))
register_model(Span)(lambda manager, kind: models.PrimitiveModel(manager, kind, INT64))


class Call:
    """One call of an operation that is being compiled: the IR builder, and the arguments with their types."""

    def __init__(self, context: Any, builder: Any, signature: Any, values: Any) -> None:
        self.context, self.builder, self.values = context, builder, values
        self.kinds, self.result = signature.args, signature.return_type

    def cast(self, position: int, kind: Any) -> Any:
        return self.context.cast(self.builder, self.values[position], self.kinds[position], kind)

    def vector(self, position: int, kind: Vector) -> Any:
        """Return an argument as a vector, broadcasting it if it is a scalar."""
        if isinstance(self.kinds[position], Vector):
            return self.values[position]
        return self.pick(self.join([self.cast(position, kind.element)]), [0] * WIDTH)

    def join(self, scalars: list[Any]) -> Any:
        vector = ir.Constant(ir.VectorType(scalars[0].type, len(scalars)), ir.Undefined)
        for lane, scalar in enumerate(scalars):
            vector = self.builder.insert_element(vector, scalar, INT32(lane))
        return vector

    def pick(self, vector: Any, order: list[int], second: Any = None) -> Any:
        indices = ir.Constant(ir.VectorType(INT32, len(order)), order)
        return self.builder.shuffle_vector(vector, second or vector, indices)

    def address(self, index: Any, pointee: Any) -> Any:
        """Return a pointer to element `index` of the array that is the first argument."""
        data = part_of(self.context, self.builder, self.kinds[0], self.values[0], "data")
        return self.builder.bitcast(self.builder.gep(data, [index]), pointee.as_pointer())

    def addresses(self, pointee: Any) -> list[Any]:
        """Return a pointer into the first argument for each lane of the second, a vector of indices.

        The indices are read back from memory, because extracting them from a register would occupy the vector units.
        """
        spilled = cgutils.alloca_once_value(self.builder, self.values[1])
        first = self.builder.bitcast(spilled, INT32.as_pointer())
        # Empty inline assembly hides that this is the same memory, or LLVM would optimise the store and loads away.
        first = self.builder.asm(ir.FunctionType(first.type, [first.type]), "", "=r,0", [first], side_effect=False)
        indices = (self.builder.load(self.builder.gep(first, [INT32(i)])) for i in range(WIDTH))
        return [self.address(self.builder.zext(index, INT64), pointee) for index in indices]

    def intrinsic(self, name: str, result: Any, *values: Any, flags: tuple[str, ...] = ()) -> Any:
        kind = ir.FunctionType(result, [value.type for value in values])
        function = cgutils.get_or_insert_function(self.builder.module, kind, f"llvm.{name}.v{WIDTH}f32")
        return self.builder.call(function, values, fastmath=flags)


def define(function: Any, patterns: list[tuple[Any, ...]], result: Any, emit: Callable[[Call], Any]) -> None:
    """Make numba compile `function` with `emit` when its arguments match one of the `patterns` of type classes.

    `result` is the return type, or a function that derives it from the arguments' types.
    """

    class Typer(AbstractTemplate):
        def generic(self, kinds: tuple[Any, ...], _keywords: Any) -> Any:
            if any(len(kinds) == len(pattern) and all(map(isinstance, kinds, pattern)) for pattern in patterns):
                found = result if isinstance(result, types.Type) else result(*kinds)
                return None if found is None else signature(found, *kinds)
            return None

    infer_global(function)(Typer)
    for pattern in patterns:
        lower_builtin(function, *pattern)(lambda *arguments: emit(Call(*arguments)))


def common(*kinds: Any) -> Vector:
    return next((kind for kind in kinds if kind in (FLOATS, INTS)), FLOATS)


def operands(call: Call) -> tuple[Any, Any]:
    return call.vector(0, common(*call.kinds)), call.vector(1, common(*call.kinds))


def arithmetic(name: str) -> Callable[[Call], Any]:
    def emit(call: Call) -> Any:
        if call.result == INTS:
            return getattr(call.builder, name)(*operands(call))
        return getattr(call.builder, "f" + name)(*operands(call), flags=FUSE)

    return emit


def comparison(symbol: str) -> Callable[[Call], Any]:
    return lambda call: call.builder.fcmp_ordered(symbol, *operands(call))


def extreme(symbol: str) -> Callable[[Call], Any]:
    return lambda call: call.builder.select(comparison(symbol)(call), *operands(call))


def select(call: Call) -> Any:
    return call.builder.select(call.values[0], call.vector(1, call.result), call.vector(2, call.result))


def load(call: Call) -> Any:
    return call.builder.load(call.address(call.values[1], call.context.get_value_type(call.result)), align=4)


def store(call: Call) -> None:
    vector = call.vector(2, Vector(call.kinds[0].dtype))
    call.builder.store(vector, call.address(call.values[1], vector.type), align=4)


def gather(call: Call) -> Any:
    """Emit a gather as sixteen scalar loads, since the gather instructions are slower on many processors."""
    return call.join([call.builder.load(address) for address in call.addresses(FLOAT32)])


def read_pairs(call: Call) -> Any:
    """Emit `lanes.read_pairs`. The pairs are arranged so that the two shuffles stay within 128-bit blocks."""
    pairs = [call.builder.load(address, align=4) for address in call.addresses(ir.DoubleType())]
    halves = (call.join([pair for lane, pair in enumerate(pairs) if lane & 2 == half]) for half in (0, 2))
    low, high = (call.builder.bitcast(half, ir.VectorType(FLOAT32, WIDTH)) for half in halves)
    firsts = [i // 4 * 4 + i % 2 * 2 + i % 4 // 2 * WIDTH for i in range(WIDTH)]
    return cgutils.pack_array(call.builder, [call.pick(low, [i + part for i in firsts], high) for part in (0, 1)])


def read_fours(call: Call) -> Any:
    """Emit `lanes.read_fours` as four 4x4 transpositions side by side, as any vector unit shuffles within 128 bits."""
    fours = [call.builder.load(address, align=4) for address in call.addresses(ir.VectorType(FLOAT32, 4))]
    halves = [call.pick(fours[i], list(range(8)), fours[i + 4]) for i in (0, 1, 2, 3, 8, 9, 10, 11)]
    rows = [call.pick(halves[i], list(range(WIDTH)), halves[i + 4]) for i in range(4)]
    zips = [[i // 4 * 4 + half + i % 4 // 2 + i % 2 * WIDTH for i in range(WIDTH)] for half in (0, 2)]
    for _ in range(2):
        rows = [call.pick(rows[i], order, rows[i + 2]) for i in (0, 1) for order in zips]
    return cgutils.pack_array(call.builder, rows)


def write_pairs(call: Call) -> None:
    woven = call.pick(call.values[2], WEAVE, call.values[3])
    call.builder.store(woven, call.address(call.cast(1, types.int64), woven.type), align=4)


def pack(call: Call) -> Any:
    low, high = (call.builder.bitcast(value, HALVES) for value in call.values)
    woven = call.pick(low, [i // 2 * 2 + i % 2 * 2 * WIDTH for i in range(2 * WIDTH)], high)
    return call.builder.bitcast(woven, call.values[0].type)


def dot(call: Call) -> Any:
    """Emit `lanes.dot` as a pattern that LLVM compiles to one instruction on x86."""
    halves = (call.builder.bitcast(call.vector(position, INTS), HALVES) for position in (0, 1))
    products = call.builder.mul(*(call.builder.sext(half, ir.VectorType(INT32, 2 * WIDTH)) for half in halves))
    return call.builder.add(*(call.pick(products, list(range(i, 2 * WIDTH, 2))) for i in (0, 1)))


def conversion(name: str) -> Callable[[Call], Any]:
    return lambda call: getattr(call.builder, name)(call.values[0], call.context.get_value_type(call.result))


def largest(call: Call) -> Any:
    return call.intrinsic("vector.reduce.fmax", FLOAT32, call.values[0], flags=("nnan",))


def total(call: Call) -> Any:
    return call.intrinsic("vector.reduce.fadd", FLOAT32, FLOAT32(0), call.values[0], flags=("reassoc",))


def lanes_of(array: Any, *_: Any) -> Vector | None:
    return Vector(array.dtype) if array.ndim == 1 and array.layout == "C" else None


def register() -> None:
    array, number = types.Array, types.Number
    one, two = [(Vector,)], [(Vector, Vector), (Vector, number), (number, Vector)]
    for name, word in {"add": "add", "sub": "sub", "mul": "mul", "truediv": "div"}.items():
        define(getattr(operator, name), two, common, arithmetic(word))
        define(getattr(operator, "i" + name), two, common, arithmetic(word))
    for name, symbol in {"lt": "<", "gt": ">", "ge": ">="}.items():
        define(getattr(operator, name), two, MASK, comparison(symbol))
    define(operator.and_, two, INTS, lambda call: call.builder.and_(*operands(call)))
    define(operator.neg, one, FLOATS, lambda call: call.builder.fneg(call.values[0]))
    define(abs, one, FLOATS, lambda call: call.intrinsic("fabs", call.values[0].type, call.values[0]))
    define(lanes.sqrt, one, FLOATS, lambda call: call.intrinsic("sqrt", call.values[0].type, call.values[0]))
    define(lanes.lesser, two, FLOATS, extreme("<"))
    define(lanes.greater, two, FLOATS, extreme(">"))
    define(lanes.where, [(Vector, *pair) for pair in [*two, (number, number)]], common, select)
    define(lanes.mirrored, one, FLOATS, lambda call: call.pick(call.values[0], list(range(WIDTH))[::-1]))
    define(lanes.largest, one, types.float32, largest)
    define(lanes.total, one, types.float32, total)
    define(lanes.splat, [(number,)], FLOATS, lambda call: call.vector(0, FLOATS))
    define(lanes.lane_numbers, [()], INTS, lambda call: ir.VectorType(INT32, WIDTH)(list(range(WIDTH))))
    define(lanes.to_int, one, INTS, conversion("fptosi"))
    define(lanes.to_float, one, FLOATS, conversion("sitofp"))
    define(lanes.bits_of, one, INTS, conversion("bitcast"))
    define(lanes.from_bits, one, FLOATS, conversion("bitcast"))
    define(lanes.span, [(types.Integer,)], SPAN, lambda call: call.cast(0, types.int64))
    define(operator.getitem, [(array, Span)], lanes_of, load)
    define(operator.getitem, [(array, Vector)], FLOATS, gather)
    define(operator.setitem, [(array, Span, Vector), (array, Span, number)], types.none, store)
    define(lanes.read_pairs, [(array, Vector)], types.UniTuple(FLOATS, 2), read_pairs)
    define(lanes.read_fours, [(array, Vector)], types.UniTuple(FLOATS, 4), read_fours)
    define(lanes.write_pairs, [(array, types.Integer, Vector, Vector)], types.none, write_pairs)
    define(lanes.pack, [(Vector, Vector)], INTS, pack)
    define(lanes.dot, [(Vector, types.Integer)], INTS, dot)
