"""When a value is ready, where the registers go, and the one handshake. See docs/architecture.md."""

from .blocks import embed, held, repeat, screened, tabulate
from .circuit import Circuit, trace
from .devices import DEFAULT_DEVICE, DEVICES, UNCLOCKED, UP5K_DSP_MHZ, Delays, Device, Target, device_named
from .emit import instantiate
from .free_running import FreeRunning
from .handshake import Link
from .landmarks import Call, landmark, once, recording
from .levels import Level
from .names import named, named_afresh, source_name
from .netlist import Inspection
from .pipeline import Pipeline, Timing, check_mhz, circuit_of, out_of_reach, tagged_layouts
from .rom import look_up, read_only
from .schedule import Schedule
from .state import keep
from .storage import Write, count, register, stored
from .wire import Node, Wire, add_with_carry, cat, const, mux, select

__all__ = [
    "DEFAULT_DEVICE",
    "DEVICES",
    "UNCLOCKED",
    "UP5K_DSP_MHZ",
    "Call",
    "Circuit",
    "Delays",
    "Device",
    "FreeRunning",
    "Inspection",
    "Level",
    "Link",
    "Node",
    "Pipeline",
    "Schedule",
    "Target",
    "Timing",
    "Wire",
    "Write",
    "add_with_carry",
    "cat",
    "check_mhz",
    "circuit_of",
    "const",
    "count",
    "device_named",
    "embed",
    "held",
    "instantiate",
    "keep",
    "landmark",
    "look_up",
    "mux",
    "named",
    "named_afresh",
    "once",
    "out_of_reach",
    "read_only",
    "recording",
    "register",
    "repeat",
    "screened",
    "select",
    "source_name",
    "stored",
    "tabulate",
    "tagged_layouts",
    "trace",
]
