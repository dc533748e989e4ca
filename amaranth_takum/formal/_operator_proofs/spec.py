"""What each operator must give, in integers that never overflow. Nothing here is shared with the cores.

Words are read and judged by the codec's own specification, in `formal/_codec_proofs/spec.py`.
"""

from collections.abc import Sequence
from types import SimpleNamespace
from typing import Any, NamedTuple

from amaranth.hdl import Cat, Module, Shape, Value

from .._codec_proofs import spec as codec_spec
from .._symbolic import FALSE, Term, Truth, apply, cast, where

# Results are worked out to so many places beyond an operand's last. With too few, `is_nearest` is false.
SUM_PLACES = 10


def places(width: int) -> int:
    return max(width - 5, 0) + 6


class Fields(NamedTuple):
    """A takum's characteristic c and its mantissa, `mantissa / 2 ** point`, of any length."""

    sign: Truth
    c: Term
    mantissa: Term
    point: int
    is_zero: Truth
    is_nar: Truth


class Real(NamedTuple):
    """`n * 2 ** scale`; if `inexact`, a number strictly between that and `(n + 1) * 2 ** scale`."""

    n: Term
    scale: Term
    is_nar: Truth = FALSE
    inexact: Truth = FALSE


# A number that is still to be rounded to a takum, or the very bits of any other result.
Exact = Real | Fields | Term


def is_rounding(word: Term, width: int, exact: Exact) -> Truth:
    if isinstance(exact, Real):
        return is_nearest(word, width, exact)
    return rounds_to(exact, word, width) if isinstance(exact, Fields) else word == exact


def _read(m: Module, operands: Sequence[Value]) -> Value:
    regime, barred = codec_spec.read_word(m, operands[0])
    point = max(len(operands[0]) - 5, 0)  # The ghost bits beyond are clear.
    return Cat(regime, barred.bits[barred.point - point :]).as_signed()


def _encodes(m: Module, operands: Sequence[Value]) -> Value:
    word, mantissa, c, sign, is_zero, is_nar = operands
    number = SimpleNamespace(
        sign=sign, barred_log=Cat(mantissa, c).as_signed(), is_zero=is_zero, is_nar=is_nar
    )
    return codec_spec.encodes(m, number, len(mantissa), word)


def fields(word: Term, width: int) -> Fields:
    barred, point = apply(_read, (word, Shape(width))) >> 3, max(width - 5, 0)
    return Fields(
        word.bit(width - 1), barred >> point, barred[:point], point, word == 0, word == 1 << width - 1
    )


def regime(word: Term, width: int) -> Term:
    return apply(_read, (word, Shape(width)))[:3]


def rounds_to(x: Fields, word: Term, width: int) -> Truth:
    """The word is the nearest takum, or the even one of two, and neither zero nor NaR unless x is."""
    parts = [(word, Shape(width)), (x.mantissa, Shape(x.point)), (x.c, Shape(len(x.c.bits), signed=True))]
    return apply(_encodes, *parts, *((flag, Shape(1)) for flag in (x.sign, x.is_zero, x.is_nar))).bit(0)


# Linear takums


def significand(x: Fields) -> Term:
    return x.mantissa + where(x.sign, -2 << x.point, 1 << x.point)


def exponent(x: Fields) -> Term:
    return where(x.sign, x.c.complement(), x.c)


def value(x: Fields) -> Real:
    return Real(where(x.is_zero, 0, significand(x)), exponent(x) - x.point, x.is_nar)


def shortened(x: Real, places: Term) -> Real:
    """The same number, with so many bits fewer."""
    return Real(x.n >> places, x.scale + places, x.is_nar, x.inexact | ~x.n.is_multiple(places))


def stored_value(word: Term, width: int) -> Real:
    """With just the fraction bits that the word has."""
    return shortened(value(fields(word, width)), _least(regime(word, width), max(width - 5, 0)))


def _least(x: Term, bound: int) -> Term:
    return x if x.bounds[1] <= bound else where(x < bound, x, bound)


def normalised(x: Real, width: int) -> tuple[Fields, Truth]:
    """To two bits more than a takum has, and whether x is known that finely.

    The last bit is set if x goes on past the others. So no midpoint between takums can tell the two apart.
    """
    sign, length, point = x.n < 0, x.n.bit_length(), max(width - 5, 0) + 2
    top = shortened(x._replace(n=x.n << point), length)
    power = x.scale + length - 1
    mantissa = (top.n[: point - 1] << 1) + top.inexact
    c = where(sign, power.complement(), power)
    return Fields(sign, c, mantissa, point, x.n == 0, x.is_nar), x.is_nar | ~x.inexact | (length >= point)


def is_nearest(word: Term, width: int, x: Real) -> Truth:
    number, is_fine = normalised(x, width)
    return is_fine & rounds_to(number, word, width)


