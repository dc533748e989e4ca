"""When a value is ready, where the registers go, and the one handshake. See docs/architecture.md."""

from .blocks import embed, look_up, repeat, tabulate
from .circuit import Circuit, trace
from .devices import DEFAULT_DEVICE, DEVICES, UNCLOCKED, Delays, Device, Target
from .emit import instantiate
from .landmarks import Call, landmark
from .levels import Level
from .names import named, named_afresh, source_name
from .netlist import Inspection
from .pipeline import Pipeline, Timing, circuit_of, tagged_layouts
from .schedule import Schedule
from .state import keep
from .wire import Node, Wire, add_with_carry, cat, const, mux, select

__all__ = [
    "DEFAULT_DEVICE",
    "DEVICES",
    "UNCLOCKED",
    "Call",
    "Circuit",
    "Delays",
    "Device",
    "Inspection",
    "Level",
    "Node",
    "Pipeline",
    "Schedule",
    "Target",
    "Timing",
    "Wire",
    "add_with_carry",
    "cat",
    "circuit_of",
    "const",
    "embed",
    "instantiate",
    "keep",
    "landmark",
    "look_up",
    "mux",
    "named",
    "named_afresh",
    "repeat",
    "select",
    "source_name",
    "tabulate",
    "tagged_layouts",
    "trace",
]
