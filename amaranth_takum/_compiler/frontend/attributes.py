"""An attribute of the user's object as a formula's state: one register for each real element."""

import itertools
import numbers
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from ..._formats import LinearTakum, TakumFormat, is_complex
from ..._support.checks import brief
from .memory import MISSING, Slot, flattened, spelled, unflattened
from .objects import has_runtime
from .traced import Condition, is_truth
from .unknown import Refusal, Unknown

# What an element holds. It is widened until it also fits all that the code writes to it.
CONDITION, REAL, COMPLEX = range(3)


@dataclass(frozen=True)
class Attribute:
    """`initial` is its value at reset, and gives its shape. Each element has a name and a kind."""

    initial: object
    names: tuple[str, ...]
    kinds: tuple[int, ...]

    @classmethod
    def of(cls, slot: Slot, initial: object, taken: set[str]) -> Attribute:
        """Its names are added to those that are `taken`."""
        stem = re.sub(r"[\W_]+", "_", spelled(slot), flags=re.ASCII).strip("_")
        elements, names = _elements(initial), []
        for index in range(len(elements)):
            name = stem if len(elements) == 1 else f"{stem}_{index}"
            while {name, f"{name}_real", f"{name}_imag"} & taken:
                name += "x"
            taken.add(name)
            names.append(name)
        return cls(initial, tuple(names), tuple(map(_kind, elements)))

    def widened(self, value: object) -> Attribute:
        return replace(self, kinds=tuple(map(max, self.kinds, map(_kind, _elements(value)), strict=False)))

    def take_apart(self, value: object) -> Iterator[tuple[str, Any, bool]]:
        """The name and the value of each register, and whether it holds a condition."""
        for name, kind, element in zip(self.names, self.kinds, _elements(value), strict=True):
            if kind == COMPLEX:
                yield from ((f"{name}_{part}", getattr(element, part), False) for part in ("real", "imag"))
            else:
                yield name, element, kind == CONDITION

    def put_together(self, values: Mapping[str, Any], pair: Callable[[Any, Any], object]) -> object:
        """The inverse of `take_apart`. `pair` makes a complex number."""
        elements = [
            pair(values[f"{name}_real"], values[f"{name}_imag"]) if kind == COMPLEX else values[name]
            for name, kind in zip(self.names, self.kinds, strict=True)
        ]
        holds_objects = not all(isinstance(each, numbers.Number) or is_truth(each) for each in elements)
        return unflattened(self.initial, iter(elements), holds_objects=holds_objects)

    @property
    def integers(self) -> list[str]:
        """The names of the elements that start as integers."""
        pairs = zip(self.names, _elements(self.initial), strict=True)
        return [name for name, x in pairs if isinstance(x, numbers.Integral) and not is_truth(x)]


def misfit(slot: Slot, initial: object, value: object) -> Unknown | None:
    """Why an attribute that goes from `initial` to `value` cannot be state, as what the code then reads."""
    if isinstance(value, Unknown):
        return value
    before, after = flattened(initial), flattened(value)
    if before and after and before.shape == after.shape and before.elements and not has_runtime(initial):
        return None
    if initial is MISSING or initial is None:
        advice = "give it a number in __init__, and use a boolean attribute to tell the first call"
    elif before and after:
        advice = "give it in __init__ the type and the length that it keeps, and fill a deque from the start"
    else:
        advice = "state can be numbers, booleans, and arrays, lists, tuples and deques of those"
    start = "no value" if initial is MISSING else brief(initial)
    return Unknown(
        Refusal(f"A result depends on {spelled(slot)}, which goes from {start} to {brief(value)}; {advice}")
    )


def largest_count(fmt: TakumFormat) -> int:
    """Up to this, every whole number is a takum of the format."""
    if not isinstance(fmt, LinearTakum) or float(fmt.const(3)) != 3:
        return 1
    powers = (2**exponent for exponent in itertools.count(2))
    return next(count for count in powers if fmt.const(count + 1) == fmt.const(count))


def _elements(value: object) -> list[Any]:
    flat = flattened(value)
    assert flat is not None
    return flat.elements


def _kind(element: object) -> int:
    if isinstance(element, Condition) or is_truth(element):
        return CONDITION
    return COMPLEX if is_complex(element) else REAL
