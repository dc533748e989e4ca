"""NumPy's own functions on takums. Each works on the values or is refused: none computes on the words."""

from collections.abc import Mapping, Sequence
from typing import Any, Protocol

import numpy as np

from . import vectors
from .functions import JOINING, MOVING, UFUNCS, named
from .registry import COMPOSITES, call_composite, name_of
from .words import Words


class _Array(Protocol):
    """The part of `TakumArray` that is used here. That class imports this file."""

    _words: Words

    def _wrap(self, block: Any) -> Any: ...
    def _operand(self, value: Any) -> Words: ...
    def _order(self) -> Words: ...
    def _from_order(self, order: Any) -> Any: ...
    def _where(self, condition: Any, x: Any, y: Any) -> Any: ...


_DESCRIBING = named("shape ndim size nonzero count_nonzero")
_METHODS = {np.amin: "min", np.amax: "max"} | {
    each: each.__name__ for each in named("sum min max argmin argmax")
}


def _refusal(name: str) -> TypeError:
    return TypeError(
        f"{name} is not defined for takums; apply it to astype(float), and round with fmt.array()"
    )


def call_ufunc(self: _Array, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
    if method != "__call__" or options or not (ufunc in UFUNCS or ufunc is np.matmul):
        detail = f".{method}" if method != "__call__" else f" with {', '.join(options)}" if options else ""
        raise _refusal(f"numpy.{ufunc.__name__}{detail}")
    if ufunc is np.matmul:
        return _takums(self, inputs[0]) @ inputs[1]
    return UFUNCS[ufunc](*inputs)


def _takums(like: _Array, value: Any) -> Any:
    return like._wrap(np.asarray(like._operand(value)))


def _as_vectors(like: _Array, value: Any) -> Any:
    """Each array in it as a vector of constants."""
    if isinstance(value, list | tuple):
        return type(value)(_as_vectors(like, each) for each in value)
    is_array = isinstance(value, type(like) | np.ndarray)
    return vectors.as_vector(_takums(like, value).astype(object)) if is_array else value


def _finished(like: _Array, result: Any) -> Any:
    """Constants go back into a takum array, and one element stands alone."""
    if isinstance(result, np.ndarray):
        result = _takums(like, result)
    return (
        like._wrap(result._words[()]) if isinstance(result, type(like)) and not result._words.ndim else result
    )


def call_function(
    self: _Array, function: Any, types: object, args: Sequence[Any], options: Mapping[str, Any]
) -> Any:
    name = name_of(function)
    if function is np.block or (function in COMPOSITES and COMPOSITES[function].by_element):
        return _finished(self, vectors.call_function(function, _as_vectors(self, args), options))
    if function in COMPOSITES and function not in _METHODS and function is not np.sort:
        return _finished(self, call_composite(function, tuple(args), options, lambda x: _takums(self, x)))
    if function is np.iscomplexobj:
        return False
    if not args:
        raise TypeError(f"{name} takes an array of takums only by position")
    first, *rest = args
    if function is np.where and len(rest) == 2:
        return self._where(first, *rest)
    if function is np.array_equal and len(rest) == 1:
        return np.shape(first) == np.shape(rest[0]) and bool(np.all(first == rest[0]))

    # An array anywhere else would be an index or a place to write to, and a type would recast the words.
    strays = (isinstance(each, np.ndarray | type(self)) and function in JOINING for each in rest)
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
    if function not in MOVING and function not in JOINING:
        raise _refusal(name)
    moved = function(self._words if function in MOVING else list(map(self._operand, first)), *rest, **options)
    if np.asarray(moved[0] if isinstance(moved, list) else moved).dtype != self._words.dtype:
        raise _refusal(f"{name} with another type")
    return list(map(self._wrap, moved)) if isinstance(moved, list) else self._wrap(moved)
