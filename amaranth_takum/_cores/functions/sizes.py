"""What the cores beyond 16 bits share: going between linear takums, their sizes and fixed point."""

from ..._pipeline import Wire, cat, mux
from ...codec import Unpacked
from ..shifters import Normal


def size_of(x: Unpacked) -> Unpacked:
    """With the sign left as it was. Negating a word negates its characteristic plus mantissa."""
    barred = cat(x.fraction, x.exponent.invert_if(x.sign)).negate_if(x.sign)
    return x._replace(exponent=barred[x.point :].as_signed(), fraction=barred[: x.point])


def approximately(value: Normal, negates: Wire, is_zero: Wire, is_nar: Wire) -> Unpacked:
    """For a value with an error, whose sticky bit is taken as set. Negation is then a complement."""
    fraction = cat(1, value.fraction[1:].invert_if(negates))
    return Unpacked(value.sign ^ negates, value.exponent, fraction, is_zero, is_nar)


def shifted_left(value: Wire, places: Wire, start: int, stop: int) -> Wire:
    """The bits from `start` to `stop` of `value << places`."""
    reach = (1 << len(places)) - 1
    bits = value.shift_left(reach).resize(reach + stop)[start:]
    for bit in reversed(range(len(places))):
        bits = mux(places[bit], bits[: -(1 << bit)], bits[1 << bit :])
    return bits
