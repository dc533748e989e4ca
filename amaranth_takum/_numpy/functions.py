"""NumPy's ufuncs in Python's operators, and its functions that only move elements."""

import functools
import operator
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from .._formats import Complex, Numeric, TakumLike, composites, maximum, minimum, sign
from .._support.checks import brief
from ..model import OPERATIONS, Operation


def operate(operation: Operation, *operands: object) -> Any:
    """One of the operands is ours."""
    owner = next(each for each in operands if isinstance(each, TakumLike | Complex))
    return owner._operate(operation, *operands)


def _composite(function: Callable[..., Any], *operands: Any) -> Any:
    owners = [each for each in operands if isinstance(each, Numeric)]
    if not owners:
        raise TypeError(f"numpy.{function.__name__} is not defined for {brief(operands[0])}")
    return min(owners, key=lambda owner: owner._is_constant)._composite(function, *operands)


def _is_nan(x: Any) -> Any:
    return x.real.is_nar | x.imag.is_nar if isinstance(x, Complex) else x.is_nar


UFUNCS: Mapping[np.ufunc, Callable[..., Any]] = {
    np.negative: operator.neg,
    np.positive: operator.pos,
    np.absolute: abs,
    np.fabs: abs,
    np.conjugate: lambda x: x.conjugate(),
    np.square: lambda x: x * x,
    np.reciprocal: lambda x: 1 / x,
    np.sign: sign,
    np.minimum: minimum,
    np.maximum: maximum,
    np.isnan: _is_nan,
    np.isfinite: lambda x: _is_nan(x) ^ True,
    **{getattr(np, name): functools.partial(_composite, f) for name, f in composites.BY_NUMPY_NAME.items()},
    **{
        getattr(np, each.ufunc): functools.partial(operate, each)
        for each in OPERATIONS.values()
        if each.ufunc
    },
}
# A NumPy number on the left would call the ufunc again, so each has a method for either side.
_SIDED = {
    **dict.fromkeys((np.power, np.float_power), ("__pow__", "__rpow__")),
    np.equal: ("__eq__", "__eq__"),
    np.not_equal: ("__ne__", "__ne__"),
    np.less: ("__lt__", "__gt__"),
    np.less_equal: ("__le__", "__ge__"),
    np.greater: ("__gt__", "__lt__"),
    np.greater_equal: ("__ge__", "__le__"),
}


def _from_our_side(forward: str, backward: str, x: Any, y: Any) -> Any:
    is_numpys = isinstance(x, np.ndarray | np.generic)
    return getattr(operator, forward)(x, y) if not is_numpys else getattr(y, backward)(x)


UFUNCS = {**UFUNCS, **{ufunc: functools.partial(_from_our_side, *names) for ufunc, names in _SIDED.items()}}


def named(names: str) -> set[Callable[..., object]]:
    return {getattr(np, name) for name in names.split()}


# These only move elements about: those of their first argument, or of the arrays that it lists.
MOVING = named(
    "reshape ravel transpose swapaxes moveaxis squeeze expand_dims broadcast_to copy flip fliplr flipud roll "
    "rot90 tile repeat take take_along_axis delete diagonal diag tril triu zeros_like split array_split"
)
JOINING = named("stack concatenate vstack hstack dstack column_stack")
