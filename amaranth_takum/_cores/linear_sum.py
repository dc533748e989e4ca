"""The sum of linear takums, alone and fused with a product."""

from .._pipeline import Target, Wire, add_with_carry, cat, const, landmark, mux
from ..codec import Unpacked, Unshifted
from .exponents import Small, split
from .linear_product import product_or_zero
from .markers import Unrounded
from .shifters import align, clamp, normalise


def add(a: Unpacked | Unshifted, b: Unpacked | Unshifted, subtract: Wire) -> Unpacked:
    """a + b, or a - b. A zero must have the lowest exponent.

    Unshifted operands give a sum that is only good enough to round to their own format.
    """
    is_unshifted = isinstance(a, Unshifted)
    point = len(a.significand_or_zero) - 2
    # A guard, a round and a sticky bit; and one more if a smaller result may have a longer fraction.
    length = point + 5 + is_unshifted
    x, y = a.significand_or_zero.pad_right(length), b.significand_or_zero.pad_right(length)
    gap = a.exponent - b.exponent
    swapped = gap[-1]
    big = mux(swapped, y.invert_if(subtract), x)
    # The complement of a negative gap is one less than its magnitude, so x goes in already shifted by one.
    small = mux(swapped, x.shift_right(1), y)
    aligned = align(small, gap[:-1].invert_if(swapped), length).invert_if(subtract & ~swapped)
    raw = add_with_carry(big, aligned, subtract)
    top_exponent = mux(swapped, b.exponent, a.exponent) + (not is_unshifted)
    normal = normalise(raw, top_exponent, point, most=point + 4)
    return Unpacked(*normal._replace(exponent=normal.exponent.resize(10)), is_nar=a.is_nar | b.is_nar)


def fused_multiply_add(a: Unpacked, b: Unpacked, c: Unpacked, target: Target) -> Unpacked:
    """a * b + c. The product stays where it is, and c slides down past it while it is being made."""
    point = a.point
    lead = point + 4  # If c is further ahead than this, the product is only a sticky bit to it.
    low_bits = max(2 * point, point + 3) + 1
    length = lead + 2 + low_bits

    no_product = a.is_zero | b.is_zero
    product = product_or_zero(a, b, target).shift_left(low_bits - 2 * point)
    (x, x_step), (y, y_step), (z, z_step) = split(a.exponent), split(b.exponent), split(c.exponent)
    # Both exponents are `offset` short of that of the window's top.
    offset = x_step.plus(y_step).plus(Small(lead))
    exponents, lagging = x + y, z + z_step.minus(offset).wire()
    gap = exponents - lagging
    c_leads = no_product | gap[-1] & ~c.is_zero
    aligned = align(c.significand_or_zero, clamp(gap[:-1].clear_if(c_leads), length - 1), length)
    raw = product + aligned
    top_exponent = mux(c_leads, lagging, exponents) + offset.plus(Small(1)).wire()
    normal = normalise(raw, top_exponent, point, most=length - 1)
    return Unpacked(
        *normal._replace(exponent=normal.exponent.resize(11)), is_nar=a.is_nar | b.is_nar | c.is_nar
    )


@landmark(Unrounded)
def add_non_negative(a: Unpacked, b: Unpacked) -> Unpacked:
    """a + b, for operands that are not negative, such as squares. A zero must have the lowest exponent.

    Nothing cancels, so the leading one is in one of two places.
    """
    length = a.point + 4  # with a sign, a guard and a sticky bit
    x, y = (cat(const(0, 2), each.fraction, ~each.is_zero, 0) for each in (a, b))
    gap = a.exponent - b.exponent
    a_trails = gap[-1]
    # The complement of a negative gap is one less than its magnitude.
    aligned = align(mux(a_trails, x[1:], y), gap[:-1].invert_if(a_trails), length)
    raw = mux(a_trails, y, x)[:-1] + aligned[:-1]
    return Unpacked(
        sign=const(0),
        exponent=(mux(a_trails, b.exponent, a.exponent) + raw[-1]).resize(len(a.exponent)),
        fraction=mux(raw[-1], raw[:-1].jam(length - 2), raw[:-2]),
        is_zero=a.is_zero & b.is_zero,
        is_nar=a.is_nar | b.is_nar,
    )
