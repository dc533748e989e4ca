"""The form in which numbers pass between the decoder, the cores and the encoder."""

from typing import NamedTuple

from .._formats import EXPONENT_WIDTH, LinearTakum, TakumFormat
from .._pipeline import Wire, cat


class Unpacked(NamedTuple):
    """The fields of `Decoder.o`, of any widths. The last bit of an inexact fraction is sticky.

    For a logarithmic takum, `exponent` and `fraction` are the two parts of the barred logarithmic value.
    """

    sign: Wire
    exponent: Wire
    fraction: Wire
    is_zero: Wire
    is_nar: Wire

    @classmethod
    def from_bits(cls, bits: Wire, exponent_width: int = EXPONENT_WIDTH) -> Unpacked:
        """The inverse of `cat(number)`."""
        end = 1 + exponent_width
        return cls(bits[0], bits[1:end].as_signed(), bits[end:-2], bits[-2], bits[-1])

    @classmethod
    def from_barred(cls, sign: Wire, barred: Wire, point: int, is_zero: Wire, is_nar: Wire) -> Unpacked:
        return cls(sign, barred[point:].as_signed(), barred[:point], is_zero, is_nar)

    def packed(self, fmt: TakumFormat) -> Wire:
        """In the order of `Decoder.o`."""
        return (
            cat(self)
            if isinstance(fmt, LinearTakum)
            else cat(self.sign, self.barred, self.is_zero, self.is_nar)
        )

    @property
    def barred(self) -> Wire:
        return cat(self.fraction, self.exponent).as_signed()

    @property
    def point(self) -> int:
        return len(self.fraction)

    @property
    def significand(self) -> Wire:
        """1 - 3 * sign + fraction, in two's complement with two integer bits. It ignores `is_zero`."""
        return cat(self.fraction, ~self.sign, self.sign).as_signed()

    @property
    def significand_or_zero(self) -> Wire:
        """For a number whose fraction and sign are clear if it is zero, as the decoder's are."""
        return cat(self.fraction, ~self.sign & ~self.is_zero, self.sign).as_signed()


class SteppedExponent(Wire):
    """An exponent from the decoder. `unstepped` is one further from zero (1 for 0), and is ready sooner."""

    __slots__ = ("unstepped",)

    def __init__(self, exponent: Wire, unstepped: Wire) -> None:
        super().__init__(exponent.bits, signed=True)
        self.unstepped = unstepped


class Unshifted(NamedTuple):
    """A linear takum whose fraction has stayed where it lies in the word, which spares a shifter.

    Its value is `significand_or_zero * 2 ** (exponent - 1)`, with the point where `Unpacked` has it.
    """

    exponent: Wire
    significand_or_zero: Wire
    is_nar: Wire
