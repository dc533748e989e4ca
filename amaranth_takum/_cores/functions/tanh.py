"""tanh. Each binade has its own polynomials, of the fraction, so nothing has to be shifted."""

import functools
import math

from ..._pipeline import Target, cat, const, mux
from ...codec import Unpacked
from ..polynomial import Approximation, Real, approximation, exact
from ..shifters import normalise
from .sizes import approximately, size_of


def tanh(a: Unpacked, target: Target) -> Unpacked:
    size, binades, table = size_of(a), _binades(a.point), _table(a.point)
    # Further out the result is the operand, or 1, and the last binade's polynomials say so.
    above = size.exponent - binades[0]
    bits = (len(binades) - 1).bit_length()
    is_huge = above[bits:-1].any() | above[:bits].at_least(len(binades) - 1)
    binade = mux(is_huge, len(binades) - 1, above[:bits]).clear_if(above[-1])
    scaled = table.circuit(cat(size.fraction, binade), target).resize(table.point + 3)
    exponent = size.exponent.set_if(~size.exponent[-1])
    normal = normalise(scaled, exponent + const(1), a.point, most=2)
    return approximately(normal, a.sign, a.is_zero, a.is_nar)


def _binades(point: int) -> range:
    """At the one end x * x / 3 is under `2 ** -(point + 4)`, and at the other `2 * exp(-2 * x)` is."""
    return range(-(point + 6) // 2, math.ceil(math.log2((point + 5) * math.log(2) / 2)) + 1)


@functools.cache
def _table(point: int) -> Approximation:
    def scaled(exponent: int, f: Real) -> Real:
        return exact.ldexp(exact.tanh(exact.ldexp(1 + f, exponent)), -min(exponent, -1))

    pieces = [functools.partial(scaled, exponent) for exponent in _binades(point)]
    return approximation(pieces, point + (len(pieces) - 1).bit_length(), point + 3)
