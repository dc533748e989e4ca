"""NumPy arrays whose elements are constants, or the values of a formula.

Left to itself NumPy would ask each comparison for a truth value, which a formula does not have yet.
"""

import functools
import operator
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._formats import Complex, Element, is_array, where
from ..model import Operation, check_unmasked
from . import functions
from .functions import JOINING, MOVING, named
from .registry import COMPOSITES, Axes, call_composite, name_of

_UFUNCS: dict[np.ufunc, Callable[..., Any]] = {
    np.logical_and: operator.and_,
    np.bitwise_and: operator.and_,
    np.logical_or: operator.or_,
    np.bitwise_or: operator.or_,
    np.logical_xor: operator.xor,
    np.bitwise_xor: operator.xor,
    np.logical_not: lambda x: x ^ True,
    np.invert: operator.invert,
}
_UFUNCS |= functions.UFUNCS
_REDUCTIONS: dict[object, np.ufunc] = {
    np.sum: np.add,
    **dict.fromkeys((np.max, np.amax), np.maximum),
    **dict.fromkeys((np.min, np.amin), np.minimum),
    np.any: np.logical_or,
    np.all: np.logical_and,
}
_REARRANGING = (
    MOVING | JOINING | named("append insert block atleast_1d atleast_2d ones_like full_like empty_like")
)
_REARRANGING |= named("shape ndim size")
_ORDERING = named("sort argmin argmax")  # NumPy can do these itself on constants.


class Vector(np.ndarray):
    """Of any number of dimensions. Its sums and products round at each step, from left to right."""

    __array_priority__ = 1.0

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: object, **options: Any) -> Any:  # type: ignore[override]
        return call_ufunc(ufunc, method, inputs, options)

    def __array_function__(
        self, function: object, types: object, arguments: Any, options: Mapping[str, Any]
    ) -> Any:
        return call_function(function, arguments, options)

    def sort(self, axis: Any = -1) -> None:  # type: ignore[override]
        self[...] = np.sort(self, axis)


# NumPy's own members would pass over the two above.
for _name in [
    "all",
    "any",
    "argmax",
    "argmin",
    "clip",
    "cumsum",
    "dot",
    "max",
    "mean",
    "min",
    "prod",
    "round",
    "std",
    "sum",
    "trace",
    "var",
]:
    setattr(Vector, _name, functools.partialmethod(getattr(np, _name)))
for _name in ("real", "imag"):
    setattr(Vector, _name, property(lambda self, part=_name: spread(operator.attrgetter(part), self)))  # type: ignore[misc]


def as_vector(value: object) -> Vector:
    return _objects(value).view(Vector)


def spread(function: Callable[..., object], *operands: object) -> Any:
    """A function of elements, on operands that are broadcast."""
    arrays = np.broadcast_arrays(*map(_objects, operands))
    results = map(function, *(array.flat for array in arrays), strict=True)
    return _finished(np.fromiter(results, object, arrays[0].size).reshape(arrays[0].shape))


def operate(operation: Operation, *operands: object) -> Any:
    """Beside one element that is ours."""
    return spread(functools.partial(functions.operate, operation), *operands)


def call_ufunc(ufunc: Any, method: str, inputs: Sequence[Any], options: Mapping[str, Any]) -> Any:
    if any(map(is_array, inputs)):
        return NotImplemented
    targets, others = options.get("out", ()), options.keys() - {"out"}
    if method != "__call__" or others or not (ufunc in _UFUNCS or ufunc is np.matmul):
        detail = f".{method}" if method != "__call__" else f" with {', '.join(others)}" if others else ""
        _refuse_if_traced(f"numpy.{ufunc.__name__}{detail}", inputs)
        return _finished(getattr(ufunc, method)(*_stripped(inputs), **_stripped(options)))
    if any(isinstance(each, Complex) and is_array(each.real) for each in inputs):
        return _UFUNCS[ufunc](*inputs)
    if ufunc is np.matmul:
        result = _finished(np.matmul(*map(_objects, inputs)))
    else:
        result = spread(functools.partial(_on_elements, ufunc), *inputs)
    for target in targets:
        if target.dtype != object:
            raise TypeError(
                f"An array of {target.dtype} cannot hold takums; write x = x + y in place of x += y"
            )
        target[...] = result
        return target.view(Vector)
    return result


