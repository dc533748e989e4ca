"""The product of linear takums."""

from .._pipeline import Target, Wire, add_with_carry, cat, landmark, mux
from ..codec import Unpacked
from .exponents import Small, split
from .markers import ProductOrZero, SignificandProduct
from .products import product

# Only under this many fraction bits does a product come straight out of a DSP block. Any other is so late
# that it should merely choose between exponents that are ready, which takes more LUTs.
_LATE_POINT = 17


def multiply(a: Unpacked, b: Unpacked, target: Target) -> Unpacked:
    # With one more bit than the encoder needs, since normalising may drop it.
    raw = significand_product(a, b, target).jam(a.point + 6)
    sign = a.sign ^ b.sign
    # Only -2 * -2 reaches 4, and then every fraction bit is clear.
    twos, fours = raw[-3] ^ sign, raw[-2] ^ sign
    (x, x_step), (y, y_step) = split(a.exponent), split(b.exponent)
    steps = x_step.plus(y_step)
    if target.has_dsp and a.point < _LATE_POINT:
        exponent = x + y + steps.plus(Small(0, ((1, twos), (2, fours)))).wire()
    else:
        exponents = (x + y + steps.wire()).resize(10)
        upper = mux(fours | twos & exponents[0], (exponents[1:] + 1)[:9], exponents[1:])
        exponent = cat(exponents[0] ^ twos, upper).as_signed()
    return Unpacked(
        sign=sign,
        exponent=exponent.resize(10),
        fraction=mux(twos, raw[:-3].jam(a.point + 2), raw[:-4]),
        is_zero=a.is_zero | b.is_zero,
        is_nar=a.is_nar | b.is_nar,
    )


@landmark(ProductOrZero)
def product_or_zero(a: Unpacked, b: Unpacked, target: Target) -> Wire:
    """As `significand_product`, but zero if an operand is."""
    if target.has_dsp:
        return product(a.significand_or_zero, b.significand_or_zero, target)
    return significand_product(a, b, target).clear_if(a.is_zero | b.is_zero)


@landmark(SignificandProduct)
def significand_product(a: Unpacked, b: Unpacked, target: Target) -> Wire:
    """In two's complement, with four integer bits. It ignores `is_zero`."""
    if target.has_dsp:
        return product(a.significand, b.significand, target)
    # In LUTs a signed factor is costly. With integer parts of 1 or -2, only the fractions need a multiplier.
    left, right = _times_integer_part(a.sign, b.significand), _times_integer_part(b.sign, a.fraction)
    cross = add_with_carry(left, right, a.sign)
    fractions = product(a.fraction, b.fraction, target)
    upper = add_with_carry(fractions[a.point :], cross, b.sign)
    return cat(fractions[: a.point], upper.resize(a.point + 4)).as_signed()


def _times_integer_part(sign: Wire, value: Wire) -> Wire:
    """`value`, or one less than -2 * `value` if the sign is set."""
    whole = value if value.signed else cat(value, 0).as_signed()
    return mux(sign, cat(1, ~whole).as_signed(), whole)
