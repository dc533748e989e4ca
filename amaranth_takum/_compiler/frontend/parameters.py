"""Run-time parameters. To the graph each is an input, whose default is its value at reset."""

import functools
import itertools
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from ..._support.checks import brief, explained
from ..ports import Bundle, unnested
from ..program import MAX_PARAMETERS
from .arguments import arguments_of
from .memory import MISSING, SELF, Slot, flattened, members, overlap, spelled, unflattened
from .objects import is_object
from .traced import is_truth
from .variables import owner_of


class Parameter(NamedTuple):
    """`slot` is that of an attribute, which is `original` in the user's object. An argument has none."""

    bundle: Bundle
    initial: object
    slot: Slot = ()
    original: object = None

    def as_attribute(self, value: Any) -> object:
        """Lists and tuples stay so, since `+` and `*` mean something else for an array."""
        flat = flattened(self.original)
        if flat and isinstance(self.original, list | tuple) and _dims(self.original) == self.bundle.dims:
            return unflattened(self.original, iter(unnested(value)[1]))
        return value


def parameters_of(
    function: Callable[..., object],
    values: Mapping[str, object],
    ports: Mapping[str, Bundle],
    states: Iterable[str],
) -> dict[str, Parameter]:
    """By their keys. An argument goes before an attribute of the same name."""
    for key in (key for key in states if key in values):
        raise ValueError(f"{key!r} cannot be both state and a parameter")
    if not values or not callable(function):
        return {}
    owner = owner_of(function.func if isinstance(function, functools.partial) else function)
    bound = getattr(function, "keywords", ())
    arguments = [name for name in arguments_of(function) if name not in bound]

    found = {}
    for key, value in values.items():
        with explained(f"The parameter {key!r}"):
            name = key if key in arguments else key.replace(".", "_").strip("_")
            bundle = _bundle(name, value, ports.get(key))
        found[key] = Parameter(
            bundle, value, *(() if key in arguments else _attribute(owner, key, arguments))
        )
    count = sum(math.prod(x.bundle.dims) * len(x.bundle.parts) for x in found.values())
    if count > MAX_PARAMETERS:
        raise ValueError(f"A formula's parameters may have at most {MAX_PARAMETERS} values, not {count}")
    for one, other in itertools.combinations((each.slot for each in found.values() if each.slot), 2):
        if overlap(one, other):
            raise ValueError(
                f"{spelled(one)} cannot be a parameter, since {spelled(other)} is a parameter too"
            )
    return found


def check_unwritten(parameters: Iterable[Parameter], written: Iterable[Slot]) -> None:
    for own, slot in itertools.product((each.slot for each in parameters if each.slot), written):
        if overlap(own, slot):
            raise ValueError(
                f"{spelled(own)} cannot be a parameter, since {spelled(slot)} is written by the function; "
                f"only `p` may set it"
            )


def _attribute(owner: object, key: str, arguments: Sequence[str]) -> tuple[Slot, object]:
    """The slot that a key leads to, and what the user's object has there."""
    slot: Slot = (SELF,)
    for word in key.split("."):
        known = members(owner)
        fields: Sequence[str] = getattr(owner, "_fields", ()) if isinstance(owner, tuple) else ()
        step = fields.index(word) if word in fields else int(word) if word.isdecimal() else word
        if step not in known:
            kind = "no argument" if owner is MISSING else "neither an argument nor an attribute"
            listed = f"; {spelled(slot)} has {brief(list(fields or known))}" if known else ""
            raise ValueError(
                f"parameters has {brief(key)}, which is {kind}; the arguments are: "
                f"{', '.join(arguments) or 'none'}{listed}"
            )
        slot, owner = (*slot, step), known[step]
    return slot, owner


def _bundle(name: str, value: object, port: Bundle | None) -> Bundle:
    """The port of one number serves each element."""
    if isinstance(value, Mapping) or (is_object(value) and not hasattr(value, "__float__")):
        raise TypeError(
            f"It must be a number or an array, so give each member of {brief(value)} a key with a dot"
        )
    found = Bundle.of_value(name, value)
    if port is None:
        return found.with_port(bool) if all(map(is_truth, unnested(value)[1])) else found
    if port.structure:
        raise TypeError(f"Its port must be a format, bool, or an array of those, not {brief(port.structure)}")
    if port.dims and port.dims != found.dims:
        raise ValueError(f"Its port has {port}, but its value is {found}")
    return Bundle(name, found.dims, port.parts) if port.is_complex else found.with_port(port.parts[""])


def _dims(value: object) -> tuple[int, ...] | None:
    """None if its rows differ in length."""
    try:
        return unnested(value)[0]
    except ValueError:
        return None
