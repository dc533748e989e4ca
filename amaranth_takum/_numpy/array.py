"""The array that users hold."""

import math
import operator
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from amaranth.hdl import Value, ValueCastable
from numpy.typing import DTypeLike, NDArray

from .._formats import Numeric, TakumConst, TakumFormat, TakumLike
from .._support.checks import brief
from ..model import Operation, check_unmasked, is_plus_infinity
from . import intake, products, words
from .blocks import operate
from .dispatch import call_function, call_ufunc
from .intake import unmasked_array
from .words import Flags, Words


def _in_place(operation: Callable[[Any, Any], Any]) -> Callable[[TakumArray, Any], Any]:
    return lambda self, other: self._overwrite(operation(self, other))


def _comparison(relation: Callable[[Any, Any], Any]) -> Callable[[TakumArray, Any], Any]:
    return lambda self, other: self._compare(relation, other)


def _rearranging(name: str) -> Callable[..., TakumArray]:
    return lambda self, *args, **options: TakumArray(self.fmt, getattr(self._words, name)(*args, **options))


class TakumArray(Numeric):
    """An array of takums of one format, with any number of dimensions.

    A format's methods `array` and `array_from_bits` make one. Each element behaves as a constant does, and
    indexing a single element returns a `TakumConst`. A slice shares its memory with the array, as in NumPy.

    This class needs the `numpy` extra, so `from amaranth_takum import *` leaves it out. Import it by name.
    """

    def __init__(self, fmt: TakumFormat, block: Words) -> None:
        self._format, self._words = fmt, np.asarray(block)

    @property
    def fmt(self) -> TakumFormat:
        """The `TakumFormat` of the elements."""
        return self._format

    @property
    def shape(self) -> tuple[int, ...]:
        """The length of each dimension, as a tuple."""
        return self._words.shape

    @property
    def ndim(self) -> int:
        """The number of dimensions."""
        return self._words.ndim

    @property
    def size(self) -> int:
        """The number of elements."""
        return self._words.size

    @property
    def is_zero(self) -> Flags:
        """A NumPy array of booleans that tells which elements are zero."""
        return self._words == 0

    @property
    def is_nar(self) -> Flags:
        """A NumPy array of booleans that tells which elements are NaR."""
        return self._words == self._words.dtype.type(self._format._model.nar)

    def as_bits(self) -> Words:
        """Return a copy of the words, as a NumPy array of the narrowest unsigned type that holds them."""
        return self._words.copy()

    def astype(self, dtype: DTypeLike) -> NDArray[Any]:
        """Convert the elements, and return them as a NumPy array.

        Parameters
        ----------
        dtype
            `float` gives the nearest doubles, with NaN for NaR, and `object` gives the constants. Any other
            type raises `TypeError`.
        """
        if dtype is object or np.dtype(dtype) == np.dtype(object):
            constants = (TakumConst(self._format, word) for word in self._words.ravel().tolist())
            return np.fromiter(constants, object, self.size).reshape(self.shape)
        if np.dtype(dtype) != np.float64:
            raise TypeError(
                f"Takums convert to float or object, not {np.dtype(dtype)}, which would round twice"
            )
        return intake.to_doubles(self._format, self._words)

    def item(self) -> TakumConst:
        """Return the only element of the array as a `TakumConst`."""
        return TakumConst(self._format, self._words.item())

    def tolist(self) -> Any:
        """Return the elements as nested lists of constants."""
        return self.astype(object).tolist()

    # Shape

    reshape, transpose, swapaxes = map(_rearranging, ("reshape", "transpose", "swapaxes"))
    """Rearrange the elements, as the NumPy method of the same name does."""
    ravel, flatten, squeeze, copy = map(_rearranging, ("ravel", "flatten", "squeeze", "copy"))
    """Return a `TakumArray` of the same elements, as the NumPy method of the same name does."""

    @property
    def T(self) -> TakumArray:
        """The transposed array, which shares its memory with this one."""
        return TakumArray(self._format, self._words.T)

    def __len__(self) -> int:
        return len(self._words)

    def __iter__(self) -> Iterator[Any]:
        return map(self._wrap, self._words)

    def __getitem__(self, key: Any) -> Any:
        return self._wrap(self._words[_check_index(key)])

    def __setitem__(self, key: Any, value: Any) -> None:
        self._words[_check_index(key)] = self._operand(value)

    def _wrap(self, block: Any) -> Any:
        return (
            TakumArray(self._format, block)
            if isinstance(block, np.ndarray)
            else TakumConst(self._format, int(block))
        )

    # Arithmetic

    def _operand(self, value: Any) -> Words:
        """Numbers are rounded, but takums are never converted unasked."""
        if isinstance(value, TakumArray):
            if value.fmt != self._format:
                raise TypeError(
                    f"Cannot mix {self._format} and {value.fmt}; convert with {self._format!r}.array()"
                )
            return value._words
        if isinstance(value, Value | ValueCastable | TakumLike) and not isinstance(value, TakumConst):
            raise TypeError(
                f"Cannot mix an array of {self._format} with {brief(value)}; take one element of it"
            )
        return intake.round_numbers(self._format, value, self._format._operand)

    def _compute(self, operation: Operation, *operands: object) -> TakumArray:
        return TakumArray(self._format, operate(operation, self._format, list(map(self._operand, operands))))

    def __pos__(self) -> TakumArray:
        return TakumArray(self._format, self.as_bits())

    def __neg__(self) -> TakumArray:
        return TakumArray(self._format, words.negated(self._words, self._format.width))

    def __abs__(self) -> TakumArray:
        return self._where(self._order() < 0, -self, self)

    def __matmul__(self, other: Any) -> Any:
        return matrix_product(self._format, self, TakumArray(self._format, self._operand(other)))

    def __rmatmul__(self, other: Any) -> Any:
        return TakumArray(self._format, self._operand(other)) @ self

    __iadd__, __isub__, __imul__, __itruediv__, __imatmul__ = map(
        _in_place, (operator.add, operator.sub, operator.mul, operator.truediv, operator.matmul)
    )

    __ipow__ = _in_place(operator.pow)

    def _overwrite(self, result: Any) -> Any:
        """A result that cannot take this array's place is handed back, and Python rebinds the name to it."""
        if not (
            isinstance(result, TakumArray) and result.shape == self.shape and self._words.flags.writeable
        ):
            return result
        self._words[...] = result._words
        return self

    def sum(self, axis: int | tuple[int, ...] | None = None, *, keepdims: bool = False) -> Any:
        """Return the sum of the elements, rounded once.

        Parameters
        ----------
        axis : int
            The axis to reduce, as in NumPy. By default the whole array is reduced.
        keepdims : bool
            Whether each reduced axis stays in the result, with a length of 1.
        """
        axes = list(range(self.ndim)) if axis is None else np.atleast_1d(axis).tolist()
        terms = np.moveaxis(self._words, axes, range(-len(axes), 0))
        outer, inner = terms.shape[: terms.ndim - len(axes)], terms.shape[terms.ndim - len(axes) :]
        rows = TakumArray(self._format, terms.reshape(math.prod(outer), math.prod(inner)))
        ones = TakumArray(self._format, np.broadcast_to(self._operand(1), rows.shape[1:]))
        totals = (rows @ ones)._words.reshape(outer)
        return self._wrap(np.expand_dims(totals, tuple(axes)) if keepdims else totals[()])

    def mean(self, axis: int | tuple[int, ...] | None = None, *, keepdims: bool = False) -> Any:
        """Return the mean of the elements. The sum is rounded first, and then divided by their number.

        Parameters
        ----------
        axis : int
            The axis to reduce, as in NumPy. By default the whole array is reduced.
        keepdims : bool
            Whether each reduced axis stays in the result, with a length of 1.
        """
        return np.mean(self, axis, keepdims=keepdims)  # type: ignore[call-overload]

    def dot(self, other: object) -> Any:
        """Return the dot product or the matrix product, in which each sum is rounded once.

        Parameters
        ----------
        other
            The right operand. Both operands may have at most two dimensions; use `@` for stacks of matrices.
        """
        return np.dot(self, other)  # type: ignore[call-overload]

    def clip(self, min: object = None, max: object = None) -> Any:
        """Return an array in which every element is limited to a range.

        Parameters
        ----------
        min, max
            The lower and the upper limit. `None` sets no limit on that side.
        """
        return np.clip(self, min, max)  # type: ignore[call-overload]

    # Order

    def _order(self) -> Words:
        return words.signed(self._words, self._format.width)

    def _from_order(self, order: Any) -> Any:
        kind = self._words.dtype
        return self._wrap(np.asarray(order).view(kind) >> kind.type(8 * kind.itemsize - self._format.width))

    def _compare(self, relation: Callable[[Any, Any], Any], other: Any) -> Any:
        if relation in (operator.eq, operator.ne):
            if other is None or isinstance(other, str):
                return NotImplemented
            theirs = other.shape() if isinstance(other, TakumConst) else getattr(other, "fmt", self._format)
            if theirs != self._format:  # As with constants, takums of two formats are never equal.
                return np.full(
                    np.broadcast_shapes(self.shape, getattr(other, "_words", np.empty(())).shape),
                    relation(0, 1),
                )
        rounded = TakumArray(self._format, self._operand(other))
        result = relation(self._order(), rounded._order())
        if isinstance(other, TakumLike) or not rounded.is_nar.any():
            return result
        # Plus infinity rounds to NaR, the lowest word, but lies above every real.
        is_above = np.zeros(rounded.shape, bool)
        is_above[rounded.is_nar] = list(map(is_plus_infinity, np.array(other, dtype=object)[rounded.is_nar]))
        return np.where(is_above & ~self.is_nar, relation(0, 1), result)[()]

    __lt__, __le__, __gt__, __ge__ = map(_comparison, (operator.lt, operator.le, operator.gt, operator.ge))
    __eq__, __ne__ = map(_comparison, (operator.eq, operator.ne))

    def min(self, axis: Any = None, *, keepdims: bool = False) -> Any:
        """Return the least element. NaR is below every number.

        Parameters
        ----------
        axis : int
            The axis to reduce, as in NumPy. By default the whole array is reduced.
        keepdims : bool
            Whether each reduced axis stays in the result, with a length of 1.
        """
        return self._from_order(self._order().min(axis, keepdims=keepdims))  # type: ignore[call-overload]

    def max(self, axis: Any = None, *, keepdims: bool = False) -> Any:
        """Return the greatest element. NaR is below every number.

        Parameters
        ----------
        axis : int
            The axis to reduce, as in NumPy. By default the whole array is reduced.
        keepdims : bool
            Whether each reduced axis stays in the result, with a length of 1.
        """
        return self._from_order(self._order().max(axis, keepdims=keepdims))  # type: ignore[call-overload]

    def argmin(self, axis: Any = None, *, keepdims: bool = False) -> Any:
        """Return the index of the least element. NaR is below every number.

        Parameters
        ----------
        axis : int
            The axis to reduce, as in NumPy. By default the whole array is reduced.
        keepdims : bool
            Whether each reduced axis stays in the result, with a length of 1.
        """
        return self._order().argmin(axis, keepdims=keepdims)  # type: ignore[call-overload]

    def argmax(self, axis: Any = None, *, keepdims: bool = False) -> Any:
        """Return the index of the greatest element. NaR is below every number.

        Parameters
        ----------
        axis : int
            The axis to reduce, as in NumPy. By default the whole array is reduced.
        keepdims : bool
            Whether each reduced axis stays in the result, with a length of 1.
        """
        return self._order().argmax(axis, keepdims=keepdims)  # type: ignore[call-overload]

    def _where(self, condition: Any, x: Any, y: Any) -> TakumArray:
        return TakumArray(
            self._format, np.where(_check_condition(condition), self._operand(x), self._operand(y))
        )

    # Python and NumPy

    def __bool__(self) -> bool:
        return bool(self._words)

    def __float__(self) -> float:
        return float(self.item())

    def __reduce__(self) -> tuple[Any, ...]:
        return self._format.array_from_bits, (self._words,)

    def __repr__(self) -> str:
        shown = np.array2string(
            self._words,
            separator=", ",
            prefix=f"{self._format!r}.array(",
            formatter={"int": lambda word: repr(str(TakumConst(self._format, int(word))))},
        )
        return f"{self._format!r}.array({shown})"

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        if dtype is None:
            raise TypeError("An array of takums is no NumPy array; take astype(float) or as_bits() of it")
        return self.astype(dtype)

    __array_ufunc__ = call_ufunc
    __array_function__ = call_function


