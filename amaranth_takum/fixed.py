"""Fixed-point formats, as the source or the target of a `Converter`, or a port of a `Formula`."""

from dataclasses import dataclass
from typing import Any, ClassVar

from amaranth.hdl import Const, Shape, ShapeCastable, Value

from ._support.checks import MAX_WIDTH, check_int

__all__ = ["SQ", "UQ"]


@dataclass(frozen=True, repr=False)
class _FixedFormat(ShapeCastable):
    """A fixed-point format. A signal of it is a plain value: the number times `2 ** fraction_bits`."""

    integer_bits: int
    fraction_bits: int
    signed: ClassVar[bool]

    def __post_init__(self) -> None:
        kind = type(self).__name__
        for name, low in (("integer_bits", int(self.signed)), ("fraction_bits", 0)):
            object.__setattr__(
                self, name, check_int(f"{name} of {kind}", getattr(self, name), low, MAX_WIDTH)
            )
        check_int(f"The width of {self!r}", self.width, 1, MAX_WIDTH)

    @property
    def width(self) -> int:
        """The number of bits, which is the sum of the attributes `integer_bits` and `fraction_bits`."""
        return self.integer_bits + self.fraction_bits

    def as_shape(self) -> Shape:
        """Return the plain Amaranth shape that has this width and signedness."""
        return Shape(self.width, self.signed)

    def const(self, bits: int | None) -> Const:
        """Return a bit pattern as an Amaranth `Const`.

        Parameters
        ----------
        bits : int or None
            The number times `2 ** fraction_bits`. `None` stands for zero.
        """
        low = -(1 << self.width - 1) if self.signed else 0
        word = check_int(
            f"A bit pattern of {self!r}", 0 if bits is None else bits, low, (1 << self.width) - 1
        )
        return Const(word, self.as_shape())

    def from_bits(self, raw: int) -> int:
        """Return a bit pattern as an integer, which is the number times `2 ** fraction_bits`.

        Parameters
        ----------
        raw : int
            The bit pattern.
        """
        return self.const(raw).value

    def __call__(self, target: Any) -> Value:
        bits = Value.cast(target)
        return bits.as_signed() if self.signed and not bits.shape().signed else bits

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.integer_bits}, {self.fraction_bits})"


class SQ(_FixedFormat):
    """A signed fixed-point format, in two's complement.

    A signal of this shape is a plain value that holds the number times `2 ** fraction_bits`.

    Parameters
    ----------
    integer_bits : int
        The number of bits before the point, including the sign. `SQ(1, 15)` runs from -1 to just under 1.
    fraction_bits : int
        The number of bits after the point.
    """

    signed = True
    """Whether the format has a sign."""


class UQ(_FixedFormat):
    """An unsigned fixed-point format.

    A signal of this shape is a plain value that holds the number times `2 ** fraction_bits`.

    Parameters
    ----------
    integer_bits : int
        The number of bits before the point. `UQ(0, 12)` runs from 0 to just under 1.
    fraction_bits : int
        The number of bits after the point.
    """

    signed = False
    """Whether the format has a sign."""
