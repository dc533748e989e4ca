"""Product, quotient and root of logarithmic takums, which are sums and a shift of barred logarithms."""

from .._timing import Wire, add_with_carry, cat, const
from ..codec import Unpacked


def multiply(a: Unpacked, b: Unpacked) -> Unpacked:
    # A barred logarithm is the logarithm times its own sign, so each meets the other's sign.
    barred = _signed_sum(a.barred, b.sign, b.barred, a.sign)
    return Unpacked.from_barred(
        sign=a.sign ^ b.sign,
        barred=barred,
        point=a.point,
        is_zero=a.is_zero | b.is_zero,
        is_nar=a.is_nar | b.is_nar,
    )


def divide(a: Unpacked, b: Unpacked) -> Unpacked:
    barred = _signed_sum(a.barred, b.sign, b.barred, ~a.sign)
    return Unpacked.from_barred(
        sign=a.sign ^ b.sign,
        barred=barred,
        point=a.point,
        is_zero=a.is_zero,
        is_nar=a.is_nar | b.is_nar | b.is_zero,
    )


def square_root(a: Unpacked) -> Unpacked:
    return Unpacked.from_barred(const(0), a.barred, a.point + 1, a.is_zero, a.sign)


def _signed_sum(x: Wire, negates_x: Wire, y: Wire, negates_y: Wire) -> Wire:
    """Half adders share their LUTs with the inverters, and leave room for both ones in one carry chain."""
    left, right = x.invert_if(negates_x), y.invert_if(negates_y)
    carries = cat(negates_x, left & right).as_signed()
    return add_with_carry(left ^ right, carries, negates_y).resize(len(x) + 1)
