"""The vector: a single-precision number for each cell of a group, as one value in a kernel.

Operators and NumPy's usual functions take vectors, mixed with plain numbers, so the formulas of
`solar` run on them unchanged. Every operation is SIMD, and sums stay in registers. Neither holds
for a loop over lanes, which LLVM may or may not vectorise. Vectors do not exist in Python.

A product with the constant 0 is dropped, so a sky pays only for its own terms. In exchange, a
product with NaN is undefined: choose another value with `where` before you use it.
"""

import operator
from collections.abc import Callable, Iterable
from functools import reduce
from typing import Any, cast

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing import templates
from numba.extending import intrinsic, lower_builtin, lower_cast, models, register_model

from tiltmap.solar.formula import bits, larger, look_up, smaller, where

LANES = 16
"""More would not fit the registers of a processor with AVX2."""

Vector = Any
Mask = Any
"""What comparing vectors gives. It takes `&`, `|` and `~`, `where`, and `np.any`."""

_SINGLES, _DOUBLES, _FLAGS, _WHOLES = (
    ir.VectorType(item, LANES)
    for item in (ir.FloatType(), ir.DoubleType(), ir.IntType(1), ir.IntType(32))
)
# No reordering, so that adding zeros for a neighbour's sake cannot change a cell's last digit.
_FAST_MATH = ("contract", "nsz")


class _VectorType(types.Type):
    def unify(self, context: Any, other: Any) -> Any:
        return self if isinstance(other, types.Number) else None


class _MaskType(types.Type):
    pass


_VECTOR, _MASK = _VectorType("vector"), _MaskType("mask")
register_model(_VectorType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _SINGLES))
register_model(_MaskType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _FLAGS))


def _intrinsic(typer: Callable[..., Any]) -> Callable[..., Vector]:
    return cast(Callable[..., Vector], intrinsic(typer))


def _repeated(builder: Any, item: Any) -> Any:
    empty = ir.Constant(ir.VectorType(item.type, LANES), None)
    first = builder.insert_element(empty, item, ir.IntType(32)(0))
    return builder.shuffle_vector(first, empty, ir.Constant(_WHOLES, None))


@lower_cast(types.Number, _VectorType)
def _widened(context: Any, builder: Any, kind: Any, _: Any, value: Any) -> Any:
    """A vector or a mask as it is, and a number or a truth in every lane."""
    if kind in (_VECTOR, _MASK):
        return value
    if not isinstance(kind, types.Boolean):
        value = context.cast(builder, value, kind, types.float32)
    return _repeated(builder, value)


def _define(functions: list[Any], count: int, result: Any, emit: Callable[..., Any]) -> None:
    """Let `functions` take `count` arguments of which any is a vector or a mask."""

    def generic(_: Any, kinds: Any, keywords: Any) -> Any:
        if len(kinds) == count and (_VECTOR in kinds or _MASK in kinds):
            return result(*map(types.unliteral, kinds))
        return None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(signature.args, values, strict=True)
        return emit(builder, *(_widened(context, builder, kind, None, v) for kind, v in pairs))

    for function in functions:
        _add_typing(function, generic)
        for kinds in _mixtures(count):
            lower_builtin(function, *kinds)(lower)


def _add_typing(function: Any, generic: Callable[..., Any], **more: Any) -> None:
    body = {"key": staticmethod(function), "generic": generic, **more}
    template = type("OnVectors", (templates.AbstractTemplate,), body)
    templates.infer_global(function, types.Function(template))


def _mixtures(count: int) -> list[tuple[Any, ...]]:
    """Every list of arguments, by the place of its first vector or mask."""
    return [
        (*before, own, *[types.Any] * (count - place - 1))
        for own in (_VectorType, _MaskType)
        for place in range(count)
        for before in ({(types.Number,) * place, (types.Boolean,) * place})
    ]


