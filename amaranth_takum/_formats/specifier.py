"""The format specifiers of `float`, applied to exact numbers.

`Fraction` has no type `n` and no more digits than `int` prints, and `Decimal` has a dialect of its own.
"""

import locale
import re
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from .._support.checks import MAX_DIGITS, MAX_TEXT_LENGTH, brief, check_int
from ..model import to_decimal

_SPECIFIER = re.compile(
    r"(?:(?P<fill>.)?(?P<align>[<>=^]))?(?P<sign>[-+ ]?)(?P<no_minus_zero>z?)(?P<alternate>#?)(?P<zero>0?)"
    r"(?P<width>\d{0,18})(?P<grouping>[,_]?)"
    r"(?:\.(?=[\d,_])(?P<precision>\d{0,18})(?P<fraction_grouping>[,_]?))?(?P<type>[eEfFgGns%]?)",
    re.DOTALL,
)


@dataclass(frozen=True)
class Specifier:
    fill: str
    align: str
    sign: str
    no_minus_zero: bool
    alternate: bool
    width: int
    grouping: str
    precision: int | None
    fraction_grouping: str
    type: str

    @classmethod
    def parse(cls, text: str) -> Specifier:
        part = _SPECIFIER.fullmatch(text)
        if (
            part is None
            or (part["type"] == "n" and (part["grouping"] or part["fraction_grouping"]))
            or (part["type"] == "s" and part["precision"])
        ):
            raise ValueError(
                f"Invalid format specifier {brief(text)} for a takum; write it as for a float, "
                f"or format the word, as_bits()"
            )
        precision = part["precision"]
        return cls(
            fill=part["fill"] or part["zero"] or " ",
            align=part["align"] or ("=" if part["zero"] else "<" if part["type"] == "s" else ">"),
            sign=part["sign"].strip("-"),
            no_minus_zero=bool(part["no_minus_zero"]),
            alternate=bool(part["alternate"]),
            width=check_int("A specifier's width", int(part["width"] or 0), 0, MAX_TEXT_LENGTH),
            grouping=part["grouping"],
            precision=check_int("A precision", int(precision), 0, MAX_DIGITS) if precision else None,
            fraction_grouping=part["fraction_grouping"] or "",
            type=part["type"].strip("s"),
        )

    @property
    def rounds(self) -> bool:
        """Whether it chooses the digits, or only lays out those of `str`."""
        return bool(self.type) or self.precision is not None

    def digits(self, value: Fraction) -> str:
        """The value rounded once, to nearest and ties to even, as text for `lay_out`."""
        precision = 6 if self.precision is None else self.precision
        if self.type in ("f", "F"):
            text = _fixed(abs(value), precision)
        elif self.type == "%":
            text = _fixed(abs(value) * 100, precision) + "%"
        elif self.type in ("e", "E"):
            text = self._significant(abs(value), precision + 1)
        else:
            text = self._significant(abs(value), max(precision, 1))
        return "-" * (value < 0) + (text.upper() if self.type.isupper() else text)

    def _significant(self, size: Fraction, count: int) -> str:
        rounded = to_decimal(size, count)
        exponent = rounded.adjusted()
        # With no type, the last digit is kept for after the point.
        if self.type not in ("e", "E") and -4 <= exponent < count - (not self.type):
            text, suffix = f"{rounded:.{count - 1 - exponent}f}", ""
        else:
            text, suffix = _fixed(Fraction(rounded) / Fraction(10) ** exponent, count - 1), f"e{exponent:+03}"
        if self.type not in ("e", "E") and not self.alternate and "." in text:
            text = text.rstrip("0").rstrip(".")
        if not (self.type or suffix or "." in text):
            text += ".0"
        return text + suffix

    def lay_out(self, text: str) -> str:
        """Add the sign, the separators and the padding to a number, or to a name such as "NaR"."""
        minus, whole, fraction, suffix = re.split(r"^(-?)(\d*)\.?(\d*)", text)[1:]
        is_zero = not (whole + fraction).strip("0")
        sign = minus if minus and not (self.no_minus_zero and is_zero) else self.sign
        body = self._join(whole, fraction, suffix, self.width - len(sign)) if whole else suffix
        if self.align == "=":
            return sign + body.rjust(self.width - len(sign), self.fill)
        return format(sign + body, f"{self.fill}{self.align}{self.width}")

    def _join(self, whole: str, fraction: str, suffix: str, width: int) -> str:
        point = str(locale.localeconv()["decimal_point"]) if self.type == "n" else "."
        tail = point * (bool(fraction) or self.alternate)
        tail += self.fraction_grouping.join(re.findall(r"\d{1,3}", fraction)) + suffix
        # Leading zeros are grouped like any other digits, as `int` knows.
        zeros = f"0{max(width - len(tail), 1)}" if (self.fill, self.align) == ("0", "=") else ""
        return format(int(whole), zeros + ("n" if self.type == "n" else self.grouping)) + tail


def _fixed(size: Fraction, places: int) -> str:
    # Decimal prints any number of digits, where `int` has a limit.
    digits = Decimal(round(size * 10**places)).as_tuple().digits
    return f"{Decimal((0, digits, -places)):f}"
