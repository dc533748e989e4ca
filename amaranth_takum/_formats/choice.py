"""Choosing between takums, in the same words for constants, arrays, signals and the values of a formula.

With no takum among the arguments the choice is NumPy's, so that the same function runs on floats.
"""

from typing import Any

from amaranth.hdl import Value, ValueCastable

from .array_loader import load_arrays
from .const import TakumConst
from .guards import Chooser, check_condition


def where(condition: Any, x: Any, y: Any) -> Any:
    """`x` if the condition holds, and otherwise `y`. A plain number takes the format of the other."""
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


def _are_plain(*values: object) -> bool:
    return not any(isinstance(value, Chooser | Value | ValueCastable) for value in values)


def _is_for_numpy(value: object) -> bool:
    return hasattr(value, "__array__") or isinstance(value, list | tuple)
