"""arctan2. The lesser size over the greater is q, and its arctangent is q times a smooth factor."""

import functools

from ..._pipeline import Target, cat, const, mux, select
from ...codec import Unpacked
from ..polynomial import Approximation, Real, approximation, exact, fixed
from ..products import short_product
from ..shifters import align, normalise
from .sizes import approximately, size_of

_FEWEST_BITS = 4  # of a fraction; a shorter one is padded
_GUARD_BITS = 7


def arctan2(y: Unpacked, x: Unpacked, target: Target) -> Unpacked:
    point = max(y.point, _FEWEST_BITS)
    fine = point + _GUARD_BITS
    rise, run = (size_of(each._replace(fraction=each.fraction.pad_right(point))) for each in (y, x))
    is_steep = (run.barred - rise.barred)[-1]
    lesser, greater = mux(is_steep, run.barred, rise.barred), mux(is_steep, rise.barred, run.barred)
    gap = (greater.shift_right(point) - lesser.shift_right(point))[:-1]

    # q is `ratio * 2 ** -gap`, with the ratio between 1/2 and 2.
    inverse, factors = _inverse(point), _factors(point)
    dividend = cat(lesser[:point], ~(x.is_zero | y.is_zero))
    reciprocal = inverse.circuit(greater[:point], target)
    ratio = short_product(dividend, reciprocal, point + inverse.point - fine, target)[: fine + 1]
    q = align(cat(ratio, 0).as_signed(), gap, fine + 3)[1:-1]
    factor = factors.circuit(q[:fine].set_if(q[fine]), target)

    # Beside the positive x axis the angle may be tiny, and keeps its exponent. Elsewhere it is over pi / 4.
    is_near_axis = ~is_steep & ~x.sign
    part = short_product(mux(is_near_axis, ratio, q), factor, factors.point, target)[: fine + 2]
    quarter = fixed(exact.pi / 2, fine)
    start = select(
        cat(x.sign, is_steep), [const(each, fine + 3) for each in (0, 2 * quarter, quarter, quarter)]
    )
    angle = (start + part.resize(fine + 3).invert_if(is_steep ^ x.sign))[: fine + 3].as_signed()
    normal = normalise(angle, 1 - gap.clear_if(~is_near_axis), point, most=3)
    return approximately(normal, y.sign, y.is_zero & ~x.sign, x.is_nar | y.is_nar)


@functools.cache
def _inverse(point: int) -> Approximation:
    return approximation(lambda f: 1 / (1 + f), point, point + 5)


@functools.cache
def _factors(point: int) -> Approximation:
    def factor(q: Real) -> Real:
        return exact.atan(q) / q if q else exact.one

    return approximation(factor, point + _GUARD_BITS, point + 4)