def _arithmetic(name: str, *more: str) -> Callable[..., Any]:
    return lambda builder, *values: getattr(builder, name)(*values, flags=_FAST_MATH + more)


def _comparison(sign: str) -> Callable[..., Any]:
    return lambda builder, one, other: builder.fcmp_ordered(sign, one, other, flags=("nsz",))


def _choice(sign: str) -> Callable[..., Any]:
    """As Python's `max` and `min`: the first, unless the second passes it."""
    passes = _comparison(sign)
    return lambda builder, one, other: builder.select(passes(builder, other, one), other, one)


def _call(builder: Any, name: str, result: Any, *values: Any) -> Any:
    kind = ir.FunctionType(result, [value.type for value in values])
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{LANES}f32")
    return builder.call(function, values, fastmath=("nsz",))


def _instruction(name: str) -> Callable[..., Any]:
    return lambda builder, *values: _call(builder, name, _SINGLES, *values)


def _any(builder: Any, mask: Any) -> Any:
    flags = builder.bitcast(mask, ir.IntType(LANES))
    return builder.icmp_unsigned("!=", flags, flags.type(0))


for _row in (
    ([operator.add, operator.iadd], 2, _VECTOR, _arithmetic("fadd")),
    ([operator.sub, operator.isub], 2, _VECTOR, _arithmetic("fsub")),
    ([operator.mul, operator.imul], 2, _VECTOR, _arithmetic("fmul", "nnan")),
    ([operator.truediv, operator.itruediv], 2, _VECTOR, _arithmetic("fdiv")),
    ([operator.neg], 1, _VECTOR, _arithmetic("fneg")),
    ([abs, np.abs], 1, _VECTOR, _instruction("fabs")),
    ([np.sqrt], 1, _VECTOR, _instruction("sqrt")),
    ([np.floor], 1, _VECTOR, _instruction("floor")),
    ([np.ceil], 1, _VECTOR, _instruction("ceil")),
    ([bits], 1, _VECTOR, lambda builder, x: builder.sitofp(builder.bitcast(x, _WHOLES), _SINGLES)),
    ([np.copysign], 2, _VECTOR, _instruction("copysign")),
    ([larger, max, np.maximum], 2, _VECTOR, _choice(">")),
    ([smaller, min, np.minimum], 2, _VECTOR, _choice("<")),
    ([where], 3, _VECTOR, ir.IRBuilder.select),
    ([operator.lt], 2, _MASK, _comparison("<")),
    ([operator.le], 2, _MASK, _comparison("<=")),
    ([operator.gt], 2, _MASK, _comparison(">")),
    ([operator.ge], 2, _MASK, _comparison(">=")),
    ([operator.eq], 2, _MASK, _comparison("==")),
    ([np.isnan], 1, _MASK, lambda builder, x: builder.fcmp_unordered("uno", x, x, flags=("nsz",))),
    ([operator.and_, operator.iand], 2, _MASK, ir.IRBuilder.and_),
    ([operator.or_, operator.ior], 2, _MASK, ir.IRBuilder.or_),
    ([operator.invert], 1, _MASK, ir.IRBuilder.not_),
    ([np.any], 1, types.boolean, _any),
):
    _define(*_row)


def _type_power(_: Any, kinds: Any, keywords: Any) -> Any:
    whole = isinstance(kinds[1], types.IntegerLiteral) and kinds[1].literal_value > 0
    return _VECTOR(*kinds) if kinds[0] == _VECTOR and whole else None


_add_typing(operator.pow, _type_power, prefer_literal=True)


