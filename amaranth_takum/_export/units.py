"""The units that the command line and the benchmarks know by name."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from amaranth.lib import wiring

from .._formats import TakumFormat
from ..codec import Decoder, Encoder


class Unit(NamedTuple):
    build: Callable[..., wiring.Component]
    options: tuple[str, ...]


UNITS = {
    "decoder": Unit(Decoder, ("architecture",)),
    "encoder": Unit(Encoder, ("architecture", "exponent_width", "fraction_width")),
}


def flag(option: str) -> str:
    return "--" + option.replace("_", "-")


@dataclass(frozen=True)
class Design:
    """A unit with its formats and options, as the command line spells them."""

    unit: str
    formats: tuple[str, ...]
    options: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def parse(cls, unit: str, formats: list[str], options: Mapping[str, Any]) -> "Design":
        name = unit.lower()
        if name not in UNITS:
            raise ValueError(f"Unknown unit {unit!r}; the units are {', '.join(UNITS)}")
        given = {option: value for option, value in options.items() if value is not None}
        for option in given.keys() - UNITS[name].options:
            takes = ", ".join(map(flag, UNITS[name].options)) or "no options"
            raise ValueError(f"The {name} has no {flag(option)}; it takes {takes}")
        if len(formats) != 1:
            raise ValueError(f"The {name} takes one format, not {' and '.join(formats)}")
        return cls(name, tuple(str(TakumFormat.parse(text)) for text in formats), given)

    def component(self) -> wiring.Component:
        return UNITS[self.unit].build(*map(TakumFormat.parse, self.formats), **self.options)

    @property
    def name(self) -> str:
        """A module name that differs for each design."""
        words = ["takum", self.unit, "_to_".join(self.formats)]
        for option, value in sorted(self.options.items()):
            words.append(option if value is True else value if isinstance(value, str) else f"{option}{value}")
        return "_".join(words).replace("-", "_").replace(",", "_")

    @property
    def arguments(self) -> list[str]:
        words = [self.unit, *self.formats]
        for option, value in sorted(self.options.items()):
            words += [flag(option)] if value is True else [flag(option), str(value)]
        return words
