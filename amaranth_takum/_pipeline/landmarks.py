"""Calls that a circuit remembers: so that a proof can take it apart there, or so that none is made twice."""

import contextlib
import functools
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from typing import Any, NamedTuple, ParamSpec, TypeVar, cast

from .wire import Wire

P = ParamSpec("P")
T = TypeVar("T")


class Call(NamedTuple):
    name: str
    arguments: tuple[Any, ...]  # in the order given, with or without a keyword
    result: Any
    inner: int  # how many calls it made itself, which stand just before it


_calls: ContextVar[list[Call] | None] = ContextVar("calls", default=None)
_shared: ContextVar[dict[object, object] | None] = ContextVar("shared", default=None)


def landmark(function: Callable[P, T]) -> Callable[P, T]:
    @functools.wraps(function)
    def remembered(*arguments: P.args, **keywords: P.kwargs) -> T:
        before = len(_calls.get() or ())
        result = function(*arguments, **keywords)
        if (calls := _calls.get()) is not None:
            calls.append(
                Call(function.__name__, (*arguments, *keywords.values()), result, len(calls) - before)
            )
        return result

    return remembered


def once(function: Callable[P, T]) -> Callable[P, T]:
    """A landmark whose logic is shared by all its calls on the same wires."""
    fresh = landmark(function)

    @functools.wraps(function)
    def shared(*arguments: P.args, **keywords: P.kwargs) -> T:
        key, results = (function, _bits((*arguments, *keywords.values()))), _shared.get()
        if results is None:
            return fresh(*arguments, **keywords)
        if key not in results:
            results[key] = fresh(*arguments, **keywords)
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
