"""A circuit with one clock: the form in which a file and a design are compared."""

from dataclasses import dataclass, field
from typing import NamedTuple

from .._symbolic import Bits, Rows


class Flop(NamedTuple):
    value: Bits  # an unknown
    initial: int | None
    following: Bits


class WritableMemory(NamedTuple):
    """A memory with a write port."""

    contents: Rows  # unknown
    initial: tuple[int, ...]
    width: int
    never_clashes: bool
    write: tuple[Bits, Bits, Bits]  # the enable, the row and the data


@dataclass
class StateMachine:
    clock: str | None = None
    inputs: dict[str, Bits] = field(default_factory=dict)  # unknowns; the clock is none of them
    outputs: dict[str, Bits] = field(default_factory=dict)
    signed: set[str] = field(default_factory=set)  # of those ports
    registers: dict[str, Flop] = field(default_factory=dict)
    memories: dict[str, WritableMemory] = field(default_factory=dict)
