"""What Python's containers and the user's objects hold, read and written in one way for them all."""

import contextlib
import enum
import functools
import numbers
import sys
from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from types import FunctionType, MethodType, ModuleType, SimpleNamespace
from typing import Any, cast

from ..._formats import Complex, Element, TakumConst
from ..._support.graphs import post_order
from .source import is_users
from .traced import is_truth
from .unknown import Unknown

SEQUENCES = (list, deque, set, bytearray)  # mutable containers without keys


def is_ndarray(value: object) -> bool:
    return isinstance(value, getattr(sys.modules.get("numpy"), "ndarray", ()))


def is_scalar(value: object) -> bool:
    """A number or a condition, known or not."""
    return isinstance(value, numbers.Number | Element | TakumConst) or is_truth(value)


def is_runtime(value: object) -> bool:
    return isinstance(value, Element) and value._is_traced


def is_object(value: object) -> bool:
    """Whether it is an instance of the user's, which has nothing but attributes."""
    return _has_only_attributes(cast(Any, type(value)))


@functools.lru_cache(maxsize=1024)
def _has_only_attributes(kind: type) -> bool:
    if kind is SimpleNamespace:
        return True
    if issubclass(kind, type | enum.Enum | BaseException | ModuleType) or not is_users(kind):
        return False
    return all(
        base is object or base.__flags__ & 1 << 9 for base in kind.__mro__
    )  # Each is written in Python.


def attributes(holder: object) -> dict[str, object]:
    found = dict(getattr(holder, "__dict__", {}))
    for kind in type(holder).__mro__ if hasattr(type(holder), "__slots__") else ():
        for name, member in vars(kind).items():
            if type(member).__name__ == "member_descriptor":
                with contextlib.suppress(AttributeError):  # The slot is empty.
                    found[name] = member.__get__(holder)
    return found


def contents(holder: Any) -> dict[Any, object] | list[object] | None:
    """A shallow copy of what can change in it, or None if nothing can. Arrays are not covered."""
    if isinstance(holder, dict):
        return dict(holder)
    if isinstance(holder, SEQUENCES):
        return list(holder)
    return attributes(holder) if is_object(holder) else None


def refill(holder: Any, new: Mapping[Any, object] | list[object]) -> None:
    """The inverse of `contents`. It touches only what differs, so that running iterators survive."""
    old: Any = contents(holder)
    if isinstance(new, list):
        if len(old) != len(new) or any(x is not y for x, y in zip(old, new, strict=True)):
            holder.clear()
            (holder.update if isinstance(holder, set) else holder.extend)(new)
        return
    kind: Any = SimpleNamespace if isinstance(holder, SimpleNamespace) else object
    for key in old.keys() - new.keys():
        holder.__delitem__(key) if isinstance(holder, dict) else kind.__delattr__(holder, key)
    for key, value in new.items():
        if key not in old or old[key] is not value:
            holder.__setitem__(key, value) if isinstance(holder, dict) else kind.__setattr__(
                holder, key, value
            )


def rebuilt(like: tuple[object, ...], elements: Iterable[object]) -> tuple[object, ...]:
    """A tuple of the same class, which may be a named one."""
    return tuple.__new__(type(like), elements)


def children(value: Any) -> Iterable[object]:
    """What it refers to, as far as the compiler looks."""
    if isinstance(value, tuple | frozenset | list | deque | set):
        return value
    if isinstance(value, dict):
        return value.values()
    if is_ndarray(value):
        return value.flat if value.dtype == object else ()
    if isinstance(value, MethodType):
        return [value.__self__]
    if isinstance(value, functools.partial):
        return [value.func, *value.args, *value.keywords.values()]
    return attributes(value).values() if is_object(value) else ()


def reachable(roots: Iterable[object], neighbours: Any = children) -> Iterator[Any]:
    """Each object once, but for plain numbers and traced values."""
    found: dict[int, object] = {}

    def ids(values: Iterable[object]) -> list[int]:
        new = {id(x): x for x in values if not isinstance(x, float | int | Element | FunctionType)}
        found.update(new)
        return list(new)

    return map(found.__getitem__, post_order(ids(roots), lambda key: ids(neighbours(found[key]))))


def has_runtime(*values: object) -> bool:
    """Whether any is, or holds, a value that only the hardware will know."""
    within = (child for holder in reachable([values]) for child in children(holder))
    return any(is_runtime(x) or isinstance(x, Unknown) for x in within)


def is_same_scalar(x: Any, y: Any) -> bool:
    """Of values that are known at compile time. A truth value is not the same as 0 or 1."""
    if is_runtime(x) or is_runtime(y) or is_truth(x) != is_truth(y):
        return x is y
    if isinstance(x, TakumConst | Complex) or isinstance(y, TakumConst | Complex):
        return repr(x) == repr(y)
    return bool(x == y or (x != x and y != y))