def _on_elements(ufunc: np.ufunc, *elements: object) -> object:
    """Plain numbers among themselves stay plain, as they would outside an array."""
    if any(isinstance(each, Element) for each in elements):
        return _UFUNCS[ufunc](*elements)
    with np.errstate(all="ignore"):
        return ufunc(*(x if isinstance(x, bool | complex) else float(x) for x in elements)).item()  # type: ignore[arg-type]


def call_function(function: Any, arguments: Sequence[Any], options: Mapping[str, Any]) -> Any:
    if any(map(is_array, _within([arguments, options]))):
        return NotImplemented
    if function is np.where and len(arguments) == 3:
        return spread(where, *arguments)
    if function is np.iscomplexobj:
        return any(isinstance(each, Complex | complex) for each in _within(arguments))
    if function in COMPOSITES and (function not in _ORDERING or is_traced(arguments)):
        return _finished(call_composite(function, tuple(arguments), options, _as_operand))
    if function in _REDUCTIONS and len(arguments) <= 2 and options.keys() <= {"axis", "keepdims"}:
        return _reduced(_REDUCTIONS[function], *arguments, **options)
    if function not in _REARRANGING:
        _refuse_if_traced(name_of(function), [arguments, options])
    own = np.ndarray.__array_function__(np.empty(0), function, (), _stripped(arguments), _stripped(options))
    return list(map(_finished, own)) if isinstance(own, list) else _finished(own)


def _as_operand(value: object) -> Any:
    return value if isinstance(value, Complex) and is_array(value.real) else as_vector(value)


def _reduced(ufunc: np.ufunc, array: object, axis: Axes = None, keepdims: bool = False) -> Any:
    elements = _objects(array)
    if ufunc is np.add and any(hasattr(x, "_as_number") for x in elements.flat):  # It counts conditions.
        elements = _objects(spread(lambda x: x._as_number() if hasattr(x, "_as_number") else x + 0, elements))
    axes = list(range(elements.ndim)) if axis is None else np.atleast_1d(axis).tolist()
    moved = np.moveaxis(elements, axes, range(len(axes)))
    outer = moved.shape[len(axes) :]
    if not moved.size:
        return _finished(ufunc.reduce(elements, tuple(axes), keepdims=keepdims))
    step = functools.partial(spread, functools.partial(_on_elements, ufunc))
    total = _objects(functools.reduce(step, moved.reshape(-1, *outer)))
    return _finished(np.expand_dims(total, tuple(axes)) if keepdims else total)


def _objects(value: object) -> NDArray[np.object_]:
    """NumPy's numbers become Python's, which leave an operation to the other side."""
    check_unmasked(value)
    return np.asarray(value.item() if isinstance(value, np.generic) else value, dtype=object)


def _finished(result: Any) -> Any:
    """One element stands alone, and truth values that are known are NumPy's."""
    if not isinstance(result, np.ndarray) or result.dtype != object:
        return result
    if not result.ndim:
        return result.item()
    is_known = result.size and all(isinstance(each, bool | np.bool_) for each in result.flat)
    return np.asarray(result, bool) if is_known else result.view(Vector)


def _stripped(value: Any) -> Any:
    """The same, in arrays that NumPy will not hand back to us."""
    if isinstance(value, dict):
        return {key: _stripped(each) for key, each in value.items()}
    if type(value) in (list, tuple):
        return type(value)(map(_stripped, value))
    return _objects(value) if isinstance(value, Vector | Element) else value


def _within(value: object) -> Iterator[object]:
    if isinstance(value, np.ndarray) and value.dtype == object:
        yield from value.flat
    elif isinstance(value, list | tuple | dict):
        for each in value.values() if isinstance(value, dict) else value:
            yield from _within(each)
    else:
        yield value


def is_traced(value: object) -> bool:
    return any(isinstance(each, Element) and each._is_traced for each in _within(value))


def _refuse_if_traced(name: str, arguments: object) -> None:
    if is_traced(arguments):
        raise TypeError(f"{name} is not defined in a formula")
