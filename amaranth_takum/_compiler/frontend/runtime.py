"""Calls, attributes, subscripts and operators in the interpreter. Most are left to Python itself."""

import contextlib
import functools
import inspect
import io
import itertools
import operator
import random
import sys
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from types import BuiltinFunctionType, FunctionType, MethodType, ModuleType
from typing import Any

from ..._formats import load_arrays
from ..ir import Location
from . import calls, subscripts
from .heap import Heap
from .masks import Selection, is_mask, masked
from .memory import MISSING, Memory
from .objects import SEQUENCES, has_runtime, is_ndarray, is_object, is_runtime, is_scalar
from .source import Definition, definition_of, is_users
from .tape import Tape
from .traced import NeedsSource
from .unknown import Refusal, Unknown, impure
from .variables import namespace_root, variables_of, with_variables

# The methods of containers and arrays that change them.
_MUTATORS = {
    *(
        "append",
        "appendleft",
        "extend",
        "extendleft",
        "insert",
        "pop",
        "popleft",
        "popitem",
        "remove",
        "clear",
    ),
    *("rotate", "reverse", "sort", "update", "setdefault", "add", "discard", "fill", "put"),
}
# The library functions that call a function of the user's.
_HIGHER_ORDER = (map, filter, functools.reduce, itertools.accumulate, itertools.starmap)
_LEVELS = {"debug", "info", "warning", "error", "critical", "exception", "log"}


