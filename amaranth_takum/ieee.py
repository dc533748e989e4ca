"""IEEE 754 formats, as the source or the target of a `Converter`."""

from dataclasses import dataclass
from typing import Any

from amaranth.hdl import Const, Shape, ShapeCastable, Value, unsigned

from ._support.checks import check_int

__all__ = ["bfloat16", "binary16", "binary32", "binary64"]


@dataclass(frozen=True, repr=False)
class _IEEEFormat(ShapeCastable):
    """An IEEE format. As a shape it is plain bits, so a signal of it holds the bit pattern."""

    name: str
    exponent_width: int
    fraction_width: int

    @property
    def width(self) -> int:
        return 1 + self.exponent_width + self.fraction_width

    @property
    def _bias(self) -> int:
        return (1 << self.exponent_width - 1) - 1

    @property
    def _infinity(self) -> int:
        return (1 << self.exponent_width) - 1 << self.fraction_width

    @property
    def _quiet_nan(self) -> int:
        return self._infinity | 1 << self.fraction_width - 1

    def as_shape(self) -> Shape:
        return unsigned(self.width)

    def const(self, bits: int | None) -> Const:
        return Const(check_int(f"A {self} bit pattern", bits or 0, 0, (1 << self.width) - 1), self.width)

    def from_bits(self, raw: int) -> int:
        return raw

    def __call__(self, target: Any) -> Value:
        return Value.cast(target)

    def __repr__(self) -> str:
        return self.name


binary16 = _IEEEFormat("binary16", 5, 10)
"""Half precision, with 5 exponent bits and 10 fraction bits."""
bfloat16 = _IEEEFormat("bfloat16", 8, 7)
"""The bfloat16 format, with 8 exponent bits and 7 fraction bits."""
binary32 = _IEEEFormat("binary32", 8, 23)
"""Single precision, with 8 exponent bits and 23 fraction bits."""
binary64 = _IEEEFormat("binary64", 11, 52)
"""Double precision, with 11 exponent bits and 52 fraction bits."""
