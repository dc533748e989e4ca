"""Reading Python numbers and text exactly, and writing decimals."""

import numbers
import re
from decimal import Context, Decimal
from fractions import Fraction

# Every format saturates long before 10 ** 100, so a larger power need never be worked out.
_DECADES = 100

_DIGITS = r"\d+(?:_\d+)*"
_DECIMAL = re.compile(rf"([+-]?(?:{_DIGITS}\.?(?:{_DIGITS})?|\.{_DIGITS}))(?:e([+-]?{_DIGITS}))?")
_NOT_REAL = re.compile(r"[+-]?(?:nar|nan|inf|infinity)")


def to_rational(value: object) -> Fraction | None:
    """The exact value of a number or its text, or None if it is not a real.

    A decimal that lies far beyond the takum range comes back nearer to it, but still beyond.
    """
    if isinstance(value, str | Decimal):
        return _parse(str(value))
    if hasattr(value, "as_integer_ratio"):
        try:
            return Fraction(*value.as_integer_ratio())
        except (OverflowError, ValueError):  # infinity, NaN
            return None
    if isinstance(value, numbers.Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    if getattr(value, "ndim", None) == 0 and hasattr(value, "item"):  # the other array scalars
        return to_rational(value.item())
    raise TypeError(f"A takum is made from a real number, its text or another takum, not {value!r}")


def _parse(text: str) -> Fraction | None:
    plain = text.strip().lower().replace("\N{MINUS SIGN}", "-")
    if _NOT_REAL.fullmatch(plain):
        return None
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
        raise ValueError(f"Cannot read {text!r} as a number; write it like 1.5, -1e-3, 1/3 or NaR")
    # Decimal reads any number of digits, where `int` has a limit.
    return Fraction(Decimal(match[1])), int(Decimal(match[2] or 0))


def to_decimal(value: Fraction, digits: int) -> Decimal:
    """Round to a number of significant digits."""
    context = Context(prec=digits)
    return context.divide(value.numerator, value.denominator).normalize(context)


def decimal_text(value: Decimal) -> str:
    """Spell a decimal much as Python spells a float."""
    if not -5 < value.adjusted() < 16:
        return f"{value:e}"
    text = f"{value:f}"
    return text if "." in text else f"{text}.0"
