"""The encoder in two halves: rounding that leaves a number unpacked for the next operator, and packing."""

from .._formats import EXPONENT_WIDTH, LinearTakum, TakumFormat
from .._pipeline import Wire, cat, const, mux
from ..model import FULL_WIDTH, Encoding
from ._tuned_decoder import decode
from ._tuned_encoder import encode, prepare
from ._unpacked import Unpacked


def round_in_place(number: Unpacked, fmt: TakumFormat) -> Unpacked:
    """`decode(encode(number))`, without the two shifters: the regime only says which low bits to clear."""
    if fmt.width < FULL_WIDTH:  # The cut may fall inside the characteristic.
        return decode(encode(number, fmt), fmt)
    words = Encoding(fmt.width)
    point = words.fraction_width
    exponent = number.exponent.resize(max(len(number.exponent), EXPONENT_WIDTH))
    characteristic = flip_exponent(exponent, number.sign, fmt)
    fraction = number.fraction.jam(point + 2)
    direction = ~characteristic[-1]
    size = exponent[:-1].invert_if(exponent[-1])
    reaches = cat(size[:8].at_least((1 << regime) - 1) for regime in range(1, 8))

    # Adding half of the last place rounds a tie up, and clearing that place then makes the word even. So
    # the search for a tie runs beside the sum, and not before it.
    ties = cat(cat(~fraction[: regime + 1], fraction[regime + 1]).all() for regime in range(8))
    rounds_up = const(1)
    if point < len(ties):  # The last place may be the characteristic's, which is odd in an even word.
        rounds_up, ties = ~(ties[-1] & characteristic[0]), ties[:-1]
    cleared = reaches | ties & cat(1, reaches)
    total = cat(rounds_up, fraction[1:], characteristic[:EXPONENT_WIDTH]) + cat(1, reaches)
    rounded = total[2 : 2 + point + EXPONENT_WIDTH]
    rounded &= ~cleared.resize(len(rounded))

    # The first and the last characteristic both have the magnitude 254. There, only these bits are kept.
    kept = fraction[9:]
    at_edge = size[1:8].all() & (size[0] | mux(direction, kept.all(), ~kept.any()))
    saturates = size[8:].any() | at_edge
    is_special = number.is_zero | number.is_nar
    special, least, most = (
        const(words.barred(word), len(rounded)).as_unsigned() for word in (0, 1, words.nar - 1)
    )
    barred = mux(saturates | is_special, mux(is_special, special, mux(direction, most, least)), rounded)
    sign = number.is_nar | number.sign & ~number.is_zero
    return Unpacked(
        sign=sign,
        exponent=flip_exponent(barred[point:].as_signed(), sign, fmt),
        fraction=barred[:point],
        is_zero=number.is_zero & ~number.is_nar,
        is_nar=number.is_nar,
    )


def pack(number: Unpacked, fmt: TakumFormat) -> Wire:
    """The word of a number that is as the decoder would give it, so that nothing has to round or saturate."""
    if fmt.width < FULL_WIDTH:
        return encode(number, fmt)
    prepared = prepare(number, fmt)
    regime, direction, tail = prepared.regime, prepared.direction, prepared.unshifted[1:]
    for bit in (2, 1, 0):
        tail = mux(regime[bit], tail[1 << bit :], tail[: -(1 << bit)])
    return cat(tail, regime.invert_if(~direction), direction, number.sign)


def flip_exponent(exponent: Wire, sign: Wire, fmt: TakumFormat) -> Wire:
    """The characteristic for an exponent, or the exponent for a characteristic."""
    return exponent.invert_if(sign) if isinstance(fmt, LinearTakum) else exponent
