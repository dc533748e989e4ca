"""A recording in one format: its operations made cheaper, and each element of its ports given a shape."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import cast

from ..._cores import Format, check_conversion, converts_correctly
from ..._formats import TakumConst, TakumFormat
from ...model import OPERATORS
from .blame import explained
from .bundles import Port, bits_of, ports_of
from .conversion import convert_exactly
from .dataflow import Dataflow, rewritten
from .graph import Graph
from .limits import Limits
from .recording import Recording

_MAX_PAYLOAD_WIDTH = 60_000  # With the widest tag, this is still a signal that Amaranth allows.


@dataclass(frozen=True)
class Program(Dataflow[TakumConst]):
    """A state that is a condition starts as NaR for true, and as zero for false."""

    recording: Recording
    graph: Graph
    inputs: Mapping[str, Port]
    outputs: Mapping[str, Port]

    @classmethod
    def of(cls, recording: Recording, fmt: TakumFormat) -> "Program":
        check_ports(recording, fmt)
        sides = [ports_of(side, fmt) for side in (recording.inputs, recording.outputs)]
        if max(sum(bits_of(port).width for port in side.values()) for side in sides) > _MAX_PAYLOAD_WIDTH:
            raise ValueError(
                f"A formula's inputs, and its results, may have at most {_MAX_PAYLOAD_WIDTH} bits"
            )
        graph = Graph(fmt)
        initial = {
            name: graph.as_sign(x) if isinstance(x, bool) else fmt.const(x)
            for name, x in recording.initial.items()
        }
        return cls(initial, rewritten(recording.results, graph.remake), recording, graph, *sides)

    @property
    def defaults(self) -> dict[str, int]:
        """The bits that a port must carry for the formula to see its default, or the nearest that it can."""
        fmt = self.graph.fmt
        return {
            name: int(x)
            if isinstance(x, bool)
            else convert_exactly(fmt._operand(x), fmt, bits_of(self.inputs[name]))
            for name, x in self.recording.defaults.items()
        }

    @property
    def roundings(self) -> int:
        return sum(term.rounds for term in self.terms)

    def fits(self, limits: Limits) -> bool:
        return self.recording.operations <= limits.operations and len(self.initial) <= limits.states

    def converts(self, port: Port) -> bool:
        return port is not bool and port != self.graph.fmt

    @property
    def operators(self) -> dict[str, int]:
        """How many of each it takes to share none, as the command line names them."""
        counts = Counter(x.declared.operator.name for x in self.terms if x.declared)
        read = [
            self.inputs[x.name] for x in self.terms if x.operation == "parameter" and not self.is_state(x)
        ]
        counts["converter"] = sum(map(self.converts, (*read, *self.outputs.values())))
        return in_table_order(counts)

    @property
    def correctly_rounded(self) -> bool:
        ports = map(bits_of, (*self.inputs.values(), *self.outputs.values()))
        converts = all(converts_correctly(port, self.graph.fmt) for port in ports)
        return converts and all(map(self.graph.rounds_correctly, self.terms))


def in_table_order(counts: Counter[str]) -> dict[str, int]:
    """Tabulated functions come after the table's operators, and converters last."""
    names = (*OPERATORS, *sorted(counts.keys() - {*OPERATORS, "converter"}), "converter")
    return {name: counts[name] for name in names if counts[name]}


def check_ports(recording: Recording, fmt: TakumFormat) -> None:
    for bundle in (*recording.inputs, *recording.outputs):
        with explained(f"The port {bundle.name!r}"):
            for port in bundle.parts.values():
                if port is not None and port is not bool:
                    check_conversion(cast(Format, port), fmt)
