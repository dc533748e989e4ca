"""From a function, or its text, to a graph of operations, and from that graph to wires."""

from .conversion import convert_exactly
from .graph import Term
from .limits import MAX_CHANNELS, MAX_STATE_COPIES, PIPELINED, limits_for
from .lowering import lower
from .number import Number, choose, is_equal, is_less, joined_width, negate_if, scaled, split
from .parser import parse
from .program import LONE_RESULT, Program, trace_program

__all__ = [
    "LONE_RESULT",
    "MAX_CHANNELS",
    "MAX_STATE_COPIES",
    "PIPELINED",
    "Number",
    "Program",
    "Term",
    "choose",
    "convert_exactly",
    "is_equal",
    "is_less",
    "joined_width",
    "limits_for",
    "lower",
    "negate_if",
    "parse",
    "scaled",
    "split",
    "trace_program",
]
