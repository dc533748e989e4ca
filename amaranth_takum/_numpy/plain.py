"""Our own functions, such as `where` and `fma`, with no takum among their arguments."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from ..model import Operation, Tabulated, fused_floats
from . import doubles

minimum, maximum = np.minimum, np.maximum


def where(condition: Any, x: Any, y: Any) -> Any:
    """`numpy.where`, but masks are kept and scalars give a scalar, as with `numpy.minimum`."""
    if type(x) in (int, float, str) and type(y) in (int, float, str):
        x, y = _unrounded(x, y)
    chosen = np.where(condition, x, y)
    if any(map(np.ma.isMaskedArray, (condition, x, y))):
        mask = np.where(condition, np.ma.getmaskarray(x), np.ma.getmaskarray(y))
        chosen = np.ma.array(chosen, mask=mask | np.ma.getmaskarray(condition))
    return chosen[()]


def _unrounded(x: object, y: object) -> tuple[Any, Any]:
    """The choice may yet meet a wide takum, so a number that NumPy would change stays Python's own."""
    pair = np.array([x, y])
    if any(held != given == given for held, given in zip(pair.tolist(), (x, y), strict=True)):
        pair = np.array([x, y], dtype=object)
    return pair[0, ...], pair[1, ...]


def function_of(operation: Operation) -> Callable[..., Any]:
    """Apply any operation but `fma` to floats."""
    if operation.ufunc:
        return getattr(np, operation.ufunc)
    function = operation.function
    assert function
    in_doubles = functools.partial(function.in_doubles, np)
    if isinstance(function, Tabulated):
        in_doubles = np.vectorize(functools.cache(in_doubles), [np.float64])  # type: ignore[assignment]

    def on_floats(x: Any) -> Any:
        given = np.asanyarray(x)
        if given.dtype.kind in "cSU":
            raise TypeError(f"{operation.operator.name} takes real numbers, not {given.dtype}")
        with np.errstate(all="ignore"):
            found = np.asanyarray(in_doubles(given.astype(np.float64)))
            return found.astype(np.float64 if given.dtype.kind in "biu" else given.dtype)[()]

    return on_floats


def fma(a: Any, b: Any, c: Any) -> Any:
    with np.errstate(all="ignore"):
        unfused = np.multiply(a, b) + c
        if unfused.dtype.kind in "biu":
            return unfused
        x, y, z = np.broadcast_arrays(
            *(np.asarray(each, unfused.dtype).astype(np.float64) for each in (a, b, c))
        )
        if unfused.dtype.itemsize < 8:  # A double holds the product, and rounding to odd keeps the rest.
            fused = doubles.add(np.atleast_1d(x * y), z).reshape(x.shape)
        else:
            fused = np.vectorize(fused_floats, [np.float64])(x, y, z)
        if np.ma.isMaskedArray(unfused):
            return np.ma.array(fused, unfused.dtype, mask=np.ma.getmask(unfused))
        return fused.astype(unfused.dtype)[()]
