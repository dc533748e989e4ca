"""Joining the paper's stages, whose ports have the names of the wires in its figures."""

import re

from amaranth.hdl import Value
from amaranth.lib import wiring

from .._steps import Wires

ARCHITECTURES = ("tuned", "paper")


def add_stage(w: Wires, stage: wiring.Component) -> None:
    """Feed each input from the wire of its name, and make a wire of each output."""
    w.m.submodules[re.sub(r"(?<=.)(?=[A-Z])", "_", type(stage).__name__).lower()] = stage
    for name, port in _ports(stage, wiring.In).items():
        w.m.d.comb += port.eq(w[name])
    for name, port in _ports(stage, wiring.Out).items():
        w[name] = port


def inputs(component: wiring.Component) -> dict[str, Value]:
    return _ports(component, wiring.In)


def drive_outputs(w: Wires, component: wiring.Component) -> None:
    for name, port in _ports(component, wiring.Out).items():
        w.m.d.comb += port.eq(w[name])


def _ports(component: wiring.Component, flow: wiring.Flow) -> dict[str, Value]:
    members = component.signature.members
    return {name: getattr(component, name) for name in members if members[name].flow == flow}
