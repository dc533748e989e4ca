"""Error-free transformations of doubles. Nothing here may overflow or underflow.

A result is rounded to odd: it is exact, or its last bit is set. Rounding that again, to at least two bits
fewer, gives what rounding the exact result would.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Doubles = NDArray[np.float64]
_SPLITTER = 2.0**27 + 1


def two_sum(a: Doubles, b: Doubles) -> tuple[Doubles, Doubles]:
    """The rounded sum and its exact error, by Knuth's method."""
    total = a + b
    share = total - a
    return total, (a - (total - share)) + (b - share)


def two_product(a: Doubles, b: Doubles) -> tuple[Doubles, Doubles]:
    """The rounded product and its exact error, by Dekker's method."""
    product, (a_high, a_low), (b_high, b_low) = a * b, _halves(a), _halves(b)
    return product, a_high * b_high - product + a_high * b_low + a_low * b_high + a_low * b_low


def _halves(x: Doubles) -> tuple[Doubles, Doubles]:
    scaled = x * _SPLITTER
    high = scaled - (scaled - x)
    return high, x - high


def leading_bit(x: Doubles) -> Doubles:
    """The value of the leading bit, with the number's sign."""
    return (x.view(np.int64) & -1 << 52).view(np.float64)


def multiply_pairs(a: Sequence[Doubles], b: Sequence[Doubles]) -> Sequence[Doubles]:
    """The product of two double-double numbers, to a relative 2 ** -102."""
    product, error = two_product(a[0], b[0])
    return two_sum(product, error + (a[0] * b[1] + a[1] * b[0]))


def multiply_triples(a: Sequence[Doubles], b: Sequence[Doubles]) -> Sequence[Doubles]:
    """The product of two triple-doubles, to a relative 2 ** -150. Only third-order terms are rounded."""
    high, middle = two_product(a[0], b[0])
    low = a[0] * b[2] + a[1] * b[1] + a[2] * b[0]
    for product, product_error in (two_product(a[0], b[1]), two_product(a[1], b[0])):
        middle, error = two_sum(middle, product)
        low += error + product_error
    high, middle = two_sum(high, middle)
    return high, *two_sum(middle, low)


def _to_odd(nearest: Doubles, error: Doubles) -> Doubles:
    """Round to odd. Only the sign of the error counts; if it is NaN, the result stays as it is."""
    outward = error * np.copysign(1.0, nearest)
    shrinks = outward < 0
    return (nearest.view(np.int64) - shrinks | (shrinks | (outward > 0))).view(np.float64)


def add(a: Doubles, b: Doubles) -> Doubles:
    return _to_odd(*two_sum(a, b))


def multiply(a: Doubles, b: Doubles) -> Doubles:
    return _to_odd(*two_product(a, b))


def divide(a: Doubles, b: Doubles) -> Doubles:
    quotient = a / b
    product, error = two_product(quotient, b)
    return _to_odd(quotient, (a - product - error) * np.copysign(1.0, b))


def square_root(a: Doubles) -> Doubles:
    root = np.sqrt(a)
    square, error = two_product(root, root)
    return _to_odd(root, a - square - error)


def fused_multiply_add(a: Doubles, b: Doubles, c: Doubles) -> Doubles:
    """After Boldo and Melquiond: the two errors are summed to odd, far below the last place."""
    product, product_error = two_product(a, b)
    total, total_error = two_sum(c, product)
    return add(total, add(total_error, product_error))
