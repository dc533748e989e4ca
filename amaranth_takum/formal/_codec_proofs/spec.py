"""What a decoder and an encoder must do, straight from the paper's Definitions 1 and 2.

Nothing here is shared with the codec, and nothing is written to be small or fast.
"""

from typing import Any, NamedTuple

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value, signed


class Fixed(NamedTuple):
    """The number `bits / 2 ** point`."""

    bits: Value
    point: int


def aligned(*numbers: Fixed) -> list[Value]:
    """The numbers as integers on one scale."""
    finest = max(number.point for number in numbers)
    return [number.bits.shift_left(finest - number.point) for number in numbers]


def _is_logarithmic(unpacked: Any) -> bool:
    return hasattr(unpacked, "barred_log")


def read_word(m: Module, word: Value) -> tuple[Value, Fixed]:
    """A word's regime r, and its characteristic plus mantissa, c + m."""
    bits = Cat(Const(0, max(12 - len(word), 0)), word)  # ghost bits
    point = len(bits) - 5
    regime, barred = Signal(3), Signal(signed(9 + point))
    direction, regime_bits = bits[-2], bits[-5:-2]
    m.d.comb += regime.eq(Mux(direction, regime_bits, ~regime_bits))
    with m.Switch(regime):
        for r in range(8):
            with m.Case(r):
                stored, mantissa = bits[point - r : point], bits[: point - r]
                c = Mux(direction, 2**r - 1 + stored, -(2 ** (r + 1)) + 1 + stored)
                m.d.comb += barred.eq(Cat(Const(0, r), mantissa, c).as_signed())
    return regime, Fixed(barred, point)


def read_unpacked(unpacked: Any, fraction_width: int) -> Fixed:
    """The c + m that an unpacked number stands for."""
    if _is_logarithmic(unpacked):
        return Fixed(unpacked.barred_log, fraction_width)
    c = Mux(unpacked.sign, -unpacked.exponent - 1, unpacked.exponent)  # e = (-1)^S (c + S)
    return Fixed(Cat(unpacked.fraction, c).as_signed(), fraction_width)


def decodes(m: Module, word: Value, unpacked: Any, precision: Value) -> Value:
    """The unpacked number is the word's. For zero and NaR only the flags count."""
    n = len(word)
    regime, barred = read_word(m, word)
    expected, found = aligned(barred, read_unpacked(unpacked, max(n - 5, 0)))
    is_zero, is_nar = word == 0, word == 2 ** (n - 1)
    p = n - 5 - regime
    number = (unpacked.sign == word[-1]) & (found == expected) & (precision == Mux(p < 0, 0, p))
    return (unpacked.is_zero == is_zero) & (unpacked.is_nar == is_nar) & (is_zero | is_nar | number)


def rounds(m: Module, number: Fixed, body: Value) -> Value:
    """`body`, a word less its sign, is the right rounding of a characteristic plus mantissa.

    Among the words of one sign, c + m grows with the body. The midpoints around a word are its
    neighbours among the words of one more bit.
    """
    n = len(body) + 1
    _, below = read_word(m, (2 * body - 1)[: n + 1])
    _, above = read_word(m, Cat(1, body, 0))
    low, x, high = aligned(below, number, above)
    even, first, last = ~body[0], body == 1, body == 2 ** (n - 1) - 1
    return (body != 0) & (first | (low < x) | (low == x) & even) & (last | (x < high) | (x == high) & even)


def encodes(m: Module, unpacked: Any, fraction_width: int, word: Value) -> Value:
    """The word is the right result for the unpacked number."""
    real = (word[-1] == unpacked.sign) & rounds(m, read_unpacked(unpacked, fraction_width), word[:-1])
    return Mux(unpacked.is_nar, word == 2 ** (len(word) - 1), Mux(unpacked.is_zero, word == 0, real))


def is_less(a: Any, b: Any) -> Value:
    """The value of one unpacked number is below that of another. NaR is below every real."""
    if _is_logarithmic(a):
        same_sign = a.barred_log < b.barred_log
    else:
        further_down = Mux(a.sign, a.exponent > b.exponent, a.exponent < b.exponent)
        same_sign = Mux(a.exponent == b.exponent, a.fraction < b.fraction, further_down)
    a_rank, b_rank = (Mux(x.is_nar, 0, Mux(x.is_zero, 2, Mux(x.sign, 1, 3))) for x in (a, b))
    return Mux(a_rank == b_rank, a_rank[0] & same_sign, a_rank < b_rank)


def is_negation(a: Any, b: Any) -> Value:
    """The value of one unpacked number is minus that of another. Zero and NaR are their own."""
    if _is_logarithmic(a):
        opposite = (a.sign != b.sign) & (a.barred_log == -b.barred_log)
    else:
        x, y = ((1 - 3 * side.sign) * 2 ** len(side.fraction) + side.fraction for side in (a, b))
        gap = a.exponent - b.exponent
        opposite = (gap == 0) & (x == -y) | (gap == 1) & (2 * x == -y) | (gap == -1) & (x == -2 * y)
    return (a.is_zero == b.is_zero) & (a.is_nar == b.is_nar) & (a.is_zero | a.is_nar | opposite)
