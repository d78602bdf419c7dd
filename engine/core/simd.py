"""Sixteen float32 numbers that a kernel treats as one, with vector instructions on any processor.

They hold one quantity for sixteen receivers, boxes or rays. Arithmetic, comparisons, `abs`, and this module's
`smaller`, `larger`, `sqrt`, `floor`, `exp` and `log` work on them as on a number, also mixed with plain numbers,
so that one formula serves both. A comparison gives a mask, which has `&` and `|`. They exist only inside kernels; with
NUMBA_DISABLE_JIT they are NumPy arrays, whose bounds are checked.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from .kernels import IS_COMPILED, inner

WIDTH = 16
Sixteen = Any
Mask = Any
SMALLEST_EXPONENT = -50.0  # exp gives 0 below it, 217 dB down: still smaller numbers would slow some processors

_FLOATS, _INTEGERS, _BITS = (ir.VectorType(kind, WIDTH) for kind in (ir.FloatType(), ir.IntType(32), ir.IntType(1)))
_FLAGS = ("contract", "nsz")


class _Vector(types.Type):
    pass


_SIXTEEN, _MASK = _Vector("Sixteen"), _Vector("Mask")


@register_model(_Vector)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _FLOATS if kind == _SIXTEEN else _BITS)


def _same(value: float, kind: Any = _FLOATS) -> Any:
    return ir.Constant(kind, [ir.Constant(kind.element, value)] * WIDTH)


def _as_sixteen(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    if isinstance(kind, _Vector):
        return value
    number = context.cast(builder, value, kind, types.float32)
    first = builder.insert_element(_same(0.0), number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, _same(0, _INTEGERS))


def _llvm(builder: Any, name: str, value: Any, result: Any = _FLOATS) -> Any:
    function = cgutils.get_or_insert_function(
        builder.module, ir.FunctionType(result, [_FLOATS]), f"llvm.{name}.v{WIDTH}f32"
    )
    return builder.call(function, [value], fastmath=("nnan",) if result != _FLOATS else ())


def _teach(function: Any, count: int, build: Callable[..., Any], result: Any = _SIXTEEN, given: Any = _SIXTEEN) -> None:
    """Let a Python function of `count` numbers take vectors. `build` gets the builder and the arguments."""

    def result_of(*kinds: Any) -> Any:
        fits = given in kinds and all(kind == given or isinstance(kind, types.Number) for kind in kinds)
        return result if fits else None

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return build(
            builder, *(_as_sixteen(context, builder, *pair) for pair in zip(arguments, signature.args, strict=True))
        )

    type_callable(function)(lambda _: (lambda a: result_of(a)) if count == 1 else (lambda a, b: result_of(a, b)))
    pairs = [(_Vector, _Vector), (_Vector, types.Number), (types.Number, _Vector)]
    for kinds in [(_Vector,)] if count == 1 else pairs:
        lower_builtin(function, *kinds)(lower)


def _exp(builder: Any, x: Any) -> Any:
    """2^n × a polynomial of the rest, within 3 parts in a million."""
    binary = builder.fmul(x, _same(1 / math.log(2)))
    whole = _llvm(builder, "floor", builder.fadd(binary, _same(0.5)))
    rest, series = builder.fsub(binary, whole), _same(math.log(2) ** 5 / 120)
    for power in (4, 3, 2, 1, 0):
        term = _same(math.log(2) ** power / math.factorial(power))
        series = builder.fadd(builder.fmul(series, rest, flags=_FLAGS), term, flags=_FLAGS)
    exponent = builder.shl(builder.add(builder.fptosi(whole, _INTEGERS), _same(127, _INTEGERS)), _same(23, _INTEGERS))
    value = builder.fmul(series, builder.bitcast(exponent, _FLOATS))
    return builder.select(builder.fcmp_ordered(">", x, _same(SMALLEST_EXPONENT)), value, _same(0.0))


def _log(builder: Any, x: Any) -> Any:
    """Of a positive number: n ln 2 + a series for the rest. LLVM's own would call the C library sixteen times."""
    as_bits = builder.bitcast(x, _INTEGERS)
    whole = builder.ashr(builder.sub(as_bits, _same(0x3F3504F3, _INTEGERS)), _same(23, _INTEGERS))  # bits of √½
    rest = builder.bitcast(builder.sub(as_bits, builder.shl(whole, _same(23, _INTEGERS))), _FLOATS)
    ratio = builder.fdiv(builder.fsub(rest, _same(1.0)), builder.fadd(rest, _same(1.0)))
    squared, series = builder.fmul(ratio, ratio), _same(2 / 7)
    for power in (5, 3, 1):
        series = builder.fadd(builder.fmul(series, squared), _same(2 / power))
    return builder.fadd(builder.fmul(builder.sitofp(whole, _FLOATS), _same(math.log(2))), builder.fmul(series, ratio))


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    for _function in (getattr(operator, _name), getattr(operator, f"i{_name}")):
        _teach(_function, 2, lambda builder, a, b, name=_instruction: getattr(builder, name)(a, b, flags=_FLAGS))
