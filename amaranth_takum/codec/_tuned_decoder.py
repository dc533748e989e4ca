"""The tuned decoder. docs/tuning.md derives each trick under the name that it has here."""

from collections.abc import Callable

from .._formats import LinearTakum, TakumFormat
from .._pipeline import Marker, Wire, cat, const, landmark, mux, select, tabulate
from ..model import FULL_WIDTH, fraction_width
from ._predecoder import precision_width
from ._unpacked import SteppedExponent, Unpacked, Unshifted

# Up to this width the characteristic has so few live bits that plain gates beat a carry chain.
_NARROW = 8


class DecoderCall(Marker[Unpacked]):
    word: Wire


class UnshiftedDecoderCall(Marker[Unshifted]):
    word: Wire


@landmark(DecoderCall)
def decode(word: Wire, fmt: TakumFormat) -> Unpacked:
    """Zero and NaR come out with the lowest exponent of their sign, and a clear fraction."""
    return decode_with(_signed_step, word, fmt)


def decode_with(step: Callable[[Wire, Wire, Wire], Wire], word: Wire, fmt: TakumFormat) -> Unpacked:
    """As `decode`, with any circuit for the signed step."""
    linear, narrow = isinstance(fmt, LinearTakum), len(word) <= _NARROW
    padded = word.pad_right(FULL_WIDTH)
    sign, direction, tail = padded[-1], padded[-2], padded[:-5]
    regime = _regime(word)
    complement = sign if linear else const(0)
    non_negative = direction ^ complement

    # With the shift by four last, the earlier stages are short. A narrow word has little to shift.
    shifted = _shared_shifter(tail, direction, regime, order=(1, 2, 0) if narrow else (1, 0, 2))
    if narrow:
        folded = _step_then_select(tail, direction, regime, late_bits=(1,) if linear else (2, 1))
        exponent = cat(folded.invert_if(~non_negative), ~non_negative).as_signed()
    else:
        exponent = step(shifted[len(tail) :], complement, non_negative)
    is_special = ~word[:-1].any()
    return Unpacked(
        sign=sign,
        exponent=exponent,
        fraction=shifted[: len(tail)].top(fraction_width(len(word))),
        is_zero=is_special & ~sign,
        is_nar=is_special & sign,
    )


@landmark(UnshiftedDecoderCall)
def decode_unshifted(word: Wire) -> Unshifted:
    """For a linear takum of 12 bits or more. Zero comes out with the lowest exponent."""
    sign, direction, tail = word[-1], word[-2], word[:-5]
    regime = _regime(word)
    negative = ~direction ^ sign
    unstepped = _shared_shifter(tail[-7:], direction, regime, order=(1, 0, 2))[7:].invert_if(sign)
    # The signed step of one, the regime for the shift that was left out, and one more.
    step = tabulate(lambda bits: (bits & 7) + (bits >> 3) * 2, cat(regime, negative), 4)
    exponent = cat(unstepped, negative).as_signed() + step

    # The integer part, 1 or -2, takes the place of C.
    is_special = ~word[:-1].any()
    reaches = cat(const(0), (regime.at_least(k) for k in range(7, 0, -1)), 1)
    whole = (~reaches[:-1]).invert_if(sign)
    top = whole & reaches[1:] | cat(tail[-7:], 0) & ~reaches[1:]
    significand = cat(tail[:-7], top[0] & ~is_special, top[1:], sign).as_signed()
    return Unshifted(exponent, significand, is_nar=is_special & sign)


def precision(word: Wire) -> Wire:
    """How many fraction bits the word holds."""
    most, width = fraction_width(len(word)), precision_width(len(word))
    return select(_regime(word), [const(max(most - regime, 0), width) for regime in range(8)])


def _regime(word: Wire) -> Wire:
    head = word.top(5)
    return mux(head[3], head[:3], ~head[:3])


def _shift_left(value: Wire, regime: Wire, bit: int) -> Wire:
    return mux(regime[bit], value.shift_left(1 << bit)[: len(value)], value)


def _shared_shifter(tail: Wire, direction: Wire, regime: Wire, order: tuple[int, int, int]) -> Wire:
    """The bits that leave the top of the mantissa are C, and the bits set above them make the bias."""
    shifted = cat(tail, direction, (~direction).replicate(7))
    for bit in order:
        shifted = _shift_left(shifted, regime, bit)
    return shifted


def _signed_step(biased: Wire, complement: Wire, non_negative: Wire) -> Wire:
    """Add or subtract one. The sign's complement comes first, so nothing follows the carry chain."""
    unstepped, negative = biased.invert_if(complement), ~non_negative
    stepped = unstepped + cat(1, non_negative.replicate(7))
    return SteppedExponent(cat(stepped[:8], negative), cat(unstepped, negative).as_signed())


def _step_then_select(tail: Wire, direction: Wire, regime: Wire, late_bits: tuple[int, ...]) -> Wire:
    """Decrement the precursor for every value of some regime bits, and let those bits choose last."""
    precursor = cat(tail.invert_if(~direction), 1, const(0, 7))
    for bit in range(3):
        if bit not in late_bits:
            precursor = _shift_left(precursor, regime, bit)
    shifts = [0]
    for bit in late_bits:
        shifts += [shift + (1 << bit) for shift in shifts]
    candidates = [_decrement(precursor[7 - shift : 15 - shift]) for shift in shifts]
    return select(cat(regime[bit] for bit in late_bits), candidates)


def _decrement(value: Wire) -> Wire:
    """In plain gates, for values too short to repay a carry chain."""
    return value ^ ~cat(value[:place].any() for place in range(len(value)))
