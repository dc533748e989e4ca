"""What a Python function can remember from one call to the next."""

import contextlib
import functools
import operator
import sys
from collections import deque
from collections.abc import Iterable, Iterator, MutableMapping, MutableSet
from types import CellType, CodeType, FunctionType, MethodType, ModuleType
from typing import Any

_MISSING = object()
_MOST_OBJECTS = 200_000


class Memory:
    """A record of all that a function can reach: its closure, attributes, defaults and globals, and on.

    `holds` has each thing that it found. `is_whole` is false if the function may remember something else.
    """

    def __init__(self, function: object) -> None:
        self.holds: dict[int, object] = {id(function): function}
        self.is_whole = True
        self._records: list[tuple[Any, list[Any]]] = []
        self._globals: list[tuple[dict[str, object], str, object]] = []
        pending = [function]
        for holder in pending:
            for found in self._look_into(holder):
                if id(found) not in self.holds:
                    self.holds[id(found)] = found
                    pending.append(found)
            if len(pending) > _MOST_OBJECTS:
                self.is_whole = False
                break

    @property
    def size(self) -> int:
        return sum(len(content) for _, content in self._records)

    def has_changed(self) -> bool:
        return any(_differs(holder, content) for holder, content in self._records) or any(
            names.get(name, _MISSING) is not value for names, name, value in self._globals
        )

    def restore(self) -> None:
        for holder, content in self._records:
            if _differs(holder, content):
                _refill(holder, content)
        for names, name, value in self._globals:
            if value is _MISSING:
                names.pop(name, None)
            else:
                names[name] = value

    def _look_into(self, holder: Any) -> Iterable[object]:
        if isinstance(holder, ModuleType) or _is_library(holder):
            return ()
        if (
            isinstance(holder, Iterator)
            or hasattr(type(holder), "getstate")
            or hasattr(type(holder), "spawn")
        ):
            self.is_whole = False  # Iterators and random generators do not show what they hold.
        found: list[object] = [type(holder), *(holder.__mro__ if isinstance(holder, type) else ())]
        if isinstance(holder, FunctionType):
            named = [(holder.__globals__, name) for name in _names(holder.__code__)]
            self._globals += (seen := [(*place, place[0].get(place[1], _MISSING)) for place in named])
            found += [
                *(value for *_, value in seen),
                holder.__closure__,
                holder.__defaults__,
                holder.__kwdefaults__,
            ]
        elif isinstance(holder, MethodType):
            found += [holder.__self__, holder.__func__]
        elif isinstance(holder, functools.partial):
            found += [holder.func, holder.args, holder.keywords]
        elif isinstance(holder, tuple | frozenset):
            found += holder
        self._records.append((holder, content := _content(holder)))
        return [*found, *content, *(() if isinstance(holder, type) else [getattr(holder, "__dict__", None)])]


def _is_library(holder: object) -> bool:
    """Our own objects and Amaranth's, and the code of Python and NumPy, remember nothing of a user's."""
    is_code = isinstance(holder, type | FunctionType)
    package = str(getattr(holder if is_code else type(holder), "__module__", "")).partition(".")[0]
    return package in ("amaranth", "amaranth_takum") or (is_code and package in _LIBRARIES)


_LIBRARIES = {*sys.stdlib_module_names, "numpy", "mpmath"} - {"__main__"}


def _names(code: CodeType) -> set[str]:
    return {*code.co_names}.union(*(_names(each) for each in code.co_consts if isinstance(each, CodeType)))


def _slots(holder: object) -> list[str]:
    if isinstance(holder, CellType):
        return ["cell_contents"]
    if isinstance(holder, type):
        return [name for name in vars(holder) if not name.startswith("__") or name == "__call__"]
    return [
        name for kind in type(holder).__mro__ for name in vars(kind).get("__slots__", ()) if name[-2:] != "__"
    ]


def _content(holder: Any) -> list[Any]:
    """All that can change in an object, beside its `__dict__`."""
    if isinstance(holder, dict):
        return [*holder, *holder.values()]
    if isinstance(holder, list | deque | set | bytearray):
        return list(holder)
    if _is_numpy_array(holder):
        return list(holder.flat) if holder.dtype == object else [holder.tobytes()]
    return [_slot(holder, name) for name in _slots(holder)]


def _slot(holder: object, name: str) -> object:
    with contextlib.suppress(AttributeError, ValueError):  # It is empty.
        return vars(holder)[name] if isinstance(holder, type) else getattr(holder, name)
    return _MISSING


def _is_numpy_array(holder: object) -> bool:
    return isinstance(holder, getattr(sys.modules.get("numpy"), "ndarray", ()))


def _differs(holder: Any, content: list[Any]) -> bool:
    now = _content(holder)
    is_same = operator.eq if _is_numpy_array(holder) and holder.dtype != object else operator.is_
    return len(now) != len(content) or not all(map(is_same, now, content))


def _refill(holder: Any, content: list[Any]) -> None:
    if _is_numpy_array(holder):
        numpy = sys.modules["numpy"]
        is_raw = holder.dtype != object
        holder.flat = numpy.frombuffer(*content, holder.dtype) if is_raw else numpy.fromiter(content, object)
    elif isinstance(holder, dict):
        holder.clear()
        MutableMapping.update(holder, zip(content, content[len(content) // 2 :], strict=False))
    elif isinstance(holder, list | deque | set | bytearray):
        holder.clear()
        (holder.update if isinstance(holder, MutableSet) else holder.extend)(content)
    else:
        for name, value in zip(_slots(holder), content, strict=False):
            if value is not _MISSING:
                setattr(holder, name, value)