for _name, _sign in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "=="}.items():
    _teach(getattr(operator, _name), 2, lambda builder, a, b, sign=_sign: builder.fcmp_ordered(sign, a, b), _MASK)
for _function, _sign in ((min, "<"), (max, ">")):
    _teach(_function, 2, lambda builder, a, b, sign=_sign: builder.select(builder.fcmp_ordered(sign, a, b), a, b))
for _function, _name in ((abs, "fabs"), (math.sqrt, "sqrt"), (math.floor, "floor")):
    _teach(_function, 1, lambda builder, a, name=_name: _llvm(builder, name, a))
_teach(math.exp, 1, _exp)
_teach(math.log, 1, _log)
_teach(operator.neg, 1, lambda builder, a: builder.fneg(a))
_teach(operator.and_, 2, lambda builder, a, b: builder.and_(a, b), _MASK, _MASK)
_teach(operator.or_, 2, lambda builder, a, b: builder.or_(a, b), _MASK, _MASK)


_intrinsic: Callable[[Any], Any] = intrinsic


def _function_of(result: Any, kinds: tuple[Any, ...], build: Callable[..., Any]) -> tuple[Any, Any]:
    return result(*kinds), lambda context, builder, signature, arguments: build(context, builder, *arguments)


def _address(context: Any, builder: Any, kind: Any, array: Any, number: Any) -> Any:
    if kind.dtype != types.float32 or kind.layout != "C":
        raise TypeError("rows are read from contiguous float32 arrays")
    data = context.make_array(kind)(context, builder, array).data
    return builder.gep(builder.bitcast(data, _FLOATS.as_pointer()), [number])


@_intrinsic
def _row(_: Any, array: Any, number: Any) -> Any:
    return _function_of(_SIXTEEN, (array, types.intp), lambda c, b, *a: b.load(_address(c, b, array, *a), align=4))


@_intrinsic
def _set_row(_: Any, array: Any, number: Any, value: Any) -> Any:
    def build(context: Any, builder: Any, *arguments: Any) -> Any:
        builder.store(
            _as_sixteen(context, builder, arguments[2], value),
            _address(context, builder, array, *arguments[:2]),
            align=4,
        )
        return context.get_dummy_value()

    return _function_of(types.none, (array, types.intp, value), build)


@_intrinsic
def _all(_: Any, value: Any) -> Any:
    return _function_of(_SIXTEEN, (value,), lambda c, b, a: _as_sixteen(c, b, a, value))


@_intrinsic
def _where(_: Any, mask: Any, one: Any, other: Any) -> Any:
    def build(context: Any, builder: Any, chosen: Any, a: Any, b: Any) -> Any:
        return builder.select(chosen, _as_sixteen(context, builder, a, one), _as_sixteen(context, builder, b, other))

    return _function_of(_SIXTEEN, (_MASK, one, other), build)


@_intrinsic
def _bits(_: Any, mask: Any) -> Any:
    return _function_of(types.int64, (_MASK,), lambda c, b, a: b.zext(b.bitcast(a, ir.IntType(WIDTH)), ir.IntType(64)))


