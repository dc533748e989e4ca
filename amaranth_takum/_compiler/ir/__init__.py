"""The compiler's intermediate representation: a typed dataflow graph, with its printer and its verifier."""

from .graph import Builder, Graph, reached
from .nodes import (
    Axis,
    Constant,
    Input,
    Literal,
    Location,
    Lookup,
    Node,
    Op,
    ParameterLookup,
    Scale,
    State,
    Truth,
)
from .text import printed
from .verify import verified

__all__ = [
    "Axis",
    "Builder",
    "Constant",
    "Graph",
    "Input",
    "Literal",
    "Location",
    "Lookup",
    "Node",
    "Op",
    "ParameterLookup",
    "Scale",
    "State",
    "Truth",
    "printed",
    "reached",
    "verified",
]
