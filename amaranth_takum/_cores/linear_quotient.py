"""The quotient of linear takums, two bits at a step."""

from .._pipeline import Wire, cat, const, landmark, mux, repeat
from ..codec import Unpacked
from .exponents import Small, split
from .markers import Division, DivisionStep


def divide(a: Unpacked, b: Unpacked, iterative: bool) -> Unpacked:
    point, steps = a.point, a.point // 2 + 1
    sign = a.sign ^ b.sign
    less_one = b.significand.negate_if(~b.sign)  # minus the divisor's magnitude
    less_three = less_one + less_one.shift_left(1)
    # The dividend's magnitude, slightly less for a negative quotient, whose digits then need only inverting.
    dividend = (a.significand + b.sign.as_signed())[:-1].invert_if(a.sign)

    # The leading one lies in one of two places.
    once, twice = dividend + less_one, cat(sign, dividend) + less_one
    under_one = once[-1]
    remainder, under_half = _fold(under_one, twice, once, point + 1)
    state = Division(remainder, sign ^ under_half, const(0, 2 * steps if iterative else 0))
    if iterative:
        state = repeat(_step, state, steps, less_one=less_one, less_three=less_three)
    else:
        for _ in range(steps):
            state = _step(state, less_one, less_three)

    # The division is exact if the remainder is infinitesimally close to either end of its range.
    short_of_end = (cat(1, state.remainder) + cat(1, less_one).as_signed())[-1]
    sticky = mux(state.tail, short_of_end, state.remainder.any())
    # Only 1 / -2 is under a half.
    (x, x_step), (y, y_step) = split(a.exponent), split(b.exponent)
    correction = x_step.minus(y_step).plus(Small(0, ((-1, under_one), (-1, under_half)))).wire()
    exponent = x - y + correction
    return Unpacked(
        sign=sign,
        exponent=exponent.resize(10),
        fraction=cat(sticky, state.digits),
        is_zero=a.is_zero,
        is_nar=a.is_nar | b.is_nar | b.is_zero,
    )


@landmark(DivisionStep)
def _step(state: Division, less_one: Wire, less_three: Wire) -> Division:
    scaled = cat(state.tail, state.tail, state.remainder)
    lower_half = (scaled[1:] + less_one)[-1]
    high, low = scaled + less_three, scaled + less_one
    remainder, mirrors = _fold(lower_half, low, high, len(state.remainder))
    digit = cat(mirrors, lower_half).invert_if(~state.tail)
    return Division(remainder, state.tail ^ mirrors, cat(digit, state.digits))


def _fold(choice: Wire, if_set: Wire, if_clear: Wire, width: int) -> tuple[Wire, Wire]:
    """The magnitude and the sign of the chosen value. With an infinite tail, negation is inversion."""
    chosen = mux(choice, if_set.resize(width + 1), if_clear.resize(width + 1))
    return chosen[:-1].invert_if(chosen[-1]), chosen[-1]
