"""From a function, or its text, to a graph of operations, and from that graph to wires."""

from .blame import explained
from .bundles import Bundle, Port, bits_of, ports_of
from .conversion import convert_exactly
from .dataflow import Dataflow, depth_first, reached, rewritten
from .limits import MAX_CHANNELS, MAX_STATE_COPIES, PIPELINED, SHARED, Limits, limits_for
from .lowering import Lowered, lower
from .number import Number, choose, is_equal, is_less, joined_width, negate_if, scaled, split
from .parser import parse
from .program import Program, check_ports, in_table_order
from .recording import LONE_RESULT, Recording, by_name, record
from .tape import Literal, Term

__all__ = [
    "LONE_RESULT",
    "MAX_CHANNELS",
    "MAX_STATE_COPIES",
    "PIPELINED",
    "SHARED",
    "Bundle",
    "Dataflow",
    "Limits",
    "Literal",
    "Lowered",
    "Number",
    "Port",
    "Program",
    "Recording",
    "Term",
    "bits_of",
    "by_name",
    "check_ports",
    "choose",
    "convert_exactly",
    "depth_first",
    "explained",
    "in_table_order",
    "is_equal",
    "is_less",
    "joined_width",
    "limits_for",
    "lower",
    "negate_if",
    "parse",
    "ports_of",
    "reached",
    "record",
    "rewritten",
    "scaled",
    "split",
]
