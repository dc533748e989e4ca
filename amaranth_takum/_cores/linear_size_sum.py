"""The sum of linear takums that are known not to be negative, such as squares."""

from .._pipeline import cat, const, landmark, mux
from ..codec import Unpacked
from .shifters import align


@landmark
def add_sizes(a: Unpacked, b: Unpacked) -> Unpacked:
    """Nothing cancels, so the leading one is in one of two places. A zero must have the lowest exponent."""
    length = a.point + 4  # with a sign, a guard and a sticky bit
    x, y = (cat(const(0, 2), each.fraction, ~each.is_zero, 0) for each in (a, b))
    gap = a.exponent - b.exponent
    a_trails = gap[-1]
    # The complement of a negative gap is one short of its size.
    aligned = align(mux(a_trails, x[1:], y), gap[:-1].invert_if(a_trails), length)
    raw = mux(a_trails, y, x)[:-1] + aligned[:-1]
    return Unpacked(
        sign=const(0),
        exponent=(mux(a_trails, b.exponent, a.exponent) + raw[-1]).resize(len(a.exponent)),
        fraction=mux(raw[-1], raw[:-1].jam(length - 2), raw[:-2]),
        is_zero=a.is_zero & b.is_zero,
        is_nar=a.is_nar | b.is_nar,
    )
