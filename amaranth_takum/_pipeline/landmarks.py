"""Calls that a circuit remembers: so that a proof can take it apart there, or so that none is made twice."""

import contextlib
import functools
import inspect
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from typing import Any, NamedTuple, cast, get_type_hints

from .wire import Wire


class Marker[T]:
    """The record of one call of a landmark.

    A subclass annotates the parameters that a proof needs, under their own names, and holds their values.
    """

    def __init__(self, result: T, **arguments: object) -> None:
        self.result = result
        vars(self).update(arguments)


class Call(NamedTuple):
    marker: Marker[Any]
    inner: int  # how many calls it made itself, which stand just before it


_calls: ContextVar[list[Call] | None] = ContextVar("calls", default=None)
_shared: ContextVar[dict[object, object] | None] = ContextVar("shared", default=None)


def landmark[**P, T](kind: type[Marker[T]]) -> Callable[[Callable[P, T]], Callable[P, T]]:
    """Make a function a cut point for proofs. While a circuit is traced, each call leaves such a marker."""
    names = get_type_hints(kind).keys()

    def decorate(function: Callable[P, T]) -> Callable[P, T]:
        signature = inspect.signature(function)
        assert names <= signature.parameters.keys(), f"{kind.__name__} does not fit {function.__name__}"

        @functools.wraps(function)
        def recorded(*arguments: P.args, **keywords: P.kwargs) -> T:
            before = len(_calls.get() or ())
            result = function(*arguments, **keywords)
            if (calls := _calls.get()) is not None:
                given = signature.bind(*arguments, **keywords).arguments
                calls.append(Call(kind(result, **{name: given[name] for name in names}), len(calls) - before))
            return result

        return recorded

    return decorate


def once[**P, T](function: Callable[P, T]) -> Callable[P, T]:
    """Share a function's logic among all its calls on the same wires."""

    @functools.wraps(function)
    def shared(*arguments: P.args, **keywords: P.kwargs) -> T:
        key, results = (function, _bits((*arguments, *keywords.values()))), _shared.get()
        if results is None:
            return function(*arguments, **keywords)
        if key not in results:
            results[key] = function(*arguments, **keywords)
        return cast(T, results[key])

    return shared


def _bits(value: object) -> object:
    if isinstance(value, Wire):
        return value.bits, value.signed
    return tuple(map(_bits, value)) if isinstance(value, tuple) else value


@contextlib.contextmanager
def recording() -> Iterator[list[Call]]:
    calls: list[Call] = []
    tokens = _calls.set(calls), _shared.set({})
    try:
        yield calls
    finally:
        _calls.reset(tokens[0])
        _shared.reset(tokens[1])
