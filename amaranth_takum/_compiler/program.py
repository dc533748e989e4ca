"""A formula as the front end hands it over, and as the back ends get it."""

import functools
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, cast

from amaranth.hdl import Signal

from .._cores import Format, check_conversion, converts_correctly
from .._formats import LinearTakum, TakumConst, TakumFormat
from .._pipeline import Write
from .._support.checks import explained
from ..fixed import SQ, UQ
from ..ieee import _IEEEFormat
from ..model import OPERATORS, Operation
from .ir import Graph, Literal, Lookup, ParameterLookup, verified
from .nar import INVALID, NarTracker
from .passes import optimise
from .ports import Bundle, Port, bits_of, convert_exactly, ports_of

MAX_PORTS = 256  # of inputs and of results, each
MAX_CHANNELS = 4096
MAX_PARAMETERS = 65_536  # real values
MAX_STATE_COPIES = 65_536  # states times channels
_WIDEST = LinearTakum(128)
_MAX_PAYLOAD_WIDTH = 60_000  # With the widest tag, this is still a signal that Amaranth allows.


class Limits(NamedTuple):
    """How large a formula may be."""

    operations: int
    states: int
    advice: str = ""

    def refusal(self, what: str) -> str:
        """`what` is "operations" or "states"."""
        return f"formula may have at most {getattr(self, what)} {what}{self.advice}"


SHARED = Limits(operations=20_000, states=4096)
PIPELINED = Limits(operations=2000, states=256, advice=", unless an interval lets it share its operators")


def limits_for(interval: int | None) -> Limits:
    return PIPELINED if interval is None else SHARED


# The user's code, for Python to run: from the values of inputs and states, and a way to make an array of
# nested lists, to the results and the next states.
NativeCall = Callable[[Mapping[str, object], Callable[[Any], object]], Mapping[str, object]]


@dataclass(frozen=True)
class Recording:
    """The function just as it is written, in no format. The model runs this, and the proofs start from it."""

    graph: Graph
    inputs: Sequence[Bundle]
    outputs: Sequence[Bundle]
    defaults: Mapping[str, Literal | bool]  # of some elements of the inputs
    operations: int  # that the function did, whether or not a result depends on them
    code: NativeCall
    parameters: Mapping[str, Bundle] = field(default_factory=dict)  # the last of the inputs, by their keys
    without_invalid: Recording | None = None  # if this one has that flag as its last output

    @property
    def fields(self) -> Sequence[Bundle]:
        """The inputs that come with each item."""
        return self.inputs[: len(self.inputs) - len(self.parameters)]

    def with_invalid(self) -> Recording:
        if any(bundle.name == INVALID for bundle in self.outputs):
            raise ValueError(
                f"The result {INVALID!r} needs another name, since invalid=True adds such a field"
            )
        graph = Graph({**self.graph.outputs, INVALID: NarTracker(self.graph).invalid()}, self.graph.updates)
        outputs = [*self.outputs, Bundle(INVALID, (), {"": bool})]
        return replace(self, graph=verified(graph), outputs=outputs, without_invalid=self)

    def fits(self, limits: Limits) -> bool:
        return self.operations <= limits.operations and len(self.graph.updates) <= limits.states


class Load(NamedTuple):
    """The port that an input node reads, and the format that it takes the port's bits to have."""

    port: str
    shape: Port


def loads_of(graph: Graph, ports: Mapping[str, Port]) -> dict[str, Load]:
    """By the name of each input node."""
    loads = {}
    for node, op in graph.inputs.items():
        shape, bits = ports[op.port], bits_of(ports[op.port])
        if op.point:
            shape = (SQ if cast(Any, bits).signed else UQ)(bits.width - op.point, op.point)
        loads[node.name] = Load(op.port, shape)
    return loads


