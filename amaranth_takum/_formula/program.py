"""A formula's function, called once: its inputs, its state and its results, all checked."""

import functools
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping
from dataclasses import dataclass
from graphlib import TopologicalSorter
from typing import Any, NamedTuple

from amaranth.hdl import Shape

from .._checks import brief
from .._cores import Format, check_conversion, converts_correctly
from .._formats import TakumConst, TakumFormat
from .._timing import named_afresh
from ..model import OPERATIONS, OPERATORS
from .conversion import convert_exactly
from .graph import ARITHMETIC, Graph, Term
from .limits import MAX_PORTS, Limits
from .parameters import Parameters
from .purity import trace_once
from .traced import Traced, number

_MAX_PAYLOAD_WIDTH = 60_000  # With the widest tag, this is still a signal that Amaranth allows.
_TAKEN = {
    **dict.fromkeys(("valid", "ready", "payload", "tag"), "the streams have a member"),
    **dict.fromkeys(("eq", "shape", "as_value", "as_bits"), "Amaranth's structures have a method"),
}
LONE_RESULT = ""  # The name of a result that has none.


@dataclass(frozen=True)
class Program:
    graph: Graph
    inputs: dict[str, Format]
    outputs: dict[str, Format]
    defaults: dict[str, object]  # of some inputs, as their ports take them
    initial: dict[str, TakumConst]  # of each state
    results: dict[str, Term]  # each output, and the next value of each state

    def is_state(self, term: Term) -> bool:
        return term.operation == "parameter" and term.name in self.initial

    def sources(self, term: Term) -> tuple[Term, ...]:
        """What a term is made from. A state is made from the item before."""
        return (self.results[term.name],) if self.is_state(term) else term.operands

    @functools.cached_property
    def terms(self) -> list[Term]:
        """Those that an output depends on, in order."""
        return _in_order(_reached([self.results[name] for name in self.outputs], self.sources))

    @functools.cached_property
    def groups(self) -> list[tuple[Term, ...]]:
        """The terms, each after its sources. Those on one loop form a group, and any other stands alone."""
        readers = defaultdict(list)
        for term in self.terms:
            for source in self.sources(term):
                readers[source].append(term)
        groups: dict[Term, tuple[Term, ...]] = {term: (term,) for term in self.terms}
        for state in filter(self.is_state, self.terms):
            loop = _reached([state], self.sources) & _reached([state], readers.__getitem__)
            groups |= dict.fromkeys(loop, tuple(_in_order(loop)))
        order: TopologicalSorter[Term] = TopologicalSorter()
        for term, (first, *_) in groups.items():
            before = (groups[source][0] for source in self.sources(term))
            order.add(first, *(other for other in before if other is not first))
        return [groups[first] for first in order.static_order()]

    @property
    def roundings(self) -> int:
        return sum(term.operation in ARITHMETIC for term in self.terms)

    def fits(self, limits: Limits) -> bool:
        return self.graph.operations <= limits.operations and len(self.initial) <= limits.states

    @property
    def operators(self) -> dict[str, int]:
        """How many of each it takes to share none, as the command line names them."""
        counts = Counter(
            OPERATIONS[x.operation].operator.name for x in self.terms if x.operation in OPERATIONS
        )
        read = [
            self.inputs[x.name] for x in self.terms if x.operation == "parameter" and not self.is_state(x)
        ]
        counts["converter"] = sum(shape != self.graph.fmt for shape in (*read, *self.outputs.values()))
        return {name: counts[name] for name in (*OPERATORS, "converter") if counts[name]}

    @property
    def correctly_rounded(self) -> bool:
        shapes = [*self.inputs.values(), *self.outputs.values()]
        converts = all(converts_correctly(shape, self.graph.fmt) for shape in shapes)
        return converts and all(map(self.graph.rounds_correctly, self.terms))


def _reached(starts: Iterable[Term], neighbours: Callable[[Term], Iterable[Term]]) -> set[Term]:
    pending, reached = list(starts), set()
    while pending:
        if (term := pending.pop()) not in reached:
            reached.add(term)
            pending += neighbours(term)
    return reached


def _in_order(terms: Iterable[Term]) -> list[Term]:
    return sorted(terms, key=lambda term: term.index)


