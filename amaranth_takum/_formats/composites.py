"""Functions of numbers that are written in other operations, so that they need no hardware of their own.

Each takes constants, takum arrays or the values of a formula. To add one, define it here under the name of
NumPy's ufunc: formulas, their text, constants and arrays then all have it. Its docstring is its definition in
the manual.
"""

import functools
import math
from collections.abc import Callable
from typing import Any

import mpmath

from .guards import TakumLike
from .guards import choose as where

Function = Callable[..., Any]
BY_NUMPY_NAME: dict[str, Function] = {}
BY_MATH_NAME: dict[str, Function] = {}


def _composite(math_name: str | None = None, *, alias: str | None = None) -> Callable[[Function], Function]:
    """`math_name` is its name in the module `math`, and `alias` a second one in NumPy."""

    def register(function: Function) -> Function:
        @functools.wraps(function)
        def on_takums(*operands: Any) -> Any:
            like = next(x for x in operands if isinstance(x, TakumLike))
            return function(*(x if isinstance(x, TakumLike) else like._rounded(x) for x in operands))

        BY_NUMPY_NAME.update(dict.fromkeys(filter(None, (function.__name__, alias)), on_takums))
        BY_MATH_NAME.update({math_name: on_takums} if math_name else {})
        return on_takums

    return register


def _is_takum(value: object) -> bool:
    return isinstance(value, TakumLike)


def _digits(constant: Callable[[], object]) -> str:
    """Enough for the widest format that computes."""
    with mpmath.workdps(50):
        return str(constant())


_TINY = 2.0**-100  # Below this a function that starts as x is x, and halving x might saturate.
_LOG10_OF_2 = _digits(lambda: mpmath.log10(2))
_DEGREE, _RADIAN = _digits(lambda: mpmath.pi / 180), _digits(lambda: 180 / mpmath.pi)


@_composite("copysign")
def copysign(x: Any, y: Any) -> Any:
    """`-abs(x) if y < 0 else abs(x)`"""
    return where(y < 0, -abs(x), abs(x))


@_composite("hypot")
def hypot(x: Any, y: Any) -> Any:
    """`a * sqrt(1 + (b / a)**2)`, where `a` is the larger size and `b` the smaller"""
    is_swapped = abs(x) < abs(y)
    larger, smaller = where(is_swapped, abs(y), abs(x)), where(is_swapped, abs(x), abs(y))
    ratio = smaller / where(larger.is_zero, 1, larger)
    return larger * (1 + ratio * ratio).sqrt()


@_composite("tan")
def tan(x: Any) -> Any:
    """`sin(x) / cos(x)`"""
    return x.sin() / x.cos()


@_composite("atan")
def arctan(x: Any) -> Any:
    """`arctan2(x, 1)`"""
    return x.arctan2(1)


def _other_side(x: Any) -> Any:
    """Of a right triangle whose hypotenuse is 1. As a product it does not cancel near 1."""
    return ((1 - x) * (1 + x)).sqrt()


@_composite("asin")
def arcsin(x: Any) -> Any:
    """`arctan2(x, sqrt((1 - x) * (1 + x)))`"""
    return x.arctan2(_other_side(x))


@_composite("acos")
def arccos(x: Any) -> Any:
    """`arctan2(sqrt((1 - x) * (1 + x)), x)`"""
    return _other_side(x).arctan2(x)


def _half_exponential(x: Any) -> Any:
    """Of the size of `x`. A large one is a square, since it would saturate before its half does."""
    is_large = abs(x) > 100
    power = where(is_large, abs(x) / 2, abs(x)).exp()
    return power / 2 * where(is_large, power, 1)


@_composite("cosh")
def cosh(x: Any) -> Any:
    """`h + 0.25 / h`, where `h = exp(abs(x)) / 2`"""
    half = _half_exponential(x)
    return half + 0.25 / half


@_composite("sinh")
def sinh(x: Any) -> Any:
    """`h - 0.25 / h` with the sign of `x`; below 1, `2 * t / (1 - t * t)`, where `t = tanh(x / 2)`"""
    half, t = _half_exponential(x), (x / 2).tanh()
    small = where(abs(x) < _TINY, x, 2 * t / (1 - t * t))
    return where(abs(x) < 1, small, copysign(half - 0.25 / half, x))


