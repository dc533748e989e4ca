"""The two formats."""

import re
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, ClassVar

from amaranth.hdl import Format, Shape, ShapeCastable, Value, unsigned

from .._checks import brief, check_int, check_width
from ..model import Arithmetic, Linear, Log, check_unmasked, to_rational
from .array_loader import is_array, load_arrays
from .const import TakumConst
from .display import describe
from .view import TakumView

if TYPE_CHECKING:
    from .array_type import TakumArray


class TakumFormat(ShapeCastable):
    """What `LinearTakum` and `LogTakum` have in common: a shape for hardware, and a source of constants."""

    _kind: ClassVar[str]
    _model_class: ClassVar[type[Arithmetic]]

    def __init__(self, width: int) -> None:
        if type(self) is TakumFormat:
            raise TypeError("TakumFormat is abstract; use LinearTakum or LogTakum")
        self._model = self._model_class(check_width(width))

    @staticmethod
    def parse(name: str) -> "TakumFormat":
        """The format with a name such as "linear16" or "log32", in any case."""
        if not isinstance(name, str):
            raise TypeError(f"A format's name is text such as 'linear16', not {brief(name)}")
        match = re.fullmatch(r"(linear|log|takum)([0-9]{1,9})", name.strip().lower())
        if match is None:
            raise ValueError(f"Unknown format {brief(name)}; write linearN or logN, such as linear16")
        kind, width = match.groups()
        if kind == "takum":
            raise ValueError(f"The format {name!r} is ambiguous; write linear{width} or log{width}")
        return (LinearTakum if kind == "linear" else LogTakum)(int(width))

    @property
    def width(self) -> int:
        return self._model.width

    @property
    def nar(self) -> TakumConst:
        """Not a real."""
        return TakumConst(self, self._model.nar)

    @property
    def min_positive(self) -> TakumConst:
        return TakumConst(self, 1)

    @property
    def max_positive(self) -> TakumConst:
        return TakumConst(self, self._model.nar - 1)

    def const(self, value: object) -> TakumConst:
        """Round a number, its text or a takum of any format. None is zero, as Amaranth asks."""
        if is_array(value) and not value.ndim:
            value = value.item()
        if isinstance(value, TakumConst):
            return TakumConst(self, self._model.convert(value.shape()._model, value.as_bits()))
        rational = to_rational(0 if value is None else value)
        return self.nar if rational is None else TakumConst(self, self._model.from_rational(rational))

    def from_bits(self, raw: int) -> TakumConst:
        """The constant with this word, which may be given signed or unsigned."""
        check_unmasked(raw)
        half = self._model.nar
        return TakumConst(self, check_int(f"A {self} word", raw, -half, 2 * half - 1) % (2 * half))

    def array(self, values: Any) -> "TakumArray":
        """Round numbers of any shape, or takums of any format, as `const` does. Needs the `numpy` extra."""
        return load_arrays().array(self, values)

    def array_from_bits(self, words: Any) -> "TakumArray":
        """The array with these words, which may be given signed or unsigned."""
        return load_arrays().array_from_bits(self, words)

    def dot(self, a: Iterable[object], b: Iterable[object]) -> Any:
        """The sum of the products of `a` and `b`, term by term, rounded once.

        They may be takums of this kind with fewer bits. If one is a `TakumArray`, this is a matrix product.
        """
        if is_array(a) or is_array(b):
            return load_arrays().matrix_product(self, a, b)
        left, right = ([self._factor(term) for term in terms] for terms in (a, b))
        if len(left) != len(right):
            raise ValueError(f"A dot product needs equal lengths, not {len(left)} and {len(right)}")
        return TakumConst(self, self._model.dot(zip(left, right, strict=True)))

    def _holds(self, other: "TakumFormat") -> bool:
        """Whether every takum of the other format is one of this, too."""
        return self._kind == other._kind and self.width >= other.width

    def _factor(self, value: object) -> int:
        if isinstance(value, TakumConst) and self._holds(value.shape()):
            return value.as_bits() << self.width - value.shape().width
        return self._operand(value)

    def _operand(self, value: object) -> int:
        """The word of an operand. Numbers are rounded, but takums are never converted unasked."""
        if isinstance(value, TakumConst):
            if value.shape() != self:
                raise TypeError(f"Cannot mix {self} and {value.shape()}; convert with {self!r}.const()")
            return value.as_bits()
        if value is None:
            raise TypeError(f"An operand of {self} must be a number, not None")
        return self.const(value).as_bits()

    def as_shape(self) -> Shape:
        return unsigned(self.width)

    def __call__(self, target: Any) -> TakumView:
        return TakumView(self, target)

    def format(self, obj: Any, spec: str) -> Format:
        """Show the value and the word; with a specifier such as "x", the word alone."""
        word = Value.cast(obj).as_unsigned()
        return Format("{:{}}", word, spec) if spec else describe(word, isinstance(self, LinearTakum))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, TakumFormat) and (self._kind, self.width) == (other._kind, other.width)

    def __hash__(self) -> int:
        return hash((self._kind, self.width))

    def __str__(self) -> str:
        return f"{self._kind}{self.width}"

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.width})"


class LinearTakum(TakumFormat):
    """Linear takums, a floating-point format, of 2 to 1024 bits."""

    _kind = "linear"
    _model_class = Linear


class LogTakum(TakumFormat):
    """Logarithmic takums, in base sqrt(e), of 2 to 1024 bits."""

    _kind = "log"
    _model_class = Log


def check_format(fmt: object) -> TakumFormat:
    if not isinstance(fmt, TakumFormat):
        raise TypeError(f"Format must be a LinearTakum or a LogTakum, not {brief(fmt)}")
    return fmt
