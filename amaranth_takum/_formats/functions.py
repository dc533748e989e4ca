"""The functions that NumPy lacks, for takums and floats alike."""

import functools
import math
from collections.abc import Callable
from typing import Any

import mpmath

from .._support.checks import brief
from ..model import OPERATIONS, SCALARS, Operation, Tabulated, tabulated_operation
from .array_loader import is_numpy_array, load_arrays
from .complexes import Complex
from .guards import TakumLike


def sinpi(x: Any) -> Any:
    """Return `sin(pi * x)`, without the error that rounding pi would add.

    Its hardware is smaller than that of `np.sin`.

    Parameters
    ----------
    x
        The angle in half turns, as a constant, an array, a float or a value of a formula.
    """
    return mpmath.sinpi(x) if isinstance(x, mpmath.mpf) else _apply(OPERATIONS["sinpi"], x)


def cospi(x: Any) -> Any:
    """Return `cos(pi * x)`, without the error that rounding pi would add.

    Parameters
    ----------
    x
        The angle in half turns, as a constant, an array, a float or a value of a formula.
    """
    return mpmath.cospi(x) if isinstance(x, mpmath.mpf) else _apply(OPERATIONS["cospi"], x)


class TabulatedFunction:
    """What `tabulate` gives."""

    def __init__(self, function: Callable[[Any], object]) -> None:
        functools.update_wrapper(self, function, updated=())
        self._function = function
        self._operation = tabulated_operation(getattr(function, "__name__", ""), Tabulated(function))

    def __call__(self, x: Any) -> Any:
        return self._function(x) if isinstance(x, mpmath.mpf) else _apply(self._operation, x)

    def __repr__(self) -> str:
        return f"tabulate({brief(self._function)})"


def tabulate(function: Callable[[Any], object]) -> TabulatedFunction:
    """Turn a real function of one number into a correctly rounded function of takums of up to 16 bits.

    Parameters
    ----------
    function : callable
        The function, which is called with an mpmath number. Where it returns no real number, or raises
        `ValueError` or `ArithmeticError`, the result is NaR.

    Returns
    -------
    callable
        A function that accepts constants, arrays, floats and the values of a formula. Pass it to
        `amaranth_takum.arith.Function` to make a unit of it.
    """
    if not callable(function):
        raise TypeError(f"tabulate takes a function of one number, not {brief(function)}")
    return TabulatedFunction(function)


def _apply(operation: Operation, x: Any) -> Any:
    if isinstance(x, TakumLike | Complex):
        return x._operate(operation, x)
    if is_numpy_array(x) and x.dtype == object:
        return load_arrays().vectors.spread(functools.partial(_apply, operation), x)
    if hasattr(x, "__array__") or isinstance(x, list | tuple):
        return load_arrays().plain.function_of(operation)(x)
    if isinstance(x, str | complex) or not hasattr(x, "__float__"):
        raise TypeError(f"{operation.operator.name} takes real numbers, not {brief(x)}")
    assert operation.function
    return operation.function.in_doubles(SCALARS, float(x)) if math.isfinite(x) else math.nan