@_composite("log10")
def log10(x: Any) -> Any:
    """`log2(x) * log10(2)`"""
    return x.log2() * x._rounded(_LOG10_OF_2)


@_composite("log1p")
def log1p(x: Any) -> Any:
    """`log(u) + (x - (u - 1)) / u`, where `u = 1 + x`"""
    u = 1 + x
    return u.log() + (x - (u - 1)) / u  # The second term makes up for the rounding of u.


@_composite("expm1")
def expm1(x: Any) -> Any:
    """`2 * t / (1 - t)`, where `t = tanh(x / 2)`; or `exp(x) - 1` if `abs(x)` is 0.5 or more"""
    t = (x / 2).tanh()
    return where(abs(x) < 0.5, where(abs(x) < _TINY, x, 2 * t / (1 - t)), x.exp() - 1)


@_composite("cbrt")
def cbrt(x: Any) -> Any:
    """`exp2(log2(abs(x)) / 3)` with the sign of `x`, and one step of Newton's method"""
    guess = copysign((abs(x).log2() / 3).exp2(), x)
    return where(x.is_zero, x, guess - (guess - x / guess / guess) / 3)


def real_power(x: Any, y: Any) -> Any:
    """`exp2(y * log2(abs(x)))`, with the special cases and the signs that NumPy has"""
    if not _is_takum(x):
        if 0 < x < math.inf:
            return (y * math.log2(x)).exp2()
        x = y._rounded(x)
    if not _is_takum(y):  # It is no whole number, so a negative `x` has no such power.
        return where(x.is_zero, 0 if y > 0 else math.nan, (y * x.log2()).exp2())
    size, is_whole, half = (y * abs(x).log2()).exp2(), y.rint() == y, y / 2
    of_negative = where(is_whole, where(half.rint() == half, size, -size), math.nan)
    of_zero = where(y < 0, math.nan, where(y.is_zero, 1, x))
    return where(x.is_zero, of_zero, where(x < 0, of_negative, size))


def _floor_and_rest(x: Any, y: Any) -> tuple[Any, Any]:
    """Of `x / y`, with both turned so that `y` is positive. A quotient that has rounded up leaves a negative
    rest.
    """
    x, y = where(y < 0, -x, x), abs(y)
    quotient = (x / y).floor()
    return quotient, (-quotient).fma(y, x)


@_composite(alias="mod")
def remainder(x: Any, y: Any) -> Any:
    """`fma(-floor(x / y), y, x)`, kept between 0 and `y`"""
    rest = _floor_and_rest(x, y)[1]
    rest = abs(where(rest < 0, rest + abs(y), rest))
    return copysign(where(abs(y) < rest, abs(y), rest), y)


@_composite()
def floor_divide(x: Any, y: Any) -> Any:
    """`floor(x / y)`, less 1 if the quotient has rounded up to a whole number"""
    quotient, rest = _floor_and_rest(x, y)
    return where(rest < 0, quotient - 1, quotient)


@_composite("fmod")
def fmod(x: Any, y: Any) -> Any:
    """`copysign(abs(x) % abs(y), x)`"""
    return copysign(remainder(abs(x), abs(y)), x)


@_composite("radians", alias="radians")
def deg2rad(x: Any) -> Any:
    """`x * (pi / 180)`"""
    return x * x._rounded(_DEGREE)


@_composite("degrees", alias="degrees")
def rad2deg(x: Any) -> Any:
    """`x * (180 / pi)`"""
    return x * x._rounded(_RADIAN)


@_composite()
def fmax(x: Any, y: Any) -> Any:
    """the larger operand that is not NaR"""
    return where(x < y, y, x)


@_composite()
def fmin(x: Any, y: Any) -> Any:
    """the smaller operand that is not NaR"""
    return -fmax(-x, -y)


def rounded(x: Any, decimals: int, rint: Function = lambda x: x.rint()) -> Any:
    if not decimals:
        return rint(x)
    scale = 10 ** abs(decimals)
    return rint(x * scale) / scale if decimals > 0 else rint(x / scale) * scale
