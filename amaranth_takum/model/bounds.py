"""Rational bounds on exponentials and logarithms, tightened until a rounding is certain."""

from collections.abc import Callable
from fractions import Fraction

from mpmath import libmp

Bounds = tuple[Fraction, Fraction]

# mpmath's results are good to about one unit in the last place. It works this much finer than
# the bounds claim, which also covers the rounding of arguments up to 2 ** 16.
_GUARD_BITS = 32


def _enclose(function: Callable[..., tuple[int, ...]], x: Fraction, bits: int) -> Fraction:
    precision = bits + _GUARD_BITS
    argument = libmp.from_rational(x.numerator, x.denominator, precision)
    numerator, denominator = libmp.to_rational(function(argument, precision))
    return Fraction(int(numerator), int(denominator))


def exp_bounds(x: Fraction, bits: int) -> Bounds:
    """Enclose `exp(x)` to a relative `2 ** -bits`."""
    if x == 0:
        return Fraction(1), Fraction(1)
    middle = _enclose(libmp.mpf_exp, x, bits)
    error = middle / (1 << bits)
    return middle - error, middle + error


def log_bounds(x: Fraction, bits: int) -> Bounds:
    """Enclose `ln(x)` to an absolute `2 ** -bits`."""
    if x == 1:
        return Fraction(0), Fraction(0)
    middle = _enclose(libmp.mpf_log, x, bits)
    error = Fraction(1, 1 << bits)
    return middle - error, middle + error


def settle[T](bounds: Callable[[int], Bounds], rounding: Callable[[Fraction], T], bits: int) -> T:
    """Round a number known by its bounds, doubling their precision until both round alike.

    `rounding` must be monotonic. This ends because the exponential and logarithm of a rational are
    irrational, so never a tie, except at 0 and 1, where the bounds are exact.
    """
    while True:
        low, high = bounds(bits)
        result = rounding(low)
        if low == high or result == rounding(high):
            return result
        bits *= 2
