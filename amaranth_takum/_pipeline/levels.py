"""Combinational logic in submodules, one for each level, so that it simulates quickly.

Amaranth's simulator runs all of a module's logic again whenever one of its signals changes, and so once
for each level. Here a level runs only when an earlier one has changed. None reads its own signals: they all
pass through the module around it, and a waveform shows them there.
"""

import itertools

from amaranth.hdl import Elaboratable, Fragment, Module, Signal, Value


class Level(Elaboratable):
    """Part of the module around it in all but simulation: a flat design takes no name from it."""

    def __init__(self) -> None:
        self.assignments: list[tuple[Signal, Value]] = []

    def elaborate(self, platform: object) -> Fragment:
        fragment = Fragment()  # A `Module` would take much more time and memory.
        fragment.add_statements("comb", [signal.eq(value) for signal, value in self.assignments])
        return fragment


def add_level(m: Module, name: str) -> Level:
    """A module may hold several circuits, whose levels are then numbered."""
    names = itertools.chain([name], (f"{name}_{number}" for number in itertools.count(2)))
    m.submodules[next(name for name in names if not hasattr(m.submodules, name))] = level = Level()
    return level
