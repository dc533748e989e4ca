"""Sums of exponents in few carry chains.

The decoder's last act is to step an exponent by one. A sum can start from what it had before, and gather
those steps with its own small corrections.
"""

from typing import NamedTuple

from .._pipeline import Wire, cat, const, mux, tabulate
from ..codec import SteppedExponent, Unpacked


class Small(NamedTuple):
    """A constant, plus a few single bits that each have a weight."""

    constant: int = 0
    weighted: tuple[tuple[int, Wire], ...] = ()

    def plus(self, other: Small) -> Small:
        return Small(self.constant + other.constant, self.weighted + other.weighted)

    def minus(self, other: Small) -> Small:
        return self.plus(Small(-other.constant, tuple((-weight, bit) for weight, bit in other.weighted)))

    def wire(self) -> Wire:
        def value(bits: int) -> int:
            return self.constant + sum(
                weight * (bits >> at & 1) for at, (weight, _) in enumerate(self.weighted)
            )

        if not self.weighted:
            return const(self.constant)
        width = 1 + max(abs(value(bits)) for bits in range(1 << len(self.weighted))).bit_length()
        return tabulate(value, cat(bit for _, bit in self.weighted), width).as_signed()


def narrowed(number: Unpacked, exponent_width: int, point: int) -> Unpacked:
    """A core's result in fields of fixed widths. It rounds to the same word, and saturates alike."""
    exponent, fraction = number.exponent, number.fraction.jam(point + 2)
    sign, beyond = exponent[-1], exponent[exponent_width - 2 : -1]
    if len(beyond) > 1:
        exponent = cat(
            exponent[: exponent_width - 2], mux(sign, beyond.all(), beyond.any()), sign
        ).as_signed()
    return number._replace(exponent=exponent.resize(exponent_width), fraction=fraction)


def split(exponent: Wire) -> tuple[Wire, Small]:
    """Two parts that add up to the exponent."""
    if isinstance(exponent, SteppedExponent):
        return exponent.unstepped, Small(-1, ((2, exponent[-1]),))
    return exponent, Small()
