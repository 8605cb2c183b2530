"""Elementary functions in vector code.

They use only operations that IEEE 754 rounds exactly, and fuse none that is inexact, so every
processor and vector width gives the same bits. All but `log_factorial` are within one unit in
the last place.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import numpy as np

from sbmlmicro.jit.code import (
    REAL,
    Module,
    Operand,
    Value,
    choose,
    intrinsic,
    is_nan,
    least,
    most,
    subroutine,
)
from sbmlmicro.jit.machine import Compiled, compile_module, processor
from sbmlmicro.jit.memory import Array

_LN2 = Fraction("0.6931471805599453094172321214581765680755")
_LN2_HIGH = round(_LN2 * 2**40) / 2**40  # short, so that any exponent times it is exact
_LN2_LOW = float(_LN2 - Fraction(_LN2_HIGH))
_LOG10_E = Fraction("0.4342944819032518276511289189166050822944")

_ROUNDER = 1.5 * 2.0**52  # adding it leaves the nearest integer in the low bits
_ROUNDER_BITS = 0x4338 << 48
_SQRT_HALF_BITS = 0x3FE6A09E667F3BCD
_EXP_RANGE = (-746.0, 710.0)  # beyond these, exp is 0 and infinity

_EXP_SERIES = [1 / math.factorial(n) for n in range(2, 14)]
_ATANH_SERIES = [2 / n for n in range(3, 27, 2)]
_SINE_SERIES = [(-1) ** n / math.factorial(2 * n + 1) for n in range(11)]


class Wide(NamedTuple):
    """A number held as the sum of two doubles, which carry about 100 bits between them."""

    high: Value
    low: Value


def from_c_library(name: str, value: Value) -> Value:
    """A function of the system's maths library, lane by lane."""
    if value.width == 1:
        return value.fn.external(name, value)
    result = Value(value.fn, value.kind, value.width, "poison")
    for lane in range(value.width):
        item = value.fn.external(name, value.lane(lane))
        result = result.like(f"insertelement {result}, {item}, i32 {lane}")
    return result


def polynomial(x: Value, coefficients: Sequence[float]) -> Value:
    """c0 + c1 x + ..., summed in pairs so that the processor can overlap the work."""
    terms = [x.fn.of(coefficient) for coefficient in coefficients]
    while len(terms) > 1:
        pairs = [low + high * x for low, high in zip(terms[::2], terms[1::2], strict=False)]
        terms, x = pairs + terms[2 * len(pairs) :], x * x
    return terms[0]


def sine_of_small(x: Value) -> Value:
    """sin x for x within pi/2 of zero."""
    return x * polynomial(x * x, _SINE_SERIES)


@subroutine
def exp(x: Value) -> Value:
    return _exp_of(Wide(x, x.fn.of(-0.0)))


@subroutine
def log(x: Value) -> Value:
    exponent, f = _split_exponent(x)
    s = f / (2 + f)
    tail = s * s * polynomial(s * s, _ATANH_SERIES[:10])
    # log(1 + f) = 2 atanh(s) = f - f^2/2 + s (f^2/2 + tail), in which only f is large.
    half_square = 0.5 * f * f
    small = half_square - (s * (half_square + tail) + exponent * _LN2_LOW)
    return _with_log_limits(x, exponent * _LN2_HIGH + (f - small))


@subroutine
def log10(x: Value) -> Value:
    product = _times_constant(_wide_log(x), _LOG10_E)
    return _with_log_limits(x, product.high + product.low)


@subroutine
def log_to_base(x: Value, base: Value) -> Value:
    top, bottom = _wide_log(x), _wide_log(base)
    first = _with_log_limits(x, top.high) / _with_log_limits(base, bottom.high)
    back = _product(first, bottom.high)
    refined = (
        first + ((top.high - back.high) - back.low + top.low - first * bottom.low) / bottom.high
    )
    return choose(is_nan(refined) | (first == 0), first, refined)


@subroutine
def log_factorial(k: Value) -> Value:
    """Stirling's series for (k + 7)!, less the seven extra factors."""
    x = k + 8
    series = polynomial(1 / (x * x), [1 / 12, -1 / 360, 1 / 1260, -1 / 1680]) / x
    extra = (k + 1) * (k + 2) * (k + 3) * (k + 4) * (k + 5) * (k + 6) * (k + 7)
    return (x - 0.5) * log(x) - x + 0.5 * math.log(2 * math.pi) + series - log(extra)


def power(x: Value, y: Value) -> Value:
    """C's `pow`, special cases and all. The logarithm of a constant is taken only once."""
    if (base := x.constant) is None:
        return _power(x, y)
    return _power_from_log(x, y, *map(x.fn.of, _wide_log_of(abs(base))))


@subroutine
def _power(x: Value, y: Value) -> Value:
    return _raised(x, y, _wide_log(abs(x)))


@subroutine
def _power_from_log(x: Value, y: Value, high: Value, low: Value) -> Value:
    return _raised(x, y, Wide(high, low))


def _raised(x: Value, y: Value, logarithm: Wide) -> Value:
    bounded = most(least(y, 2.0**64), -(2.0**64))  # enough to overflow, and safe to split
    product = _product(bounded, logarithm.high)
    result = x.fn.variable(_exp_of(Wide(product.high, product.low + bounded * logarithm.low)))
    with x.fn.when((~((x > 0) & (x < math.inf)) | is_nan(y)).any()):
        result.set(_with_special_powers(x, y, result.get()))
    return choose(
        (y == 2).spread(result.width), x * x, result.get()
    )  # as a square that is written out


