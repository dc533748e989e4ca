"""NumPy's functions, spelled out in Python's operators. So one spelling serves takum arrays and vectors."""

import functools
import inspect
import math
import operator
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from .._formats import Complex, TakumLike, composites, maximum, minimum, sign
from ..model import OPERATIONS, Operation

Axes = int | tuple[int, ...] | None


def operate(operation: Operation, *operands: object) -> Any:
    """One of the operands is ours."""
    owner = next(each for each in operands if isinstance(each, TakumLike | Complex))
    return owner._operate(operation, *operands)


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
    **{getattr(np, name): function for name, function in composites.BY_NUMPY_NAME.items()},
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


def _clip(a: Any, a_min: Any = None, a_max: Any = None, *, min: Any = None, max: Any = None) -> Any:
    low, high = min if a_min is None else a_min, max if a_max is None else a_max
    if low is None and high is None:
        return +a
    raised = a if low is None else np.maximum(a, low)
    return raised if high is None else np.minimum(raised, high)


def _mean(a: Any, axis: Axes = None, *, keepdims: bool = False) -> Any:
    axes = range(a.ndim) if axis is None else np.atleast_1d(axis)
    return a.sum(axis, keepdims=keepdims) / math.prod(a.shape[each] for each in axes)


def _dot(a: Any, b: Any) -> Any:
    if max(a.ndim, b.ndim) > 2:
        raise TypeError("numpy.dot takes takums of up to two dimensions; for stacks of matrices use @")
    return a @ b if a.ndim and b.ndim else a * b


def _outer(a: Any, b: Any) -> Any:
    return a.reshape(-1, 1) * b.reshape(1, -1)


def _cross(a: Any, b: Any) -> Any:
    def part(i: int, j: int) -> Any:
        return a[..., i] * b[..., j] - a[..., j] * b[..., i]

    if {a.shape[-1:], b.shape[-1:]} == {(2,)}:
        return part(0, 1)
    if {a.shape[-1:], b.shape[-1:]} != {(3,)}:
        raise ValueError(
            f"numpy.cross takes vectors of 2 or 3 elements, not the shapes {a.shape} and {b.shape}"
        )
    return np.stack([part(1, 2), part(2, 0), part(0, 1)], axis=-1)


def _polyval(p: Any, x: Any) -> Any:
    """By Horner's rule."""
    if len(p) < 2:
        return x * 0 + (p[0] if len(p) else 0)
    return functools.reduce(lambda total, coefficient: total * x + coefficient, p)


def _norm(x: Any, ord: object = None, axis: int | None = None, keepdims: bool = False) -> Any:
    """The root of a vector's product with itself."""
    is_euclidean = ord in ((None, 2) if axis is not None or x.ndim == 1 else (None, "fro"))
    if not is_euclidean or isinstance(axis, tuple):
        raise TypeError("numpy.linalg.norm of takums is only the Euclidean one, of all or along one axis")
    rows = x.reshape(-1) if axis is None else np.moveaxis(x, axis, -1)
    parts = (rows.real, rows.imag) if np.iscomplexobj(rows) else (rows,)
    lengths = np.sqrt(functools.reduce(operator.add, (z[..., None, :] @ z[..., None] for z in parts)))
    kept = [1 if axis is None or each == axis % x.ndim else size for each, size in enumerate(x.shape)]
    return lengths.reshape(kept if keepdims else rows.shape[:-1])[()]


# Each with the names of its first parameters, which it gets as arrays of one kind.
COMPOSITES: Mapping[object, tuple[Callable[..., Any], tuple[str, ...]]] = {
    np.clip: (_clip, ()),
    np.mean: (_mean, ("a",)),
    np.dot: (_dot, ("a", "b")),
    np.outer: (_outer, ("a", "b")),
    np.cross: (_cross, ("a", "b")),
    np.polyval: (_polyval, ("p", "x")),
    np.linalg.norm: (_norm, ("x",)),
    np.real: (lambda val: val.real, ("val",)),
    np.imag: (lambda val: val.imag, ("val",)),
}


def call_composite(
    function: object, arguments: tuple[Any, ...], options: Mapping[str, Any], as_array: Callable[[Any], Any]
) -> Any:
    spelling, arrays = COMPOSITES[function]
    try:
        bound = inspect.signature(spelling).bind(*arguments, **options)
    except TypeError as error:
        raise TypeError(
            f"{name_of(function)} with these arguments is not defined for takums: {error}"
        ) from None
    return spelling(**{name: as_array(x) if name in arrays else x for name, x in bound.arguments.items()})


def name_of(function: Any) -> str:
    return f"{getattr(function, '__module__', 'numpy')}.{function.__name__}"


def named(names: str) -> set[Callable[..., object]]:
    return {getattr(np, name) for name in names.split()}


# These only move elements about: those of their first argument, or of the arrays that it lists.
MOVING = named(
    "reshape ravel transpose swapaxes moveaxis squeeze expand_dims broadcast_to copy flip fliplr flipud roll "
    "rot90 tile repeat take take_along_axis delete diagonal diag tril triu zeros_like split array_split"
)
JOINING = named("stack concatenate vstack hstack dstack column_stack")
