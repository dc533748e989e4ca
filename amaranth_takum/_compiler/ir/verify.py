"""The rules that every graph has to keep. They are checked after each pass."""

import math
from collections import Counter
from collections.abc import Iterator

from ..._formats import LinearTakum, TakumConst, TakumFormat
from ...model import Operation
from .graph import Graph, reached
from .nodes import Constant, Input, Literal, Lookup, Node, Scale, State


def verified(graph: Graph, fmt: TakumFormat | None = None) -> Graph:
    """The same graph, or an error. With a format, its constants and operators must be of that format."""
    for node, fault in _faults(graph, fmt):
        raise RuntimeError(f"The compiler has made an invalid graph: {node.name} {fault}")
    return graph


def _faults(graph: Graph, fmt: TakumFormat | None) -> Iterator[tuple[Node, str]]:
    # `graph.nodes` cannot be asked for until each state is known to have an update.
    nodes = reached([*graph.outputs.values(), *graph.updates.values()], lambda node: node.operands)
    ports = Counter(node.name for node in nodes if isinstance(node.op, Input | State))
    for node in nodes:
        if tuple(operand.type for operand in node.operands) != node.op.operand_types:
            yield node, "has operands of the wrong number or type"
        if any(operand.index >= node.index for operand in node.operands):
            yield node, "comes before an operand"
        match node.op:
            case Input() | State() if ports[node.name] > 1:
                yield node, "is read by two nodes"
            case State(port) if port not in graph.updates or graph.updates[port].type is not node.type:
                yield node, "has no next value of its type"
            case Constant(value) | State(_, value) if fmt and not _is_of(fmt, value):
                yield node, f"is not a constant of {fmt}"
            case Scale(factor) if abs(factor.numerator * factor.denominator).bit_count() != 1:
                yield node, "scales by no power of two"
            case Lookup(entries, axes) if len(entries) != math.prod(axis.length for axis in axes):
                yield node, "has entries that do not fill its axes"
            case Lookup() if fmt and not isinstance(fmt, LinearTakum):
                yield node, f"has no operator in {fmt}"
            case Operation(operator=operator) if fmt and not operator.serves(fmt._model):
                yield node, f"has no operator in {fmt}"


def _is_of(fmt: TakumFormat, value: Literal | bool) -> bool:
    return isinstance(value, bool) or (isinstance(value, TakumConst) and value.shape() == fmt)
