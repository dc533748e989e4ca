"""exp and exp2. The whole part of the power of two is the exponent, and a table gives the rest."""

import functools

from ..._pipeline import Target, Wire, cat, const, mux
from ...codec import Unpacked, Unshifted
from ..polynomial import Approximation, Real, approximation, exact, fixed
from ..products import short_product
from .sizes import shifted_left

_WHOLE_BITS = 9  # with the sign; a power that needs more saturates


def exponential(a: Unpacked | Unshifted, target: Target, *, is_natural: bool) -> Unpacked:
    significand, scale, largest = _parts(a)
    point = len(a.significand_or_zero) - 2
    power_point = point + 3 + is_natural
    if is_natural:
        factor = const(fixed(1 / exact.ln2, point + 6))
        significand, scale = short_product(significand, factor, point, target), scale - 6
    # Moved left by `exponent + lift`, the significand has the power's last place at `start`.
    places_bits = (point + largest + 4).bit_length()
    lift = (1 << places_bits) - 1 - largest
    places, start = a.exponent + lift, lift - scale - power_point
    power = shifted_left(significand, places[:places_bits], start, start + power_point + _WHOLE_BITS + 2)
    is_tiny, is_huge = places[-1], ~places[-1] & places[places_bits:-1].any()
    sign = significand[-1]

    part = _table(point, power_point).circuit(power[:power_point].clear_if(is_tiny), target)
    table_point = _table(point, power_point).point
    whole = cat(power[power_point:-1].clear_if(is_tiny), sign & ~is_tiny).as_signed()
    exponent = (whole + part.shift_right(table_point)).resize(_WHOLE_BITS + 3)
    exponent = cat(exponent[:-2], mux(is_huge, cat(~sign, sign), exponent[-2:])).as_signed()
    return Unpacked(const(0), exponent, cat(1, part[:table_point].top(point + 1)), const(0), a.is_nar)


def _parts(a: Unpacked | Unshifted) -> tuple[Wire, int, int]:
    """An integer and what its exponent lacks; and the exponent beyond which every result saturates."""
    point = len(a.significand_or_zero) - 2
    if isinstance(a, Unshifted):  # Its exponent is higher by the regime, which is 3 there, and by one.
        return a.significand_or_zero, -point - 1, 7 + 3 + 1
    return a.significand_or_zero, -point, 7


@functools.cache
def _table(point: int, power_point: int) -> Approximation:
    def function(u: Real) -> Real:
        return exact.power(2, u) - 1

    return approximation(function, power_point, point + 2)
