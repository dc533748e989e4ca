"""From a function, or its text, to a graph of operations, and from that graph to wires."""

from .conversion import convert_exactly
from .lowering import lower
from .parser import parse
from .program import LONE_RESULT, trace_program

__all__ = ["LONE_RESULT", "convert_exactly", "lower", "parse", "trace_program"]
