"""Helpers for the paper's stages, whose ports have the names of the wires in its figures."""

import re

from amaranth.hdl import Cat, Const, Module, Signal, Value
from amaranth.lib import wiring

ARCHITECTURES = ("tuned", "paper", "cells")


def add_stage[Stage: wiring.Component](m: Module, stage: Stage, **inputs: Value) -> Stage:
    """Make the stage a submodule, with these values on its inputs."""
    m.submodules[re.sub(r"(?<=.)(?=[A-Z])", "_", type(stage).__name__).lower()] = stage
    m.d.comb += [getattr(stage, name).eq(value) for name, value in inputs.items()]
    return stage


def wire(m: Module, value: Value) -> Signal:
    """A signal for the value, named after the variable that it is assigned to."""
    signal = Signal(value.shape(), src_loc_at=1)
    m.d.comb += signal.eq(value)
    return signal


def invert_if(condition: Value, value: Value) -> Value:
    """The bits of `value`, complemented while `condition` is high."""
    return value.as_unsigned() ^ condition.replicate(len(value))


def pad_right(value: Value, width: int) -> Value:
    """Append low zeros up to at least `width` bits."""
    return Cat(Const(0, max(width - len(value), 0)), value)
