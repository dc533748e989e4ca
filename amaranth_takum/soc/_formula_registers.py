"""The programmer's view of a formula on a bus, from which its hardware and its C header are made.

Offsets, bit positions and the way in which the ID is computed are released: never change one.
"""

import zlib
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from .._compiler.ports import Bundle, Port, bits_of, name_of
from .._compiler.program import Program
from ._registers import WIDTHS, BusRegister, RegisterField


def _flags(**meanings: str) -> tuple[RegisterField, ...]:
    return tuple(RegisterField(name, at, 1, meaning) for at, (name, meaning) in enumerate(meanings.items()))


STATUS = _flags(
    BUSY="a call has no result yet",
    VALID="the result registers hold a new result",
    UPDATING="the parameters take no write just now",
    INVALID="a result has been invalid since the last CLEAR",
    DROPPED="a write has been dropped since the last CLEAR",
)
COMMAND = _flags(
    START="call the formula on the input registers",
    RELEASE="clear VALID",
    COMMIT="let all writes to parameters take effect together",
    RESET_STATE="reset the state, and keep the parameters",
    CLEAR="clear INVALID and DROPPED",
)
FORMULA_CONTROL = [
    BusRegister("ID", 0x00, "read", "A checksum of the names, shapes and formats of the other registers"),
    BusRegister("STATUS", 0x04, "read", "The state of the peripheral", STATUS),
    BusRegister("COMMAND", 0x08, "write", "Each bit that is set gives a command", COMMAND),
]
REGIONS = ("control", "input", "result", "parameter")


class Variable(NamedTuple):
    """An input, a result or a parameter. Its elements start at the slot `first` of its region."""

    region: str
    bundle: Bundle
    first: int
    ports: list[Port]

    @property
    def name(self) -> str:
        return self.bundle.name or "result"


class FormulaMap:
    """Four regions of equal size. Each real element has a slot, of `slot_words` words."""

    def __init__(self, program: Program, *, streams: bool) -> None:
        recording = program.recording
        self.fmt, self.streams = program.fmt, streams
        self.variables = [
            *self._placed("input", () if streams else recording.fields),
            *self._placed("result", recording.outputs),
            *self._placed("parameter", recording.parameters.values()),
        ]
        for each in self.variables:
            if (width := max(bits_of(port).width for port in each.ports)) > WIDTHS[-1]:
                raise ValueError(
                    f"A port on a bus may have up to {WIDTHS[-1]} bits, and {each.name!r} has {width}"
                )
        self.slot_words = 1 + any(bits_of(x).width > 32 for each in self.variables for x in each.ports)
        words = max(
            len(FORMULA_CONTROL), *((x.first + len(x.ports)) * self.slot_words for x in self.variables)
        )
        self.region_bits = (words - 1).bit_length()  # of a word's address within its region

    def _placed(self, region: str, bundles: Iterable[Bundle]) -> Iterator[Variable]:
        first = 0
        for bundle in bundles:
            yield Variable(region, bundle, first, [port or self.fmt for port in bundle.ports.values()])
            first += len(bundle.ports)

    def ports(self, region: str) -> list[Port]:
        """Of each slot."""
        return [port for each in self.variables if each.region == region for port in each.ports]

    def offset(self, variable: Variable) -> int:
        """In bytes."""
        return 4 * ((REGIONS.index(variable.region) << self.region_bits) + variable.first * self.slot_words)

    @property
    def identity(self) -> int:
        elements = (
            f"{each.region} {name} {'bool' if port is bool else name_of(bits_of(port))}"
            for each in self.variables
            for name, port in zip(each.bundle.ports, each.ports, strict=True)
        )
        return zlib.crc32("\n".join(["streams" if self.streams else "calls", *elements]).encode())