def _with_special_powers(x: Value, y: Value, result: Value) -> Value:
    x, y = x.spread(result.width), y.spread(result.width)
    size = abs(x)
    at_limit = choose((size == 0) ^ (y > 0), math.inf, 0.0)
    result = choose((size == 0) | (size == math.inf), at_limit, result)
    whole = intrinsic("floor", y) == y
    odd = whole & (intrinsic("floor", y * 0.5) != y * 0.5)
    result = choose(odd & (x.reinterpret() < 0), -result, result)
    undefined = ((x < 0) & (size < math.inf) & ~whole) | is_nan(x) | is_nan(y)
    result = choose(undefined, math.nan, result)
    return choose((y == 0) | (x == 1), 1.0, result)


def _wide_log_of(value: float) -> list[float]:
    """The wide log of a constant, by the code that computes it at run time, so the bits match."""
    _compiled_wide_log()(value, parts := np.empty(2))
    return [float(part) for part in parts]


@cache
def _compiled_wide_log() -> Compiled:
    fn = (module := Module()).function("wide_log")
    value, parts = fn.scalar_parameter(REAL), Array.parameter(fn, REAL)
    parts[0], parts[1] = _wide_log(value)
    return compile_module(module, processor(), effort=0)["wide_log"]


def _exp_of(x: Wide) -> Value:
    high = most(least(x.high, _EXP_RANGE[1]), _EXP_RANGE[0])
    rounded = high * float(1 / _LN2) + _ROUNDER
    halvings = rounded - _ROUNDER
    low = choose(high == x.high, x.low, -0.0)
    r = _sum(high - halvings * _LN2_HIGH, low - halvings * _LN2_LOW)
    head = _ordered_sum(x.high.fn.of(1.0), r.high)
    tail = r.high * r.high * polynomial(r.high, _EXP_SERIES)
    mantissa = head.high + (head.low + (r.low * head.high + tail))
    # Two factors, since one power of two could overflow where the result does not.
    biased = rounded.reinterpret() - _ROUNDER_BITS + 2 * 1023
    half = biased >> 1
    return mantissa * (half << 52).reinterpret() * ((biased - half) << 52).reinterpret()


def _split_exponent(x: Value) -> tuple[Value, Value]:
    """k and f such that x = 2^k (1 + f), with 1 + f within a factor of sqrt 2 of 1."""
    subnormal = x < 2.0**-1022
    shifted = choose(subnormal, x * 2.0**54, x).reinterpret() + ((1023 << 52) - _SQRT_HALF_BITS)
    biased = ((shifted >> 52) + _ROUNDER_BITS).reinterpret() - _ROUNDER
    mantissa = ((shifted & (2**52 - 1)) + _SQRT_HALF_BITS).reinterpret()
    return biased - choose(subnormal, 1023.0 + 54, 1023.0), mantissa - 1


def _with_log_limits(x: Value, logarithm: Value) -> Value:
    special = choose(x == 0, -math.inf, choose(x > 0, math.inf, math.nan))
    return choose((x > 0) & (x < math.inf), logarithm, special)


def _wide_log(x: Value) -> Wide:
    """log x to about 65 bits, as 2 atanh(s) = 2 s + 2/3 s^3 + ..."""
    exponent, f = _split_exponent(x)
    divisor = _ordered_sum(x.fn.of(2.0), f)
    s = f / divisor.high
    back = _product(s, divisor.high)
    s_low = ((f - back.high) - back.low - s * divisor.low) / divisor.high
    square = _product(s, s)
    cube = _product(square.high, s)
    cube = Wide(cube.high, cube.low + square.low * s + 3 * square.high * s_low)
    second = _times_constant(cube, Fraction(2, 3))
    tail = cube.high * square.high * polynomial(square.high, _ATANH_SERIES[1:])
    head = _ordered_sum(2 * s, second.high)
    total = _sum(exponent * _LN2_HIGH, head.high)
    rest = total.low + head.low + 2 * s_low + second.low + exponent * _LN2_LOW + tail
    return _ordered_sum(total.high, rest)


def _sum(a: Value, b: Value) -> Wide:
    high = a + b
    from_b = high - a
    return Wide(high, (a - (high - from_b)) + (b - from_b))


def _ordered_sum(larger: Value, smaller: Value) -> Wide:
    high = larger + smaller
    return Wide(high, smaller - (high - larger))


def _halves(a: Value) -> Wide:
    scaled = a * (2.0**27 + 1)
    high = scaled - (scaled - a)
    return Wide(high, a - high)


def _product(a: Value, b: Operand) -> Wide:
    """The exact product. A fused multiply-add and Dekker's method give the same two parts."""
    high, b = a * b, a.fn.of(b)
    if processor().has_fma:
        return Wide(high, intrinsic("fma", a.spread(high.width), b.spread(high.width), -high))
    x, y = _halves(a), _halves(b)
    low = ((x.high * y.high - high) + x.high * y.low + x.low * y.high) + x.low * y.low
    return Wide(high, low)


def _times_constant(a: Wide, constant: Fraction) -> Wide:
    high = float(constant)
    product = _product(a.high, high)
    return Wide(
        product.high, product.low + a.high * float(constant - Fraction(high)) + a.low * high
    )
