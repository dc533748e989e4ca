"""When a value is ready, where the registers go, and the one handshake. See docs/architecture.md."""

from .blocks import call, embed, held, in_halves, repeat, screened, tabulate
from .circuit import Circuit, LoopCell, trace
from .devices import DEFAULT_DEVICE, DEVICES, UNCLOCKED, UP5K_DSP_MHZ, Delays, Device, Target, device_named
from .emit import Level, StateRegister, instantiate
from .four_inputs import add_apart, select_in_chain
from .free_running import FreeRunning
from .handshake import Link
from .landmarks import Call, Marker, landmark, once, recording
from .names import named, named_afresh, source_name
from .netlist import Inspection
from .pipeline import Pipeline, Timing, check_mhz, circuit_of, out_of_reach, tagged_layouts
from .rom import look_up, look_up_written, read_only
from .schedule import Schedule
from .shared_unit import SharedUnit, call_latency
from .state import keep
from .storage import Write, count, register, stored
from .wire import CallCell, Cell, Kind, StateCell, Wire, add_with_carry, cat, const, mux, select

__all__ = [
    "DEFAULT_DEVICE",
    "DEVICES",
    "UNCLOCKED",
    "UP5K_DSP_MHZ",
    "Call",
    "CallCell",
    "Cell",
    "Circuit",
    "Delays",
    "Device",
    "FreeRunning",
    "Inspection",
    "Kind",
    "Level",
    "Link",
    "LoopCell",
    "Marker",
    "Pipeline",
    "Schedule",
    "SharedUnit",
    "StateCell",
    "StateRegister",
    "Target",
    "Timing",
    "Wire",
    "Write",
    "add_apart",
    "add_with_carry",
    "call",
    "call_latency",
    "cat",
    "check_mhz",
    "circuit_of",
    "const",
    "count",
    "device_named",
    "embed",
    "held",
    "in_halves",
    "instantiate",
    "keep",
    "landmark",
    "look_up",
    "look_up_written",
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
    "select_in_chain",
    "source_name",
    "stored",
    "tabulate",
    "tagged_layouts",
    "trace",
]
