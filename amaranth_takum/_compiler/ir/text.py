"""A graph as text, with a line for each node."""

from fractions import Fraction

from .graph import Graph
from .nodes import Constant, Input, Literal, Lookup, Node, Scale, State, Truth


def printed(graph: Graph) -> str:
    names = {node: f"%{place}" for place, node in enumerate(graph.nodes)}
    lines = []
    for node, name in names.items():
        arguments = ", ".join([*_attributes(node), *(names[operand] for operand in node.operands)])
        line = f"{name}: {node.type.value} = {node.op.name}({arguments})"
        lines.append(f"{line:44}# line {node.location.line}" if node.location else line)
    lines += [f"output {port or 'result'} = {names[node]}" for port, node in graph.outputs.items()]
    lines += [f"next {state.port} = {names[graph.updates[state.port]]}" for state in graph.states.values()]
    return "\n".join(lines)


def _attributes(node: Node) -> list[str]:
    match node.op:
        case Input(port, _, point):
            return [port, f"point={point}"] if point else [port]
        case State(port, initial):
            return [port, f"initial={_value(initial)}"]
        case Constant(value) | Truth(value) | Scale(value):
            return [_value(value)]
        case Lookup(_, axes):
            return [f"{length} entries{f', point={point}' * (point is not None)}" for length, point in axes]
    return []


def _value(value: Literal | bool) -> str:
    return str(float(value) if isinstance(value, Fraction) else value)
