"""The two formats."""

import re
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, ClassVar

from amaranth.hdl import Format, Shape, ShapeCastable, Value, unsigned

from .._support.checks import brief, check_int, check_width
from ..model import Arithmetic, Linear, Log, check_unmasked, to_rational
from .array_loader import is_array, load_arrays
from .const import TakumConst
from .display import describe
from .view import TakumView

if TYPE_CHECKING:  # Annotations quote it, so that `inspect.signature` works on the methods.
    from .array_type import TakumArray


class TakumFormat(ShapeCastable):
    """The base class of `LinearTakum` and `LogTakum`, which cannot be instantiated itself.

    A format is an Amaranth shape, so `Signal(fmt)` holds a takum, and `fmt(value)` views an existing value as
    one. Both give a `TakumView`. A format also makes constants and arrays. Formats are hashable, and two are
    equal if they have the same kind and width.
    """

    _kind: ClassVar[str]
    _model_class: ClassVar[type[Arithmetic]]

    def __init__(self, width: int) -> None:
        if type(self) is TakumFormat:
            raise TypeError("TakumFormat is abstract; use LinearTakum or LogTakum")
        self._model = self._model_class(check_width(width))

    @staticmethod
    def parse(name: str) -> TakumFormat:
        """Return the format that has the given name.

        Parameters
        ----------
        name : str
            A name such as `"linear16"` or `"log32"`, in upper or lower case.
        """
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
        """The number of bits in a word."""
        return self._model.width

    @property
    def nar(self) -> TakumConst:
        """The constant NaR, "Not a Real"."""
        return TakumConst(self, self._model.nar)

    @property
    def min_positive(self) -> TakumConst:
        """The smallest positive constant."""
        return TakumConst(self, 1)

    @property
    def max_positive(self) -> TakumConst:
        """The largest positive constant."""
        return TakumConst(self, self._model.nar - 1)

    def const(self, value: object) -> TakumConst:
        """Round a value to this format, and return it as a `TakumConst`.

        Parameters
        ----------
        value
            An `int`, a `float`, a `Fraction`, a `Decimal`, the text of a number, a NumPy scalar, or a takum
            constant of any format. `None` stands for zero, as Amaranth requires.
        """
        if is_array(value) and not value.ndim:
            value = value.item()
        if isinstance(value, TakumConst):
            return TakumConst(self, self._model.convert(value.shape()._model, value.as_bits()))
        rational = to_rational(0 if value is None else value)
        return self.nar if rational is None else TakumConst(self, self._model.from_rational(rational))

    def from_bits(self, raw: int) -> TakumConst:
        """Return the `TakumConst` that has the given word.

        Parameters
        ----------
        raw : int
            The word, as a signed or an unsigned integer.
        """
        check_unmasked(raw)
        half = self._model.nar
        return TakumConst(self, check_int(f"A {self} word", raw, -half, 2 * half - 1) % (2 * half))

    def array(self, values: Any) -> "TakumArray":  # noqa: UP037
        """Round each value as `const` does, and return a `TakumArray`.

        This needs the `numpy` extra, and a format of at most 64 bits.

        Parameters
        ----------
        values
            An array or nested lists of numbers, or of takums of any format.
        """
        return load_arrays().array(self, values)

    def array_from_bits(self, words: Any) -> "TakumArray":  # noqa: UP037
        """Return the `TakumArray` that has the given words.

        This needs the `numpy` extra, and a format of at most 64 bits.

        Parameters
        ----------
        words
            An array or nested lists of words, as signed or unsigned integers.
        """
        return load_arrays().array_from_bits(self, words)

    def dot(self, a: Iterable[object], b: Iterable[object]) -> Any:
        """Return the sum of the products of two sequences, rounded once to this format.

        Parameters
        ----------
        a, b
            Two sequences of equal length. They may hold numbers, and takums of this kind that are no wider
            than this format. If either is a `TakumArray`, the result is their matrix product.
        """
        if is_array(a) or is_array(b):
            return load_arrays().matrix_product(self, a, b)
        left, right = ([self._factor(term) for term in terms] for terms in (a, b))
        if len(left) != len(right):
            raise ValueError(f"A dot product needs equal lengths, not {len(left)} and {len(right)}")
        return TakumConst(self, self._model.dot(zip(left, right, strict=True)))

    def _holds(self, other: TakumFormat) -> bool:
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
        """Return the shape of a word, which is `unsigned(width)`."""
        return unsigned(self.width)

    def __call__(self, target: Any) -> TakumView:
        return TakumView(self, target)

    def format(self, obj: Any, spec: str) -> Format:
        """Describe a takum for Amaranth's `Format` and `Print`, which call this method.

        Parameters
        ----------
        obj
            The takum to show.
        spec : str
            If this is empty, the value and the word are shown, as in `-1.5000*2^3 (0xaf00)`. With a specifier
            such as `"x"`, only the word is shown.
        """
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
    """The format of linear takums, which are floating-point numbers.

    Its methods and properties are those of `TakumFormat`.

    Parameters
    ----------
    width : int
        The number of bits in a word, from 2 to 1,024.
    """

    _kind = "linear"
    _model_class = Linear


class LogTakum(TakumFormat):
    """The format of logarithmic takums, which store a logarithm to the base sqrt(e).

    Its methods and properties are those of `TakumFormat`.

    Parameters
    ----------
    width : int
        The number of bits in a word, from 2 to 1,024.
    """

    _kind = "log"
    _model_class = Log


def check_format(fmt: object) -> TakumFormat:
    if not isinstance(fmt, TakumFormat):
        raise TypeError(f"Format must be a LinearTakum or a LogTakum, not {brief(fmt)}")
    return fmt