@dataclass(frozen=True)
class Program:
    """A recording in one format: its optimised graph, and the format of each element of its ports."""

    recording: Recording
    fmt: TakumFormat
    graph: Graph
    inputs: Mapping[str, Port]
    outputs: Mapping[str, Port]

    @classmethod
    def of(cls, recording: Recording, fmt: TakumFormat) -> Program:
        _check_ports(recording, fmt)
        sides = [ports_of(side, fmt) for side in (recording.fields, recording.outputs)]
        if max(sum(bits_of(port).width for port in side.values()) for side in sides) > _MAX_PAYLOAD_WIDTH:
            raise ValueError(
                f"A formula's inputs, and its results, may have at most {_MAX_PAYLOAD_WIDTH} bits"
            )
        return cls(recording, fmt, optimise(recording.graph, fmt), ports_of(recording.inputs, fmt), sides[1])

    @functools.cached_property
    def fields(self) -> dict[str, Port]:
        """The elements of an item."""
        return ports_of(self.recording.fields, self.fmt)

    @functools.cached_property
    def addresses(self) -> dict[str, int]:
        """Of each element of the parameters."""
        return {name: at for at, name in enumerate(ports_of(self.recording.parameters.values(), self.fmt))}

    @functools.cached_property
    def parameters_read(self) -> list[str]:
        """The elements that a result depends on."""
        return list({each.port: None for each in self.graph.inputs.values() if each.port in self.addresses})

    @functools.cached_property
    def parameter_ports(self) -> list[Port]:
        """By address."""
        return [self.inputs[name] for name in self.addresses]

    @functools.cached_property
    def parameter_tables(self) -> list[ParameterLookup]:
        """One for each lookup in RAM."""
        return [node.op for node in self.graph.nodes if isinstance(node.op, ParameterLookup)]

    @property
    def has_parameter_tables(self) -> bool:
        return bool(self.parameter_tables)

    @functools.cached_property
    def sweep(self) -> Write:
        """What a commit copies in this cycle. The circuits of tables refer to it before the store exists."""
        widths = {
            "enable": 1,
            "row": max((len(self.addresses) - 1).bit_length(), 1),
            "data": self.parameter_width,
        }
        return Write(*(Signal(width, name=f"sweep_copy_{name}") for name, width in widths.items()))

    @functools.cached_property
    def parameter_width(self) -> int:
        return max((bits_of(port).width for port in self.parameter_ports), default=0)

    @functools.cached_property
    def reset_words(self) -> list[int]:
        """The parameters at reset, by address."""
        defaults = self.defaults
        return [defaults[name] % (1 << bits_of(self.inputs[name]).width) for name in self.addresses]

    @functools.cached_property
    def defaults(self) -> dict[str, int]:
        """The bits that a port must carry for the formula to see its default, or the nearest that it can."""
        return {name: self._default_bits(name, x) for name, x in self.recording.defaults.items()}

    def _default_bits(self, name: str, value: Literal | bool) -> int:
        """A parameter is rounded straight to its port, as it is when it is written."""
        fmt, port = self.fmt, bits_of(self.inputs[name])
        if isinstance(value, bool):
            return int(value)
        if name in self.addresses and not isinstance(value, TakumConst):
            fmt = port if isinstance(port, TakumFormat) else _WIDEST
        bits = convert_exactly(fmt._operand(value), fmt, port)
        # The port would make NaR of an infinity, which stands for the largest number.
        return bits - (isinstance(port, _IEEEFormat) and bits == port._infinity)

    @functools.cached_property
    def loads(self) -> dict[str, Load]:
        return loads_of(self.recording.graph, self.inputs)

    @property
    def roundings(self) -> int:
        return sum(node.rounds for node in self.graph.nodes)

    def converts(self, port: Port) -> bool:
        return port is not bool and port != self.fmt

    @property
    def _operations(self) -> list[Operation]:
        return [node.op for node in self.graph.nodes if isinstance(node.op, Operation)]

    @property
    def operators(self) -> dict[str, int]:
        """How many of each it takes to share none, as the command line names them."""
        counts = Counter(operation.operator.name for operation in self._operations)
        counts[Lookup.name] += sum(isinstance(node.op, Lookup) for node in self.graph.nodes)
        read = [self.loads[node.name].shape for node in self.graph.inputs]
        counts["converter"] = sum(map(self.converts, (*read, *self.outputs.values())))
        return in_table_order(counts)

    @property
    def correctly_rounded(self) -> bool:
        ports = map(bits_of, (*self.inputs.values(), *self.outputs.values()))
        converts = all(converts_correctly(port, self.fmt) for port in ports)
        return converts and all(each.operator.rounds_correctly(self.fmt._model) for each in self._operations)


def in_table_order(counts: Counter[str]) -> dict[str, int]:
    """Tabulated functions and lookups come after the table's operators, and converters last."""
    names = (*OPERATORS, *sorted(counts.keys() - {*OPERATORS, "converter"}), "converter")
    return {name: counts[name] for name in names if counts[name]}


def _check_ports(recording: Recording, fmt: TakumFormat) -> None:
    for bundle in (*recording.inputs, *recording.outputs):
        with explained(f"The port {bundle.name!r}"):
            for port in bundle.parts.values():
                if port is not None and port is not bool:
                    check_conversion(cast(Format, port), fmt)
