"""A numba type for 16 single-precision gates at once.

Left to itself the compiler vectorises neither exp nor erf, nor a sum without reordering it as it
likes. With this type the formulas read as scalar code, become AVX or NEON instructions, and add
up in one fixed order. Numbers mix freely with vectors.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from altikit.retrack.kernels.layout import LANES

Lanes: TypeAlias = Any

_FLOATS = ir.VectorType(ir.FloatType(), LANES)
_DOUBLES = ir.VectorType(ir.DoubleType(), LANES)
_INTS = ir.VectorType(ir.IntType(32), LANES)
_MANTISSA_BITS = 23
_COMPILED_ONLY = "only compiled code has vectors"


class _LanesType(types.Type):  # type: ignore[misc]
    """What numba knows a vector by."""


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _FLOATS)


VECTOR = _LanesType("altikit_lanes")


def _shuffle(builder: Any, vector: Any, order: list[int]) -> Any:
    mask = ir.Constant(ir.VectorType(ir.IntType(32), len(order)), order)
    return builder.shuffle_vector(vector, vector, mask)


def _repeat(builder: Any, number: Any) -> Any:
    empty = ir.VectorType(number.type, LANES)(ir.Undefined)
    return _shuffle(builder, builder.insert_element(empty, number, ir.IntType(32)(0)), [0] * LANES)


def _as_vector(context: Any, builder: Any, value: Any, numba_type: Any) -> Any:
    if numba_type == VECTOR:
        return value
    return _repeat(builder, context.cast(builder, value, numba_type, types.float32))


def _operation(result: Any = VECTOR) -> Callable[[Callable[..., Any]], Any]:
    """Make a function that emits instructions for vectors callable from kernels."""

    def register(emit: Callable[..., Any]) -> Any:
        def typer(a: Any, b: Any = None, c: Any = None, d: Any = None) -> Any:
            return result

        def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            pairs = zip(args, signature.args, strict=True)
            return emit(builder, *(_as_vector(context, builder, *pair) for pair in pairs))

        type_callable(emit)(lambda context: typer)
        lower_builtin(emit, types.VarArg(types.Any))(lower)
        return emit

    return register


def _arithmetic(instruction: str, *operators: Any) -> None:
    def typer(a: Any, b: Any) -> Any:
        return VECTOR if VECTOR in (a, b) else None

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pairs = zip(args, signature.args, strict=True)
        vectors = [_as_vector(context, builder, *pair) for pair in pairs]
        return getattr(builder, instruction)(*vectors, flags=("contract",))

    for each in operators:
        type_callable(each)(lambda context: typer)
        for pair in ((_LanesType,) * 2, (_LanesType, types.Number), (types.Number, _LanesType)):
            lower_builtin(each, *pair)(lower)


_arithmetic("fadd", operator.add, operator.iadd)
_arithmetic("fsub", operator.sub, operator.isub)
_arithmetic("fmul", operator.mul, operator.imul)
_arithmetic("fdiv", operator.truediv)


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    return builder.bitcast(builder.gep(data, [args[1]]), _FLOATS.as_pointer())


def _load_doubles(builder: Any, pointer: Any, index: Any) -> Any:
    address = builder.bitcast(builder.gep(pointer, [index]), _DOUBLES.as_pointer())
    return builder.load(address, align=8)


def load(row: Any, cell: int) -> Lanes:
    """The 16 values of a float32 row from `cell` on."""
    raise TypeError(_COMPILED_ONLY)


def store(row: Any, cell: int, values: Lanes) -> None:
    """Write 16 values into a float32 row from `cell` on."""
    raise TypeError(_COMPILED_ONLY)


def load_scaled(doubles: Any, index: int, factor: float) -> Lanes:
    """16 values of a float64 array, multiplied before they are rounded."""
    raise TypeError(_COMPILED_ONLY)


def highest_double(doubles: Any, index: int) -> float:
    """The greatest of 16 values of a float64 array."""
    raise TypeError(_COMPILED_ONLY)


type_callable(load)(lambda context: lambda row, cell: VECTOR)
type_callable(store)(lambda context: lambda row, cell, values: types.none)
type_callable(load_scaled)(lambda context: lambda doubles, index, factor: VECTOR)
type_callable(highest_double)(lambda context: lambda doubles, index: types.float64)


@lower_builtin(load, types.Array, types.Integer)  # type: ignore[untyped-decorator]
def _load(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.load(_address(context, builder, signature, args), align=4)


@lower_builtin(load_scaled, types.CPointer, types.Integer, types.float64)  # type: ignore[untyped-decorator]
def _load_scaled(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    doubles = _load_doubles(builder, args[0], args[1])
    scaled = builder.fmul(doubles, _repeat(builder, args[2]))
    return builder.fptrunc(scaled, _FLOATS)


@lower_builtin(highest_double, types.CPointer, types.Integer)  # type: ignore[untyped-decorator]
def _highest_double(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    doubles = _load_doubles(builder, args[0], args[1])
    return _fold(builder, doubles, lambda left, right: greatest(builder, left, right))


@lower_builtin(store, types.Array, types.Integer, types.Any)  # type: ignore[untyped-decorator]
def _store(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    values = _as_vector(context, builder, args[2], signature.args[2])
    builder.store(values, _address(context, builder, signature, args), align=4)
    return context.get_dummy_value()


@_operation()
def spread(builder: Any, number: Any) -> Any:
    """One number in every lane."""
    return number


@_operation()
def counting(builder: Any, first: Any) -> Any:
    """first, first + 1, ..., first + 15."""
    return builder.fadd(first, _FLOATS([float(lane) for lane in range(LANES)]))


@_operation()
def if_less(builder: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    """`then` in the lanes where a < b, `otherwise` in the rest, and where either is NaN."""
    return builder.select(builder.fcmp_ordered("<", a, b), then, otherwise)


@_operation()
def least(builder: Any, a: Any, b: Any) -> Any:
    return if_less(builder, a, b, a, b)


@_operation()
def greatest(builder: Any, a: Any, b: Any) -> Any:
    return if_less(builder, b, a, a, b)


@_operation()
def magnitude(builder: Any, a: Any) -> Any:
    kind = ir.FunctionType(_FLOATS, [_FLOATS])
    fabs = cgutils.get_or_insert_function(builder.module, kind, f"llvm.fabs.v{LANES}f32")
    return builder.call(fabs, [a])


def _fold(builder: Any, vector: Any, combine: Callable[[Any, Any], Any]) -> Any:
    size = LANES
    while size > 1:
        size //= 2
        halves = (_shuffle(builder, vector, list(range(at, at + size))) for at in (0, size))
        vector = combine(*halves)
    return builder.fpext(builder.extract_element(vector, ir.IntType(32)(0)), ir.DoubleType())


@_operation(types.float64)
def total(builder: Any, a: Any) -> Any:
    """The sum of the lanes."""
    return _fold(builder, a, builder.fadd)


@_operation(types.float64)
def highest(builder: Any, a: Any) -> Any:
    """The greatest of the lanes."""
    return _fold(builder, a, lambda left, right: greatest(builder, left, right))


@_operation()
def times_power_of_two(builder: Any, a: Any, exponent: Any) -> Any:
    """a x 2^exponent, for a whole exponent that keeps the result a normal number."""
    shifted = builder.shl(builder.fptosi(exponent, _INTS), _INTS([_MANTISSA_BITS] * LANES))
    return builder.bitcast(builder.add(builder.bitcast(a, _INTS), shifted), _FLOATS)


@_operation()
def binary_exponent(builder: Any, a: Any) -> Any:
    """floor(log2 a), for a positive normal number."""
    biased = builder.lshr(builder.bitcast(a, _INTS), _INTS([_MANTISSA_BITS] * LANES))
    return builder.sitofp(builder.sub(biased, _INTS([127] * LANES)), _FLOATS)
