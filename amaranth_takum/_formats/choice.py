"""Choosing between takums, and the fused product, in the same words for all that stands for takums.

With no takum among the arguments the result is NumPy's, so that the same function runs on floats.
"""

from typing import Any

from amaranth.hdl import Value, ValueCastable

from ..model import OPERATIONS, fused_floats
from .array_loader import is_array, is_numpy_array, is_vector, load_arrays
from .complexes import Complex, is_complex
from .const import TakumConst
from .elements import Element
from .guards import Chooser, TakumLike, check_condition


def where(condition: Any, x: Any, y: Any) -> Any:
    """`x` if the condition holds, and otherwise `y`. A plain number takes the format of the other."""
    if _is_for_vectors(condition, x, y):
        return load_arrays().vectors.spread(where, condition, x, y)
    if (is_complex(x) or is_complex(y)) and not _are_plain(condition, x, y):
        return Complex(where(condition, x.real, y.real), where(condition, x.imag, y.imag))
    choosers = [argument for argument in (x, y, condition) if isinstance(argument, Chooser)]
    if choosers:
        # A constant leaves the choice to anything else.
        return min(choosers, key=lambda chooser: isinstance(chooser, TakumConst))._where(condition, x, y)
    if any(isinstance(argument, Value | ValueCastable) for argument in (condition, x, y)):
        raise TypeError(
            "where() needs a takum among its choices, to know the format; use fmt.const() or fmt()"
        )
    if _is_for_numpy(condition) or hasattr(x, "__array__") or hasattr(y, "__array__"):
        return load_arrays().plain.where(condition, x, y)
    return x if check_condition(condition) else y


def minimum(x: Any, y: Any) -> Any:
    """The lesser. NaR is below all else, so it is the result if it is an operand."""
    if not _are_plain(x, y):
        return where(y < x, y, x)
    if _is_for_numpy(x) or _is_for_numpy(y):
        return load_arrays().plain.minimum(x, y)
    return y if y != y else min(x, y)  # `min` keeps a NaN only if it comes first.


def maximum(x: Any, y: Any) -> Any:
    """The greater. NaR is below all else, so it is the result only if both operands are NaR."""
    if not _are_plain(x, y):
        return where(x < y, y, x)
    if _is_for_numpy(x) or _is_for_numpy(y):
        return load_arrays().plain.maximum(x, y)
    return y if y != y else max(x, y)


def sign(x: Any) -> Any:
    """Of a takum."""
    return where(x > 0, 1, where(x.is_zero | x.is_nar, x, -1))


def fma(a: Any, b: Any, c: Any) -> Any:
    """`a * b + c`, rounded once. With no takum among them, to the type that NumPy would give it."""
    if any(isinstance(x, TakumLike | Complex) for x in (a, b, c)):
        owner = next(x for x in (a, b, c) if isinstance(x, TakumLike | Complex))
        return owner._operate(OPERATIONS["fma"], a, b, c)
    if any(is_numpy_array(x) and x.dtype == object for x in (a, b, c)):
        return load_arrays().vectors.spread(fma, a, b, c)
    if any(map(_is_for_numpy, (a, b, c))):
        return load_arrays().plain.fma(a, b, c)
    return fused_floats(a, b, c)


def _are_plain(*values: object) -> bool:
    return not any(isinstance(value, Chooser | Complex | Value | ValueCastable) for value in values)


def _is_for_vectors(*values: object) -> bool:
    """A constant beside an array of conditions makes a takum array instead."""
    if any(map(is_array, values)) or not any(map(is_numpy_array, values)):
        return False
    is_on_constants = is_numpy_array(values[0]) and any(isinstance(x, TakumConst) for x in values)
    has_elements = any(isinstance(x, Element) for x in values)
    return any(map(is_vector, values)) or (has_elements and not is_on_constants)


def _is_for_numpy(value: object) -> bool:
    return hasattr(value, "__array__") or isinstance(value, list | tuple)
