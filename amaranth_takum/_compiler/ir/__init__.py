"""The compiler's intermediate representation: a typed dataflow graph, with its printer and its verifier."""

from .graph import Builder, Graph, reached
from .nodes import Constant, Input, Literal, Location, Node, Op, Scale, State, Truth
from .text import printed
from .verify import verified

__all__ = [
    "Builder",
    "Constant",
    "Graph",
    "Input",
    "Literal",
    "Location",
    "Node",
    "Op",
    "Scale",
    "State",
    "Truth",
    "printed",
    "reached",
    "verified",
]