def trace_program(
    function: Callable[..., Any], fmt: TakumFormat, ports: object, state: object, limits: Limits
) -> Program:
    shapes, values = _by_name("ports", ports), _by_name("state", state)
    initial = {name: _explained(f"The state {name!r}", fmt._operand, value) for name, value in values.items()}
    if len(initial) > limits.states:
        raise ValueError(f"A {limits.refusal('states')}; this one has {len(initial)}")
    parameters = Parameters(function, initial, shapes)
    inputs = [name for name in parameters.names if name not in initial]
    _check_ports("input", inputs)

    def trace(graph: Graph) -> _Trace:
        values = {name: Traced(graph, graph.parameter(name)) for name in parameters.names}
        return _Trace(graph, _results(graph, named_afresh(parameters.bind(values)), initial))

    graph, results = trace_once(function, functools.partial(Graph, fmt, limits), trace, _Trace.outline)
    outputs = [name for name in results if name not in initial]

    for name, shape in shapes.items():
        if name == LONE_RESULT or name not in (*inputs, *outputs):
            known = ", ".join(dict.fromkeys(filter(None, (*inputs, *outputs)))) or "none"
            raise ValueError(
                f"ports has {brief(name)}, which is no input or named result; those are: {known}"
            )
        _explained(f"The port {name!r}", check_conversion, shape, fmt)
    sides = [{name: shapes.get(name, fmt) for name in names} for names in (inputs, outputs)]
    if max(sum(Shape.cast(shape).width for shape in side.values()) for side in sides) > _MAX_PAYLOAD_WIDTH:
        raise ValueError(f"A formula's inputs, and its results, may have at most {_MAX_PAYLOAD_WIDTH} bits")
    defaults = {
        name: _explained(f"The default of {name!r}", _on_port, value, fmt, sides[0][name])
        for name, value in parameters.defaults.items()
    }
    reset = {name: fmt.from_bits(word) for name, word in initial.items()}
    return Program(graph, sides[0], sides[1], defaults, reset, results)


class _Trace(NamedTuple):
    graph: Graph
    results: dict[str, Term]

    def outline(self) -> Hashable:
        """What is computed, in a form that two graphs can share."""
        terms = _in_order(_reached(self.results.values(), lambda term: term.operands))
        places = {term: place for place, term in enumerate(terms)}
        steps = (
            (term.operation, *map(places.get, term.operands))
            if term.operands
            else (term.name if term.operation == "parameter" else repr(term.value))
            for term in terms
        )
        return *steps, *((name, places[term]) for name, term in self.results.items())


def _on_port(number: object, fmt: TakumFormat, shape: Format) -> object:
    """What a port must carry for the formula to see this number, or the nearest that it can."""
    bits = convert_exactly(fmt._operand(number), fmt, shape)
    return shape.from_bits(bits) if isinstance(shape, TakumFormat) else bits


def _by_name(what: str, mapping: object) -> dict[str, Any]:
    if mapping is None:
        return {}
    if not isinstance(mapping, Mapping) or not all(isinstance(name, str) for name in mapping):
        raise TypeError(f"{what} must be a dict with names for keys, not {brief(mapping)}")
    return dict(mapping)


def _explained(subject: str, check: Callable[..., Any], *arguments: object) -> Any:
    try:
        return check(*arguments)
    except (TypeError, ValueError) as error:
        raise type(error)(f"{subject}: {error}") from None


def _results(graph: Graph, returned: Any, state: Collection[str]) -> dict[str, Term]:
    if returned is None or isinstance(returned, tuple | list):
        raise TypeError(f"A formula returns a number, or a dict of numbers by name, not {brief(returned)}")
    results = _by_name("The result", returned) if isinstance(returned, Mapping) else {LONE_RESULT: returned}
    for name in state:
        if name not in results or not isinstance(returned, Mapping):
            raise ValueError(
                f"The formula gives no next value for the state {name!r}; return one by that name"
            )
    if len(results) == len(state):
        raise ValueError("The formula has no result. A state is no output: give its value a second name")
    if isinstance(returned, Mapping):
        _check_ports("result", [name for name in results if name not in state])
    return {
        name: _explained(f"The result {name!r}" if name else "The result", number, graph, value)
        for name, value in results.items()
    }


def _check_ports(role: str, names: Collection[str]) -> None:
    if len(names) > MAX_PORTS:
        raise ValueError(f"A formula may have at most {MAX_PORTS} {role}s, not {len(names)}")
    for name in names:
        if not re.fullmatch(r"[A-Za-z]\w{0,99}(?<!_)", name, flags=re.ASCII):
            raise ValueError(
                f"The {role} {brief(name)} cannot be a Verilog port; use up to 100 ASCII letters, digits and "
                f"underscores, with a letter first and no underscore last"
            )
        if name in _TAKEN:
            raise ValueError(f"The {role} {name!r} needs another name: {_TAKEN[name]} of that name")