def _check_index(key: Any) -> Any:
    for part in key if isinstance(key, tuple) else (key,):
        check_unmasked(part)
    return key


def _check_condition(condition: Any) -> Flags:
    flags = None if isinstance(condition, TakumLike | Value | ValueCastable) else unmasked_array(condition)
    if flags is None or flags.dtype != bool:
        raise TypeError(
            f"The condition of where() must be a comparison, such as x > 0, not {brief(condition)}"
        )
    return flags


def array(fmt: TakumFormat, values: Any) -> TakumArray:
    intake.check_width(fmt)
    if isinstance(values, TakumArray):
        return TakumArray(fmt, intake.convert(fmt, values.fmt, values._words))

    def word_of(value: Any) -> int:
        return fmt.const(value).as_bits() if isinstance(value, TakumConst) else fmt._operand(value)

    return TakumArray(fmt, intake.round_numbers(fmt, values, word_of))


def array_from_bits(fmt: TakumFormat, given: Any) -> TakumArray:
    intake.check_width(fmt)
    return TakumArray(fmt, intake.check_words(fmt, given))


def matrix_product(fmt: TakumFormat, a: Any, b: Any) -> Any:
    intake.check_width(fmt)

    def factor(side: Any) -> products.MatrixRows:
        if not isinstance(side, TakumArray):
            return products.MatrixRows(fmt, intake.round_numbers(fmt, side, fmt._factor))
        if not fmt._holds(side.fmt):
            raise TypeError(f"Cannot mix {fmt} and {side.fmt}; convert with {fmt!r}.array()")
        return products.MatrixRows(side.fmt, side._words)

    product = TakumArray(fmt, products.multiply(fmt, factor(a), factor(b)))
    return product if product.ndim else product.item()