def total(a: Real, b: Real, places: int) -> Real:
    """Of two exact numbers, to so many `places` below the last one of the coarser."""
    gap = a.scale - b.scale
    a_leads = (b.n == 0) | (a.n != 0) & (gap >= 0)
    other = shortened(Real(where(a_leads, b.n, a.n) << places, cast(0)), abs(gap))
    n = (where(a_leads, a.n, b.n) << places) + other.n
    scale = b.scale + where(a_leads, gap, 0) - places
    return Real(n, scale, a.is_nar | b.is_nar, other.inexact)


def negated_if(condition: Truth, a: Real) -> Real:
    return a._replace(n=where(condition, -a.n, a.n))


def product(a: Real, b: Real) -> Real:
    return Real(a.n * b.n, a.scale + b.scale, a.is_nar | b.is_nar)


def dividend(a: Real, b: Real, places: int) -> Term:
    return negated_if(b.n < 0, a).n << places


def quotient(a: Real, b: Real, places: int) -> Real:
    n = dividend(a, b, places) // abs(b.n)
    inexact = n * abs(b.n) != dividend(a, b, places)
    return Real(n, a.scale - b.scale - places, a.is_nar | b.is_nar | (b.n == 0), inexact)


def radicand(a: Real, places: int) -> Term:
    return where(a.scale.bit(0), a.n << 1, a.n) << 2 * places


def root(a: Real, places: int) -> Real:
    n = radicand(a, places).isqrt()
    return Real(n, (a.scale >> 1) - places, a.is_nar | (a.n < 0), n * n != radicand(a, places))


# Logarithmic takums


def logarithm(x: Fields) -> Term:
    barred = (x.c << x.point) + x.mantissa
    return where(x.sign, -barred, barred)


def from_logarithm(sign: Truth, logarithm: Term, point: int, is_zero: Truth, is_nar: Truth) -> Fields:
    barred = where(sign, -logarithm, logarithm)
    return Fields(sign, barred >> point, barred[:point], point, is_zero, is_nar)


def log_product(a: Fields, b: Fields) -> Fields:
    summed = logarithm(a) + logarithm(b)
    return from_logarithm(a.sign ^ b.sign, summed, a.point, a.is_zero | b.is_zero, a.is_nar | b.is_nar)


def log_quotient(a: Fields, b: Fields) -> Fields:
    rest = logarithm(a) - logarithm(b)
    return from_logarithm(a.sign ^ b.sign, rest, a.point, a.is_zero, a.is_nar | b.is_nar | b.is_zero)


def log_root(a: Fields) -> Fields:
    return from_logarithm(FALSE, logarithm(a), a.point + 1, a.is_zero, a.is_nar | a.sign)


# Integers, fixed point and IEEE formats


def nearest_multiple(x: Real, scale: Term, most: int) -> Term:
    """The integer nearest to `x / 2 ** scale`, or the even one of two, for `scale >= x.scale - most`."""
    halves = shortened(x._replace(n=x.n << most + 1), scale - x.scale + most)
    return (halves.n >> 1) + (halves.n.bit(0) & (halves.inexact | halves.n.bit(1)))


def from_fixed(bits: Term, width: int, signed: bool, fraction_bits: int) -> Real:
    return Real(Term(bits.low(width)) if signed else bits, cast(-fraction_bits))


def to_fixed(x: Real, width: int, signed: bool, fraction_bits: int) -> Term:
    """The bits of the result."""
    lowest = -1 << width - 1 if signed else 0
    highest = lowest + (1 << width) - 1
    n = nearest_multiple(x, cast(-fraction_bits), width)
    is_huge = (x.n != 0) & (x.scale + fraction_bits > width)
    saturated = where(is_huge | ~n.within(lowest, highest), where(x.n < 0, lowest, highest), n)
    return where(x.is_nar, 1 << width - 1, saturated[:width])


def _lowest_scale(ieee: Any) -> int:
    return 2 - (1 << ieee.exponent_width - 1) - ieee.fraction_width


def from_ieee(bits: Term, ieee: Any) -> Real:
    fraction, biased = bits[: ieee.fraction_width], bits[ieee.fraction_width : ieee.width - 1]
    size = Real(
        where(biased == 0, fraction, fraction + (1 << ieee.fraction_width)),
        where(biased == 0, 0, biased - 1) + _lowest_scale(ieee),
        is_nar=biased == (1 << ieee.exponent_width) - 1,
    )
    return negated_if(bits.bit(ieee.width - 1), size)


def to_ieee(x: Real, ieee: Any) -> Term:
    """The bits of the result."""
    point, lowest = ieee.fraction_width, _lowest_scale(ieee)
    infinity = (1 << ieee.exponent_width) - 1 << point
    size = negated_if(x.n < 0, x)
    normal_scale = size.scale + size.n.bit_length() - (point + 1)
    scale = where(normal_scale < lowest, lowest, normal_scale)
    # The hidden bit, if there is one, adds the last one to the exponent field.
    bits = ((scale - lowest) << point) + nearest_multiple(size, scale, point + 1)
    real = ((x.n < 0) << ieee.width - 1) + _least(bits, infinity)
    return where(x.is_nar, infinity | 1 << point - 1, where(x.n == 0, 0, real))
