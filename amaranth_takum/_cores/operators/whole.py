"""floor, ceil, trunc and rint, of linear takums.

Clearing low bits of a two's complement fraction rounds down, so each adds something first.
"""

from ..._pipeline import Wire, cat, const, mux
from ...codec import Unpacked
from ..site import Site


def core(name: str, site: Site, a: Unpacked) -> Unpacked:
    is_small, size = a.exponent[-1], a.exponent[:-1]
    below_one = cat(~size.at_least(a.point - place) for place in range(a.point))
    characteristic = a.exponent.invert_if(a.sign)
    total = (cat(a.fraction, characteristic) + _addend(name, a, below_one))[: a.point + len(characteristic)]
    # Between -1 and 1 the result is zero or has the size 1. The exponent of -1 is -1.
    fraction = (total[: a.point] & ~below_one).clear_if(is_small)
    exponent = total[a.point :].clear_if(is_small).invert_if(a.sign).as_signed()
    is_zero = a.is_zero | is_small & ~_reaches_one(name, a)
    return Unpacked(a.sign, exponent, fraction.shift_left(2), is_zero, a.is_nar)


def _addend(name: str, a: Unpacked, below_one: Wire) -> Wire:
    if name != "rint":
        return below_one.clear_if({"floor": const(1), "ceil": const(0), "trunc": ~a.sign}[name])
    # Just under a half, and the last place too if the whole part is odd.
    is_odd = (cat(a.fraction, ~a.sign)[1:] & below_one & ~cat(below_one[1:], 0)).any()
    return below_one[1:] + is_odd


def _reaches_one(name: str, a: Unpacked) -> Wire:
    in_top_binade, has_fraction = a.exponent.all(), a.fraction.any()
    is_minus_one = a.sign & in_top_binade & ~has_fraction
    return {
        "floor": a.sign,
        "ceil": ~a.sign | is_minus_one,
        "trunc": is_minus_one,
        "rint": mux(in_top_binade, a.sign | has_fraction, 0),
    }[name]
