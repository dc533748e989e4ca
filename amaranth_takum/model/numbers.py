"""Reading Python numbers and text exactly, and writing decimals."""

import math
import numbers
import re
import sys
from decimal import ROUND_HALF_EVEN, Context, Decimal
from fractions import Fraction
from typing import Any

from .._support.checks import MAX_TEXT_LENGTH, brief

# Every format saturates long before 2 ** 400, so a larger power need never be worked out.
_OCTAVES = 400
_DECADES = 121  # the first power of ten beyond that

_DIGITS = r"\d+(?:_\d+)*"
_DECIMAL = re.compile(rf"([+-]?(?:{_DIGITS}(?:\.(?:{_DIGITS})?)?|\.{_DIGITS}))(?:e([+-]?{_DIGITS}))?")
_HEXADECIMAL = re.compile(r"([+-]?)0x(?=\.?[0-9a-f])([0-9a-f]*)\.?([0-9a-f]*)p([+-]?[0-9]{1,9})")
_NOT_REAL = re.compile(r"[+-]?(?:nar|nan|inf|infinity)")
_PLUS_INFINITY = re.compile(r"\+?inf(?:inity)?")


def to_rational(value: object) -> Fraction | None:
    """The exact value of a number or its text, or None if it is not a real.

    A number that lies far beyond the takum range comes back nearer to it, but still beyond.
    """
    exact = _read(value)
    if exact is None:
        return None
    octaves = exact.numerator.bit_length() - exact.denominator.bit_length()
    if abs(octaves) <= _OCTAVES:
        return exact
    return (1 if exact.numerator > 0 else -1) * Fraction(2) ** (_OCTAVES if octaves > 0 else -_OCTAVES)


def is_plus_infinity(value: Any) -> bool:
    """+inf rounds to NaR, the lowest word, so comparisons have to tell it apart."""
    if isinstance(value, str | Decimal):
        return _PLUS_INFINITY.fullmatch(_plain(str(value))) is not None
    if _is_array_scalar(value):
        check_unmasked(value)
        value = value.item()
    return isinstance(value, numbers.Real) and bool(value == math.inf)


def check_unmasked(value: object) -> None:
    """NumPy hands out whatever lies under a mask as if it were data."""
    masks = sys.modules.get("numpy.ma")
    if masks and isinstance(value, masks.MaskedArray) and masks.is_masked(value):
        raise TypeError(
            "A masked array would lose its mask; fill it first, such as with values.filled(np.nan)"
        )


def _is_array_scalar(value: object) -> bool:
    return getattr(value, "ndim", None) == 0 and hasattr(value, "item")


def _read(value: Any) -> Fraction | None:
    if isinstance(value, Fraction) and type(value.numerator) is type(value.denominator) is int:
        return value  # Building it anew would cost a greatest common divisor.
    if isinstance(value, Decimal) and not value.is_finite():
        return None
    if isinstance(value, str | Decimal):
        return _parse(str(value))
    if hasattr(value, "as_integer_ratio"):
        try:
            return Fraction(*map(int, value.as_integer_ratio()))
        except OverflowError, ValueError:  # infinity, NaN
            return None
    if isinstance(value, numbers.Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    check_unmasked(value)
    if _is_array_scalar(value):
        return _read(value.item())
    raise TypeError(f"A takum is made from a real number, its text or another takum, not {brief(value)}")


def _plain(text: str) -> str:
    return text.strip().lower().replace("\N{MINUS SIGN}", "-")


def _parse(text: str) -> Fraction | None:
    if len(text) > MAX_TEXT_LENGTH:
        raise ValueError(f"A number may have at most {MAX_TEXT_LENGTH} characters, not {len(text)}")
    plain = _plain(text)
    if _NOT_REAL.fullmatch(plain):
        return None
    if match := _HEXADECIMAL.fullmatch(plain):
        sign, whole, fraction, power = match.groups()
        limit = _OCTAVES + 4 * len(text)
        return int(sign + whole + fraction, 16) * Fraction(2) ** min(
            max(int(power) - 4 * len(fraction), -limit), limit
        )
    top, slash, bottom = plain.partition("/")
    numerator, decades = _parse_decimal(top.strip(), text)
    denominator, bottom_decades = _parse_decimal(bottom.strip() if slash else "1", text)
    if denominator == 0:
        return None
    limit = _DECADES + len(text)
    return numerator / denominator * Fraction(10) ** min(max(decades - bottom_decades, -limit), limit)


def _parse_decimal(part: str, text: str) -> tuple[Fraction, int]:
    match = _DECIMAL.fullmatch(part)
    if match is None:
        raise ValueError(
            f"Cannot read {brief(text)} as a number; write it like 1.5, -1e-3, 1/3, 0x1.8p1 or NaR"
        )
    # Decimal reads any number of digits, where `int` has a limit.
    return Fraction(Decimal(match[1])), int(Decimal(match[2] or 0))


def to_decimal(value: Fraction, digits: int) -> Decimal:
    """Round to a number of significant digits."""
    context = Context(prec=digits, rounding=ROUND_HALF_EVEN, traps=[])
    return context.divide(value.numerator, value.denominator).normalize(context)


def decimal_text(value: Decimal) -> str:
    """Spell a decimal much as Python spells a float."""
    if not -5 < value.adjusted() < 16:
        return f"{value:e}"
    text = f"{value:f}"
    return text if "." in text else f"{text}.0"


def fused_floats(a: float, b: float, c: float) -> float:
    """The double nearest to `a * b + c`. Where `math.fma` raises, this gives an infinity or NaN."""
    try:
        return math.fma(a, b, c)
    except OverflowError:
        return math.inf if Fraction(a) * Fraction(b) + Fraction(c) > 0 else -math.inf
    except ValueError:
        return math.nan
