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
from .guards import Chooser, TakumLike, check_condition, choose


def where(condition: Any, x: Any, y: Any) -> Any:
    """Return `x` if the condition holds, and `y` otherwise.

    This works on constants, arrays, signals and the values of a formula, and the result keeps their format.
    With no takum among the arguments it acts as NumPy's `where` does.

    Parameters
    ----------
    condition
        A condition, such as the result of a comparison.
    x, y
        The two choices. If one is a plain number, it is rounded to the format of the other.
    """
    if _is_for_vectors(condition, x, y):
        return load_arrays().vectors.spread(where, condition, x, y)
    if (is_complex(x) or is_complex(y)) and not _are_plain(condition, x, y):
        return Complex(where(condition, x.real, y.real), where(condition, x.imag, y.imag))
    if any(isinstance(argument, Chooser) for argument in (x, y, condition)):
        return choose(condition, x, y)
    if any(isinstance(argument, Value | ValueCastable) for argument in (condition, x, y)):
        raise TypeError(
            "where() needs a takum among its choices, to know the format; use fmt.const() or fmt()"
        )
    if _is_for_numpy(condition) or hasattr(x, "__array__") or hasattr(y, "__array__"):
        return load_arrays().plain.where(condition, x, y)
    return x if check_condition(condition) else y


def minimum(x: Any, y: Any) -> Any:
    """Return the lesser of two values.

    NaR is below every number, so the result is NaR if either operand is.

    Parameters
    ----------
    x, y
        Constants, arrays, signals, values of a formula or plain numbers, as for `where`.
    """
    if not _are_plain(x, y):
        return where(y < x, y, x)
    if _is_for_numpy(x) or _is_for_numpy(y):
        return load_arrays().plain.minimum(x, y)
    return y if y != y else min(x, y)  # `min` keeps a NaN only if it comes first.


def maximum(x: Any, y: Any) -> Any:
    """Return the greater of two values.

    NaR is below every number, so the result is NaR only if both operands are.

    Parameters
    ----------
    x, y
        Constants, arrays, signals, values of a formula or plain numbers, as for `where`.
    """
    if not _are_plain(x, y):
        return where(x < y, y, x)
    if _is_for_numpy(x) or _is_for_numpy(y):
        return load_arrays().plain.maximum(x, y)
    return y if y != y else max(x, y)


def sign(x: Any) -> Any:
    """Of a takum."""
    return where(x > 0, 1, where(x.is_zero | x.is_nar, x, -1))


def fma(a: Any, b: Any, c: Any) -> Any:
    """Return the fused multiply-add `a * b + c`, which is rounded only once.

    This works on floats too. With no takum among the operands, the result is rounded to the type that NumPy
    would give it.

    Parameters
    ----------
    a, b
        The factors.
    c
        The addend.
    """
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
