"""Conversion between widths, and between linear takums and integers, fixed point or IEEE numbers."""

from amaranth.hdl import Shape

from .._pipeline import Wire, cat, const, landmark, mux
from ..codec import Unpacked
from ..fixed import _FixedFormat
from ..ieee import _IEEEFormat
from .markers import Unrounded
from .shifters import align, normalise

Foreign = Shape | _FixedFormat | _IEEEFormat


def resize(word: Wire, width: int) -> Wire:
    """A takum's bit string is the same at every width, so there is nothing to decode."""
    if width >= len(word):
        return word.pad_right(width)
    body = word[:-1].jam(width + 1)
    kept = body[2:]
    up = mux(kept.any(), _rounds_up(body) & ~kept.all(), body[:2].any())
    rounded = kept + up
    return cat(rounded[: width - 1], word[-1])


@landmark(Unrounded)
def from_foreign(bits: Wire, source: Foreign, point: int) -> Unpacked:
    """For a takum with `point` fraction bits."""
    if isinstance(source, _IEEEFormat):
        return _from_ieee(bits, source, point)
    return _from_fixed(bits, source, point)


def to_foreign(a: Unpacked, target: Foreign) -> Wire:
    return _to_ieee(a, target) if isinstance(target, _IEEEFormat) else _to_fixed(a, target)


def _fraction_bits(shape: Shape | _FixedFormat) -> int:
    """The number of fraction bits, which is zero for an integer."""
    return 0 if isinstance(shape, Shape) else shape.fraction_bits


def _rounds_up(value: Wire) -> Wire:
    """For a value that ends in a guard and a sticky bit: to nearest, ties to even."""
    return value[1] & (value[0] | value[2])


def _from_fixed(bits: Wire, shape: Shape | _FixedFormat, point: int) -> Unpacked:
    raw = (bits if shape.signed else cat(bits, 0)).as_signed()
    raw = raw.resize(max(len(raw), 2))
    return Unpacked(*normalise(raw, const(len(raw) - 2 - _fraction_bits(shape)), point), is_nar=const(0))


def _to_fixed(a: Unpacked, shape: Shape | _FixedFormat) -> Wire:
    top = shape.width - shape.signed  # From this bit on, nothing fits.
    length, half = top + 3, 1 << shape.width - 1
    lowest, highest = (half, half - 1) if shape.signed else (0, 2 * half - 1)

    room = top - 1 - _fraction_bits(shape) - a.exponent
    fixed = align(a.significand_or_zero, room[:-1], length)
    rounded = fixed.shift_right(2) + _rounds_up(fixed)
    beyond = room[-1] | (rounded[top] ^ rounded[-1] if shape.signed else rounded[top:].any())
    saturated = mux(beyond, mux(a.sign, lowest, highest), rounded[: shape.width])
    return mux(a.is_nar, half, saturated)


def _from_ieee(bits: Wire, ieee: _IEEEFormat, point: int) -> Unpacked:
    fraction, biased = bits[: ieee.fraction_width], bits[ieee.fraction_width : -1]
    is_normal = biased.any()
    raw = cat(fraction, is_normal, 0).negate_if(bits[-1])
    top_exponent = (biased | ~is_normal) - ieee._bias
    normal = normalise(raw, top_exponent, point)
    return Unpacked(*normal._replace(is_zero=~bits[:-1].any()), is_nar=biased.all())


def _to_ieee(a: Unpacked, ieee: _IEEEFormat) -> Wire:
    length = ieee.fraction_width + 4
    # The magnitude of 1 - 3 * sign + fraction is 1 plus the negated fraction, or 2 if there is none.
    size = cat(a.fraction.negate_if(a.sign), 1, 0).as_signed()
    power = a.exponent + (a.sign & ~a.fraction.any())
    biased = power + ieee._bias
    overflows = ~(power - (ieee._bias + 1))[-1]
    if ieee._bias < 256:  # Takums never leave the normal range of binary64.
        shortfall = 1 - ieee._bias - power
        size = align(size, shortfall[:-1].clear_if(shortfall[-1]), length)
        # A subnormal has lost its hidden bit.
        biased = biased.clear_if(~size[-2])
    size = size.jam(length)
    # Rounding may carry into the exponent, up to infinity.
    rounded = cat(size[2:-2], biased.resize(ieee.exponent_width)) + _rounds_up(size)
    real = cat(mux(overflows, ieee._infinity, rounded[: ieee.width - 1]), a.sign)
    return mux(a.is_nar, ieee._quiet_nan, real.clear_if(a.is_zero))
