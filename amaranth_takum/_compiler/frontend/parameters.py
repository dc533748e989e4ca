"""Run-time parameters. To the graph each is an input, whose default is its value at reset."""

import inspect
import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

from ..._support.checks import brief, explained
from ..ports import Bundle, unnested
from ..program import MAX_PARAMETERS
from .memory import MISSING, SELF, Slot, flattened, follow, spelled, unflattened
from .traced import is_truth
from .variables import with_owner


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
    owners: list[object] = []
    with_owner(function, lambda owner: owners.append(owner) or owner)  # type: ignore[func-returns-value]
    bound = getattr(function, "keywords", ())
    arguments = [name for name in inspect.signature(function).parameters if name not in bound]

    found = {}
    for key, value in values.items():
        with explained(f"The parameter {key!r}"):
            bundle = _bundle(key.replace(".", "_").strip("_"), value, ports.get(key))
        steps = [int(step) if step.isdecimal() else step for step in key.split(".")]
        if key in arguments:
            found[key] = Parameter(Bundle(key, bundle.dims, bundle.parts), value)
        elif owners and (original := follow(owners[0], steps)) is not MISSING:
            found[key] = Parameter(bundle, value, (SELF, *steps), original)
        else:
            kind = "neither an argument nor an attribute" if owners else "no argument"
            raise ValueError(
                f"parameters has {brief(key)}, which is {kind}; the arguments are: "
                f"{', '.join(arguments) or 'none'}"
            )
    if (
        count := sum(math.prod(x.bundle.dims) * len(x.bundle.parts) for x in found.values())
    ) > MAX_PARAMETERS:
        raise ValueError(f"A formula's parameters may have at most {MAX_PARAMETERS} values, not {count}")
    for key, each in found.items():
        check_unwritten([each], (other.slot for other in found.values() if other is not each), key)
    return found


def check_unwritten(parameters: Iterable[Parameter], slots: Iterable[Slot], key: str = "") -> None:
    """No parameter may overlap any of the slots: those that the code writes, or others than that of `key`."""
    for slot in filter(None, slots):
        for own in (each.slot for each in parameters if each.slot):
            if slot[: len(own)] == own[: len(slot)]:
                reason = "is a parameter too" if key else "is written by the function; only `p` may set it"
                raise ValueError(f"{spelled(own)} cannot be a parameter, since {spelled(slot)} {reason}")


def _bundle(name: str, value: object, port: Bundle | None) -> Bundle:
    """The port of one number serves each element."""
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
