"""The variables that a function sees beyond its own: its object, its closure and its globals."""

import functools
import inspect
from collections.abc import Callable
from types import CellType, FunctionType, MethodType, ModuleType
from typing import Any, cast

from .memory import MISSING, Root
from .objects import is_object


def owner_of(function: Any) -> object:
    """The user's object, for a bound method or a callable object."""
    owner = function.__self__ if isinstance(function, MethodType) else function
    return owner if is_object(owner) else MISSING


def with_owner(function: Any, replace: Callable[[object], object]) -> Any:
    """The same callable on another object. Any other callable stays as it is."""
    if isinstance(function, functools.partial):
        return functools.partial(with_owner(function.func, replace), *function.args, **function.keywords)
    if (owner := owner_of(function)) is MISSING:
        return function
    return MethodType(function.__func__, replace(owner)) if owner is not function else replace(owner)


def global_root(function_globals: dict[str, object], name: str) -> Root:
    return Root(id(function_globals), name)


def namespace_root(namespace: object, name: str) -> Root:
    return (
        global_root(vars(namespace), name) if isinstance(namespace, ModuleType) else Root(id(namespace), name)
    )


def cell_value(cell: CellType) -> object:
    try:
        return cell.cell_contents
    except ValueError:
        return MISSING


def variables_of(function: FunctionType) -> dict[Root, object]:
    """Its closure, and then the globals that it names."""
    code, names, pending = function.__code__, dict[str, None](), [function.__code__]
    for each in pending:
        names |= dict.fromkeys(each.co_names)
        pending += [constant for constant in each.co_consts if inspect.iscode(constant)]
    cells = zip(code.co_freevars, function.__closure__ or (), strict=True)
    return {Root(id(cell), name): cell_value(cell) for name, cell in cells} | {
        global_root(function.__globals__, name): function.__globals__.get(name, MISSING) for name in names
    }


def with_variables(function: FunctionType, values: dict[Root, object], **builtins: object) -> FunctionType:
    """A copy of a function, with other values for `variables_of` it."""
    count, listed = len(function.__code__.co_freevars), list(values.items())
    cells = tuple(CellType() if x is MISSING else CellType(x) for _, x in listed[:count])
    names = function.__globals__ | {root.name: x for root, x in listed[count:] if x is not MISSING}
    names["__builtins__"] = cast(Any, function).__builtins__ | builtins
    copy = FunctionType(function.__code__, names, function.__name__, function.__defaults__, cells)
    copy.__kwdefaults__ = function.__kwdefaults__
    return copy