@lower_builtin(operator.pow, _VectorType, types.IntegerLiteral)
def _power(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    factors = [values[0]] * signature.args[1].literal_value
    return reduce(lambda one, other: builder.fmul(one, other, flags=_FAST_MATH), factors)


def _type_look_up(_: Any, kinds: Any, keywords: Any) -> Any:
    of_singles = isinstance(kinds[0], types.UniTuple) and kinds[0].dtype == types.float32
    return _VECTOR(*kinds) if of_singles and kinds[1] == _VECTOR else None


_add_typing(look_up, _type_look_up)


@lower_builtin(look_up, types.UniTuple, _VectorType)
def _look_up(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """Lane by lane, which LLVM turns into a permutation where the table fits a register."""
    whole, numbers = ir.IntType(32), cgutils.unpack_tuple(builder, values[0])
    table = ir.Constant(ir.VectorType(ir.FloatType(), len(numbers)), None)
    for place, number in enumerate(numbers):
        table = builder.insert_element(table, number, whole(place))
    return _by_lane(builder, values[1], lambda at: builder.extract_element(table, at))


def _by_lane(builder: Any, places: Any, number_at: Callable[[Any], Any]) -> Any:
    indices, found = builder.fptosi(places, _WHOLES), ir.Constant(_SINGLES, None)
    for lane in map(ir.IntType(32), range(LANES)):
        number = number_at(builder.extract_element(indices, lane))
        found = builder.insert_element(found, number, lane)
    return found


def _pointer(context: Any, builder: Any, kinds: Any, values: Any) -> Any:
    """To the LANES numbers from `array[index]` on. Axes that the index leaves out start at 0."""
    array = context.make_array(kinds[0])(context, builder, values[0])
    given = zip(cgutils.unpack_tuple(builder, values[-1]), kinds[-1], strict=True)
    index = [context.cast(builder, value, kind, types.intp) for value, kind in given]
    index += [context.get_constant(types.intp, 0)] * (kinds[0].ndim - len(index))
    first = cgutils.get_item_pointer(context, builder, kinds[0], array, index)
    return builder.bitcast(first, _stored_as(kinds[0]).as_pointer())


def _stored_as(array: Any) -> Any:
    return {types.float32: _SINGLES, types.float64: _DOUBLES, types.int32: _WHOLES}[array.dtype]


def _converted(builder: Any, value: Any, kind: Any) -> Any:
    if value.type == kind:
        return value
    if kind == _WHOLES:
        return builder.fptosi(value, kind)
    return builder.fpext(value, kind) if kind == _DOUBLES else builder.fptrunc(value, kind)


def _access(result: Any, emit: Callable[..., Any], array: Any, *others: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointer = _pointer(context, builder, signature.args, values)
        given = zip(signature.args[1:-1], values[1:-1], strict=True)
        widened = (_widened(context, builder, kind, None, value) for kind, value in given)
        emitted = emit(
            builder, pointer, *(_converted(builder, v, _stored_as(array)) for v in widened)
        )
        return context.get_dummy_value() if result == types.none else emitted

    if array.layout != "C":
        return None
    index = types.StarArgTuple.from_types([types.unliteral(kind) for kind in others[-1]])
    return result(array, *others[:-1], index), generate


def _load(builder: Any, pointer: Any) -> Any:
    return _converted(builder, builder.load(pointer, align=4), _SINGLES)


def _store(builder: Any, pointer: Any, value: Any) -> None:
    builder.store(value, pointer, align=4)


def _take(builder: Any, pointer: Any) -> Any:
    value = _load(builder, pointer)
    _store(builder, pointer, ir.Constant(pointer.type.pointee, None))
    return value


def _shuffled(builder: Any, one: Any, other: Any, places: Iterable[int]) -> Any:
    order = list(places)
    return builder.shuffle_vector(one, other, ir.VectorType(ir.IntType(32), len(order))(order))


def _zipped(builder: Any, vectors: list[Any]) -> list[Any]:
    """The same numbers lane by lane: the first lane of each vector, then the second, and so on."""
    half = len(vectors) // 2
    for _ in range(half.bit_length()):
        vectors = [
            _shuffled(builder, one, other, places)
            for one, other in zip(vectors[:half], vectors[half:], strict=True)
            for places in np.arange(2 * LANES).reshape(2, -1).T.reshape(2, -1).tolist()
        ]
    return vectors


def _unzipped(builder: Any, vectors: list[Any]) -> list[Any]:
    for _ in range((len(vectors) // 2).bit_length()):
        vectors = [
            _shuffled(builder, one, other, range(first, 2 * LANES, 2))
            for first in range(2)
            for one, other in zip(vectors[::2], vectors[1::2], strict=True)
        ]
    return vectors


def _prefetch(builder: Any, pointer: Any) -> None:
    address, whole = builder.bitcast(pointer, cgutils.voidptr_t), ir.IntType(32)
    kind = ir.FunctionType(ir.VoidType(), [address.type, whole, whole, whole])
    function = builder.module.declare_intrinsic("llvm.prefetch", [address.type], kind)
    # For reading, into the nearest cache, as data.
    builder.call(function, [address, whole(0), whole(3), whole(1)])


def _add(builder: Any, pointer: Any, value: Any) -> None:
    _store(builder, pointer, builder.fadd(builder.load(pointer, align=4), value, flags=_FAST_MATH))


@_intrinsic
def load(_: Any, array: Any, *index: Any) -> Any:
    """`array[*index]` as a vector. As for `store` and `add_to`, nothing checks the bounds."""
    return _access(_VECTOR, _load, array, index)


@_intrinsic
def store(_: Any, array: Any, value: Any, *index: Any) -> Any:
    """`array[*index] = value`."""
    return _access(types.none, _store, array, value, index)


@_intrinsic
def add_to(_: Any, array: Any, value: Any, *index: Any) -> Any:
    """`array[*index] += value`, in the array's precision."""
    return _access(types.none, _add, array, value, index)


@_intrinsic
def take(_: Any, array: Any, *index: Any) -> Any:
    """`load`, which leaves 0 behind."""
    return _access(_VECTOR, _take, array, index)


@_intrinsic
def scatter(_: Any, array: Any, places: Any, vectors: Any) -> Any:
    """Add each lane of 2, 4 or 8 vectors to its own row, from `array.flat[places[lane]]` on.

    A row has room for the vectors, and holds a lane's numbers together, so one addition serves.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        numbers = context.make_array(array)(context, builder, values[0]).data
        starts = context.make_array(places)(context, builder, values[1]).data
        zipped, whole = _zipped(builder, cgutils.unpack_tuple(builder, values[2])), ir.IntType(32)
        for lane in range(LANES):
            part, at = divmod(lane * len(vectors), LANES)
            own = _shuffled(builder, zipped[part], zipped[part], range(at, at + len(vectors)))
            row = builder.gep(numbers, [builder.load(builder.gep(starts, [whole(lane)]))])
            row = builder.bitcast(row, own.type.as_pointer())
            _add(builder, builder.gep(row, [whole(lane)]), own)
        return context.get_dummy_value()

    return types.none(array, places, vectors), generate


@_intrinsic
def unzipped(_: Any, vectors: Any) -> Any:
    """The vectors whose sums a row of `scatter` holds, from that row's own."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        found = _unzipped(builder, cgutils.unpack_tuple(builder, values[0]))
        return context.make_tuple(builder, vectors, found)

    return vectors(vectors), generate


@_intrinsic
def gather(_: Any, array: Any, places: Any) -> Any:
    """Each lane's number from a flat array of singles, at its own place, which is a whole float."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        numbers = context.make_array(array)(context, builder, values[0]).data
        return _by_lane(builder, values[1], lambda at: builder.load(builder.gep(numbers, [at])))

    return _VECTOR(array, places), generate


@_intrinsic
def prefetch(_: Any, array: Any, *index: Any) -> Any:
    """Begin to bring `array[*index]` into the cache. It is harmless outside the array."""
    return _access(types.none, _prefetch, array, index)


@_intrinsic
def filled(_: Any, number: Any) -> Any:
    """The vector with `number` in every lane."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _widened(context, builder, signature.args[0], None, values[0])

    return _VECTOR(number), generate