class Runtime(ABC):
    def __init__(self, tape: Tape, heap: Heap, memory: Memory) -> None:
        self.tape, self.heap, self.memory = tape, heap, memory
        self.guarded = 0  # how many `try` statements around this point catch errors of arithmetic
        self.catches_index_errors = False  # whether a `try` statement around this point does
        self._own_generators: list[object] = []
        self._is_seeded = False

    @abstractmethod
    def interpret(self, function: FunctionType, definition: Definition, *args: Any, **kwargs: Any) -> Any: ...

    @property
    def location(self) -> Location | None:
        return self.tape.interpreted

    def call(self, function: Any, /, *args: Any, **kwargs: Any) -> Any:
        if isinstance(function, functools.partial):
            return self.call(function.func, *function.args, *args, **function.keywords | kwargs)
        if isinstance(function, MethodType) and _is_users_function(function.__func__):
            return self.call(function.__func__, function.__self__, *args, **kwargs)
        if _is_users_function(function):
            if isinstance(definition := definition_of(function), str):
                return self._call_without_source(function, definition, args, kwargs)
            return self.interpret(function, definition, *args, **kwargs)
        if method := _users_method(function, "__call__"):
            return self.call(method, function, *args, **kwargs)
        kind: Any = function
        if type(function) is type and kind.__new__ is object.__new__ and is_users(kind):
            made: object = object.__new__(kind)
            self.call(kind.__init__, made, *args, **kwargs)
            return made
        if getattr(type(function), "is_interpreted", False) or isinstance(function, Unknown):
            return function(*args, **kwargs)
        return self._call_library(function, args, kwargs)

    def _call_library(self, function: Any, args: Any, kwargs: dict[str, Any]) -> Any:
        owner, name = getattr(function, "__self__", None), getattr(function, "__name__", "")
        if _is_output(function, owner):
            is_skipped = self.memory.is_dry or (function is not print and has_runtime(args))
            return None if is_skipped else function(*args, **kwargs)
        if (drawn := self._random(owner, name)) is not None:
            return drawn
        if function is getattr or function is hasattr or function is setattr:
            return self._reflect(function, *args)
        if function is abs and (method := _users_method(args[0], "__abs__")):
            return self.call(method, *args)
        if any(function is each for each in _HIGHER_ORDER) or "key" in kwargs:
            args, kwargs = [*map(self._followed, args)], {key: self._followed(x) for key, x in kwargs.items()}
        if (
            any(function is each for each in calls.CONSUMERS)
            and len(args) == 1
            and isinstance(args[0], Iterator)
        ):
            args = [list(args[0])]

        is_container = isinstance(owner, (dict, *SEQUENCES))
        current = self.heap.current if is_container else self.heap.deeply_current
        args, kwargs = list(map(current, args)), {key: current(x) for key, x in kwargs.items()}
        if name in _MUTATORS and (is_container or is_ndarray(owner)):
            function = getattr(self._writable(owner, args), name)
        if is_ndarray(kwargs.get("out")):
            kwargs["out"] = self._writable(kwargs["out"], args)
        if name == "copyto" and is_ndarray(args[0]):
            return (
                self.set_item(args[0], ..., args[1])
                if len(args) == 2 and not kwargs
                else function(*args, **kwargs)
            )
        if not is_container and (unknown := first_unknown(*args, *kwargs.values())) is not None:
            return unknown

        if (isinstance(owner, str) or any(function is x for x in (str, repr, format))) and has_runtime(
            args, kwargs
        ):
            return self.text_with_a_value()
        if has_runtime(args, kwargs) or "key" in kwargs:
            if self.guarded and getattr(function, "__module__", "") == "math":
                raise Refusal(f"Hardware raises no exception, so test the operand of math.{name} with `if`")
            function = calls.as_method_of_vector(owner, name) or calls.replacement(function) or function
        else:
            function = calls.as_method_of_vector(owner, name) or function
        result = function(*args, **kwargs)
        if _is_generator(result):
            self._own_generators.append(result)
        if type(result) is getattr(sys.modules.get("numpy"), "ndarray", None) and has_runtime(result):
            return result.view(load_arrays().vectors.Vector)
        return result

    def text_with_a_value(self) -> Unknown:
        return Unknown(Refusal("A text with a run-time value in it can only be printed"), self.location)

    def _followed(self, value: Any) -> Any:
        return functools.partial(self.call, value) if callable(value) else value

    def _random(self, owner: object, name: str) -> Unknown | None:
        """Only a generator that this call has made or seeded gives the same numbers in every call."""
        self._is_seeded |= name == "seed"
        if not _is_generator(owner) or self._is_seeded or any(owner is each for each in self._own_generators):
            return None
        advice = "pass the random number as an input"
        return Unknown(impure("in a generator of random numbers", advice), self.location)

    def _reflect(self, function: Any, holder: object, name: str, *rest: object) -> Any:
        if function is setattr:
            return self.set_attribute(holder, name, *rest)
        try:
            value = self.attribute(holder, name)
        except AttributeError:
            if function is getattr and not rest:
                raise
            return rest[0] if rest else False
        return value if function is getattr or isinstance(value, Unknown) else True

    def _call_without_source(self, function: FunctionType, reason: str, args: Any, kwargs: Any) -> Any:
        """Python runs it on traced values, so it cannot branch on them."""
        copy, write_back = self._on_copies(function) if self.memory.is_dry else (function, lambda: None)
        args, kwargs = (
            map(self.heap.deeply_current, args),
            {k: self.heap.deeply_current(x) for k, x in kwargs.items()},
        )
        try:
            with load_arrays().gathering() if sys.modules.get("numpy") else contextlib.nullcontext():
                result = copy(*args, **kwargs)
        except NeedsSource as error:
            error.args = (f"{error}. For {function.__qualname__}, {reason}",)
            raise
        write_back()
        return result

    def _on_copies(self, function: FunctionType) -> tuple[FunctionType, Callable[[], None]]:
        """The same function with the variables of this run, and how to keep what it assigns to them."""

        def followed(value: Any) -> Any:
            return functools.partial(self.call, value) if _is_users_function(value) else value

        roots = variables_of(function)
        given = {root: followed(self.memory.load(root, actual)) for root, actual in roots.items()}
        copy = with_variables(function, given, print=lambda *_, **__: None)

        def write_back() -> None:
            for root, value in zip(roots, variables_of(copy).values(), strict=False):
                if value is not given[root]:
                    self.memory.store(root, roots[root], value, lambda: None)

        return copy, write_back

    def attribute(self, holder: Any, name: str) -> Any:
        if isinstance(holder, ModuleType | type | FunctionType) and _is_users_namespace(holder):
            return self._shared_attribute(holder, holder, name)
        if not is_object(holder):
            return getattr(holder, name)
        member = inspect.getattr_static(type(holder), name, None)
        if isinstance(member, property) and _is_users_function(member.fget):
            return self.call(member.fget, holder)
        if member is not None and name not in getattr(holder, "__dict__", ()):
            return self._shared_attribute(holder, type(holder), name)
        return getattr(holder, name)

    def _shared_attribute(self, holder: object, namespace: Any, name: str) -> Any:
        """Data in a module, a class or a function is a variable that outlives the call."""
        for owner in getattr(namespace, "__mro__", [namespace]):
            if (
                name in vars(owner)
                and not name.startswith("__")
                and not hasattr(vars(owner)[name], "__get__")
            ):
                return self.memory.load(namespace_root(owner, name), vars(owner)[name])
        return getattr(holder, name)

    def set_attribute(self, holder: Any, name: str, value: object) -> None:
        if isinstance(holder, ModuleType | type | FunctionType) and _is_users_namespace(holder):
            actual = vars(holder).get(name, MISSING)
            self.memory.store(
                namespace_root(holder, name), actual, value, lambda: setattr(holder, name, value)
            )
        elif isinstance(member := getattr(type(holder), name, None), property) and _is_users_function(
            member.fset
        ):
            self.call(member.fset, holder, value)
        else:
            self.heap.before_write(holder)
            setattr(holder, name, value)

    def item(self, holder: Any, key: Any) -> Any:
        if method := _users_method(holder, "__getitem__"):
            return self.call(method, holder, key)
        if (unknown := first_unknown(holder, key)) is not None:
            return unknown
        if is_ndarray(holder) and is_mask(key):
            return Selection(holder, key)
        if self._is_dynamic(key):
            found = subscripts.read(self.heap.deeply_current(holder), self.heap.current(key))
            # In Python a row is shared with its table, so neither may change while the other is in use.
            for row in subscripts.changeable(found):
                self.heap.note_copy(
                    row, *(x for x in subscripts.changeable(holder) if x is not holder or is_ndarray(x))
                )
            return found
        return holder[key]

    def set_item(self, holder: Any, key: Any, value: Any) -> None:
        if method := _users_method(holder, "__setitem__"):
            self.call(method, holder, key, value)
        elif is_ndarray(holder) and is_mask(key):
            self.set_item(holder, ..., masked(holder, key, value))
        elif not isinstance(holder, Unknown):
            value = self.heap.deeply_current(value) if is_ndarray(holder) else value
            if self._is_dynamic(key):
                subscripts.write(self._writable(holder, key), key, value)
            else:
                self._writable(holder, value)[key] = value

    def _is_dynamic(self, key: object) -> bool:
        is_dynamic = subscripts.is_dynamic(key)
        if is_dynamic and self.catches_index_errors:
            raise Refusal("Hardware raises no IndexError, so test a run-time index with `if`")
        return is_dynamic

    def _writable(self, holder: Any, value: object) -> Any:
        self.heap.before_write(holder)
        if is_ndarray(holder) and holder.dtype != object and has_runtime(value):
            calls.check_dtype(holder.dtype)
            return self.heap.arrays.promote(holder)
        return self.heap.current(holder)

    def operate(self, name: str, *operands: Any) -> Any:
        """`name` is that of a function in `operator`, such as "add" or "iadd"."""
        if (unknown := first_unknown(*operands)) is not None:
            return unknown
        left, right = operands[0], operands[-1]
        plain = name[1:] if name.startswith("i") and name != "invert" else name
        attempts = [(left, f"__{name}__", operands), (left, f"__{plain}__", operands)]
        for holder, special, arguments in (*attempts, (right, f"__r{plain}__", operands[::-1])):
            if (method := _users_method(holder, special)) and (
                result := self.call(method, *arguments)
            ) is not NotImplemented:
                return result
        if plain != name and not is_scalar(left) and not isinstance(left, tuple | str):
            operands = self._writable(left, right), right
        if isinstance(left, str) and plain == "mod" and has_runtime(right):
            return self.text_with_a_value()
        return getattr(operator, f"__{name}__")(
            *(self.heap.deeply_current(x) if is_ndarray(left) else x for x in operands)
        )


def first_unknown(*values: object) -> Unknown | None:
    return next((value for value in values if isinstance(value, Unknown)), None)


def _is_users_function(value: object) -> bool:
    return isinstance(value, FunctionType) and is_users(value)


def _is_users_namespace(holder: Any) -> bool:
    return is_users(
        type("", (), {"__module__": holder.__name__}) if isinstance(holder, ModuleType) else holder
    )


def _users_method(holder: object, name: str) -> FunctionType | None:
    method = None if is_runtime(holder) else getattr(type(holder), name, None)
    return method if _is_users_function(method) else None


def _is_generator(value: object) -> bool:
    """Of random numbers."""
    return isinstance(value, random.Random) or type(value).__module__.startswith("numpy.random")


def _is_output(function: Any, owner: object) -> bool:
    """A dry run skips these, so that the user sees them once."""
    is_logging = getattr(function, "__module__", "") == "logging" and function.__name__ in _LEVELS
    is_write = (
        isinstance(function, BuiltinFunctionType)
        and isinstance(owner, io.IOBase)
        and "write" in function.__name__
    )
    return function is print or function is warnings.warn or is_logging or is_write
