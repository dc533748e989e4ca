"""The paper's definitions on strings of bits: slow, and sharing nothing with the model."""

from fractions import Fraction

import mpmath


def fields(word, width):
    """The sign, the regime, c and m."""
    bits = f"{word:0{width}b}".ljust(12, "0")
    direction = bits[1] == "1"
    regime = int(bits[2:5], 2) if direction else 7 - int(bits[2:5], 2)
    stored = int("0" + bits[5 : 5 + regime], 2)
    c = 2**regime - 1 + stored if direction else -(2 ** (regime + 1)) + 1 + stored
    mantissa = bits[5 + regime :]
    return int(bits[0]), regime, c, Fraction(int("0" + mantissa, 2), 2 ** len(mantissa))


def value(word, width, linear):
    """A Fraction, an mpf at the working precision, or None for NaR."""
    if word % 2 ** (width - 1) == 0:
        return None if word else Fraction(0) if linear else mpmath.mpf(0)
    sign, _, c, m = fields(word, width)
    if linear:
        return (1 - 3 * sign + m) * Fraction(2) ** ((-1) ** sign * (c + sign))
    logarithm = (-1) ** sign * (c + m)
    return (-1) ** sign * mpmath.exp(mpmath.mpf(logarithm.numerator) / logarithm.denominator / 2)


def nearest(number, width, linear):
    """Search the midpoints between words, which are the odd words of one more bit."""
    if number == 0:
        return 0
    half = 2 ** (width - 1)
    low, high = (1, half - 1) if number > 0 else (half + 1, 2 * half - 1)
    while low < high:
        word = (low + high) // 2
        midpoint = value(2 * word + 1, width + 1, linear)
        if number < midpoint or (number == midpoint and word % 2 == 0):
            high = word
        else:
            low = word + 1
    return low
