"""NumPy's own functions on takums. Each works on the values or is refused: none computes on the words."""

import functools
import operator
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Protocol

import numpy as np

from .._formats import TakumLike, maximum, minimum
from ..model import OPERATIONS, Operation
from .words import Words


class _Array(Protocol):
    """What is needed here of `TakumArray`, which imports this file."""

    _words: Words

    def _wrap(self, block: Any) -> Any: ...
    def _operand(self, value: Any) -> Words: ...
    def _order(self) -> Words: ...
    def _from_order(self, order: Any) -> Any: ...
    def _where(self, condition: Any, x: Any, y: Any) -> Any: ...


def _operate(operation: Operation, first: TakumLike, *others: TakumLike) -> Any:
    return first._operate(operation, first, *others)


_UFUNCS: Mapping[Any, Callable[..., Any]] = {
    **{
        getattr(np, each.ufunc): functools.partial(_operate, each)
        for each in OPERATIONS.values()
        if each.ufunc
    },
    np.negative: operator.neg,
    np.positive: operator.pos,
    np.absolute: abs,
    np.fabs: abs,
    np.square: lambda x: x * x,
    np.reciprocal: lambda x: 1 / x,
    np.matmul: operator.matmul,
    np.minimum: minimum,
    np.maximum: maximum,
    np.isnan: lambda x: x.is_nar,
    np.isfinite: lambda x: ~x.is_nar,
}
# Each with the comparison that asks the same from the other side.
_COMPARISONS: Mapping[Any, tuple[Callable[[Any, Any], Any], ...]] = {
    np.equal: (operator.eq, operator.eq),
    np.not_equal: (operator.ne, operator.ne),
    np.less: (operator.lt, operator.gt),
    np.less_equal: (operator.le, operator.ge),
    np.greater: (operator.gt, operator.lt),
    np.greater_equal: (operator.ge, operator.le),
}


def _named(names: str) -> set[Any]:
    return {getattr(np, name) for name in names.split()}


# These only move elements about: those of their first argument, or of the arrays that it lists.
_MOVING = _named(
    "reshape ravel transpose swapaxes moveaxis squeeze expand_dims broadcast_to copy flip fliplr flipud roll "
    "rot90 tile repeat take take_along_axis delete diagonal diag tril triu zeros_like split array_split"
)
_JOINING = _named("stack concatenate vstack hstack dstack column_stack")
_DESCRIBING = _named("shape ndim size nonzero count_nonzero")
_METHODS = {np.amin: "min", np.amax: "max"} | {
    each: each.__name__ for each in _named("sum min max argmin argmax")
}


def _refusal(name: str) -> TypeError:
    return TypeError(
        f"{name} is not defined for takums; apply it to astype(float), and round with fmt.array()"
    )


def call_ufunc(self: _Array, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
    if method != "__call__" or options or not (ufunc in _UFUNCS or ufunc in _COMPARISONS):
        detail = f".{method}" if method != "__call__" else f" with {', '.join(options)}" if options else ""
        raise _refusal(f"numpy.{ufunc.__name__}{detail}")
    if ufunc in _COMPARISONS:
        is_second = inputs[0] is not self
        return _COMPARISONS[ufunc][is_second](self, inputs[not is_second])
    if ufunc in (np.minimum, np.maximum):  # These compare, and that must see an infinity as it is.
        return _UFUNCS[ufunc](*inputs)
    return _UFUNCS[ufunc](*(_takums(self, each) for each in inputs))


def _takums(like: _Array, value: Any) -> Any:
    return like._wrap(like._operand(value))


def call_function(
    self: _Array, function: Any, types: object, args: Sequence[Any], options: Mapping[str, Any]
) -> Any:
    name = f"numpy.{function.__name__}"
    if not args:
        raise TypeError(f"{name} takes an array of takums only by position")
    first, *rest = args
    if function is np.where and len(rest) == 2:
        return self._where(first, *rest)
    if function is np.clip and len(rest) == 2 and not options:
        if rest[0] is rest[1] is None:
            return first.copy()
        bounds = zip((maximum, minimum), rest, strict=True)
        return functools.reduce(
            lambda x, bound: x if bound[1] is None else bound[0](x, bound[1]), bounds, first
        )
    if function is np.array_equal and len(rest) == 1:
        return np.shape(first) == np.shape(rest[0]) and bool(np.all(first == rest[0]))
    if function is np.dot and len(rest) == 1 and not options and {np.ndim(first), np.ndim(rest[0])} <= {1, 2}:
        return _takums(self, first) @ rest[0]

    # An array anywhere else would be an index or a place to write to, and a type would recast the words.
    strays = (isinstance(each, np.ndarray | type(self)) and function in _JOINING for each in rest)
    if (
        {"out", "dtype"} & options.keys()
        or any(strays)
        or any(isinstance(x, type(self)) for x in (*rest, *options.values()))
    ):
        raise _refusal(f"{name} with these arguments")
    if function in _METHODS:
        return getattr(self, _METHODS[function])(*rest, **options)
    if function in _DESCRIBING:
        return function(self._words, *rest, **options)
    if function is np.argsort:
        return np.argsort(self._order(), *rest, **options)
    if function in (np.sort, np.unique) and (function is np.sort or not (rest or options)):
        return self._from_order(function(self._order(), *rest, **options))
    if function not in _MOVING and function not in _JOINING:
        raise _refusal(name)
    moved = function(
        self._words if function in _MOVING else list(map(self._operand, first)), *rest, **options
    )
    if np.asarray(moved[0] if isinstance(moved, list) else moved).dtype != self._words.dtype:
        raise _refusal(f"{name} with another type")
    return list(map(self._wrap, moved)) if isinstance(moved, list) else self._wrap(moved)