@_intrinsic
def _first_bit(_: Any, number: Any) -> Any:
    return _function_of(types.int64, (types.int64,), lambda c, b, a: b.cttz(a, ir.IntType(1)(0)))


@_intrinsic
def _pick(_: Any, value: Any, number: Any) -> Any:
    return _function_of(types.float32, (_SIXTEEN, types.intp), lambda c, b, a, n: b.extract_element(a, n))


@_intrinsic
def _lowest(_: Any, value: Any) -> Any:
    return _function_of(types.float32, (_SIXTEEN,), lambda c, b, a: _llvm(b, "vector.reduce.fmin", a, ir.FloatType()))


@_intrinsic
def _running_sums(_: Any, value: Any) -> Any:
    def build(context: Any, builder: Any, sums: Any) -> Any:
        for step in (1, 2, 4, 8):
            order = ir.Constant(_INTEGERS, [place - step if place >= step else WIDTH for place in range(WIDTH)])
            sums = builder.fadd(sums, builder.shuffle_vector(sums, _same(0.0), order))
        return sums

    return _function_of(_SIXTEEN, (_SIXTEEN,), build)


# Typed as plain functions, since kernels call them without the first argument of their definitions.
row: Callable[[Any, int], Sixteen] = _row  # (array, n): the nth sixteen numbers of a contiguous float32 array
set_row: Callable[[Any, int, Sixteen], None] = _set_row
everywhere: Callable[[float], Sixteen] = _all  # one number sixteen times
where: Callable[[Mask, Sixteen, Sixteen], Sixteen] = _where
bits: Callable[[Mask], int] = _bits  # bit n is set where place n of the mask is
first_bit: Callable[[int], int] = _first_bit  # the place of the lowest set bit
pick: Callable[[Sixteen, int], float] = _pick
lowest: Callable[[Sixteen], float] = _lowest
running_sums: Callable[[Sixteen], Sixteen] = _running_sums
smaller: Callable[[Sixteen, Sixteen], Sixteen] = min
larger: Callable[[Sixteen, Sixteen], Sixteen] = max
sqrt: Callable[[Sixteen], Sixteen] = math.sqrt
floor: Callable[[Sixteen], Sixteen] = math.floor
exp: Callable[[Sixteen], Sixteen] = math.exp
log: Callable[[Sixteen], Sixteen] = math.log


def _plain_row(array: Any, number: int) -> Sixteen:
    return _rows(array, number)[number].copy()


def _plain_set_row(array: Any, number: int, value: Sixteen) -> None:
    _rows(array, number)[number] = value


def _rows(array: Any, number: int) -> Any:
    if array.dtype != np.float32 or not array.flags.c_contiguous:
        raise TypeError("rows are read from contiguous float32 arrays")
    if number < 0:
        raise IndexError("rows do not count from the end")
    return array.reshape(-1, WIDTH)


def _plain_everywhere(value: float) -> Sixteen:
    return np.full(WIDTH, value, np.float32)


def _plain_where(mask: Mask, one: Sixteen, other: Sixteen) -> Sixteen:
    return np.asarray(np.where(mask, one, other), np.float32)


def _plain_bits(mask: Mask) -> int:
    return int.from_bytes(np.packbits(mask, bitorder="little").tobytes(), "little")


def _plain_first_bit(number: int) -> int:
    return (number & -number).bit_length() - 1 if number else 64


if not IS_COMPILED:
    row, set_row, everywhere, where = _plain_row, _plain_set_row, _plain_everywhere, _plain_where
    bits, first_bit, pick, lowest, running_sums = _plain_bits, _plain_first_bit, operator.getitem, np.min, np.cumsum
    smaller, larger, sqrt, floor, exp, log = np.minimum, np.maximum, np.sqrt, np.floor, np.exp, np.log


@inner
def total(value: Sixteen) -> float:
    """The sum of the sixteen."""
    return pick(running_sums(value), WIDTH - 1)
