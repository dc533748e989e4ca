"""A formula's function, called once: its inputs, its state and its results, all checked."""

import contextlib
import functools
import re
import sys
from collections import Counter
from collections.abc import Callable, Collection, Hashable, Iterator, Mapping, Sequence
from typing import NamedTuple

from ..._formats import TakumFormat, load_arrays
from ..._pipeline import named_afresh
from ..._support.checks import brief, explained
from ...model import Type, is_plus_infinity
from ..ir import Graph, Input, Literal, Node, State, reached, verified
from ..ports import LONE_RESULT, Bundle, unnested
from ..program import MAX_PORTS, Limits, Recording
from .arguments import Arguments
from .errors import at_the_users_line
from .purity import trace_once
from .tape import Tape, literal, saturated
from .traced import Condition, Traced, condition_of, is_truth, number

_TAKEN = {
    **dict.fromkeys(("valid", "ready", "payload", "tag"), "the streams have a member"),
    **dict.fromkeys(("eq", "shape", "as_value", "as_bits"), "Amaranth's structures have a method"),
}


class _Trace(NamedTuple):
    tape: Tape
    outputs: list[Bundle]
    graph: Graph

    def outline(self) -> Hashable:
        """What is computed, in a form that two tapes can share."""
        results = {**self.graph.outputs, **self.graph.updates}
        nodes = reached(results.values(), lambda node: node.operands)
        places = {node: place for place, node in enumerate(nodes)}
        # A constant goes by its text, since NaN does not equal itself.
        steps = (
            (node.op.name, *map(places.get, node.operands)) if node.operands else repr(node.op)
            for node in nodes
        )
        return *steps, *((name, places[node]) for name, node in results.items())


def record(
    function: Callable[..., object],
    fmt: TakumFormat | None,
    ports: object,
    state: object,
    limits: Limits,
    implied: Sequence[Bundle] = (),
) -> Recording:
    """The `implied` bundles are those of inputs that `ports` leaves out."""
    given = {each.name: each for each in implied}
    for name, port in by_name("ports", ports).items():
        with explained(f"The port {name!r}"):
            if port is None:
                raise TypeError("A port must be a shape, not None")
            given[name] = Bundle.of_port(name, port)
    values, states = by_name("state", state), {}
    for name, value in values.items():
        with explained(f"The state {name!r}"):
            bundle = Bundle.of_value(name, value)
            states[name] = bundle.with_port(bool) if all(map(is_truth, unnested(value)[1])) else bundle
    if (count := sum(len(bundle.ports) for bundle in states.values())) > limits.states:
        raise ValueError(f"A {limits.refusal('states')}; this one has {count}")

    attempt = functools.partial(_record, Arguments(function, states, given), fmt, given, values, limits)
    try:
        return attempt(states)
    except TypeError:
        # True and False are also the numbers 1 and 0.
        numbers = {name: x.with_port(None) for name, x in states.items() if x.is_condition and not x.dims}
        if numbers:
            with contextlib.suppress(TypeError):
                return attempt(states | numbers)
        raise


def _record(
    parameters: Arguments,
    fmt: TakumFormat | None,
    ports: Mapping[str, Bundle],
    values: Mapping[str, object],
    limits: Limits,
    states: Mapping[str, Bundle],
) -> Recording:
    initial, defaults = dict[str, Literal | bool](), dict[str, Literal | bool]()
    for name, bundle in states.items():
        with explained(f"The state {name!r}"):
            initial |= _literals(bundle, values[name], fmt)
    inputs = [
        ports.get(name, Bundle(name, (), {"": None})) for name in parameters.names if name not in states
    ]
    _check_ports("input", inputs, states.values())
    for bundle in inputs:
        with explained(f"The default of {bundle.name!r}"):
            if (default := parameters.default_for(bundle)) is not None:
                defaults |= _literals(bundle, default, fmt)

    # A running minimum starts at +inf. A register cannot hold that, and NaR would lie below every input.
    saturates = any(map(is_plus_infinity, (*initial.values(), *defaults.values())))
    initial, defaults = ({name: saturated(x) for name, x in each.items()} for each in (initial, defaults))

    def trace(tape: Tape) -> _Trace:
        arguments = {bundle.name: _argument(tape, bundle, {}) for bundle in inputs}
        arguments |= {name: _argument(tape, bundle, initial) for name, bundle in states.items()}
        with at_the_users_line(), _gathering():
            returned = named_afresh(parameters.bind({name: arguments[name] for name in parameters.names}))
        return _results(tape, returned, ports, states)

    new_tape = functools.partial(Tape, limits, fmt, saturates)
    found = trace_once(parameters.function, new_tape, trace, _Trace.outline)
    known = [bundle.name for bundle in (*inputs, *found.outputs) if bundle.name != LONE_RESULT]
    for name in (name for name in ports if name not in known):
        listed = ", ".join(dict.fromkeys(known)) or "none"
        raise ValueError(f"ports has {brief(name)}, which is no input or named result; those are: {listed}")
    return Recording(verified(found.graph), inputs, found.outputs, defaults, found.tape.operations)


@contextlib.contextmanager
def _gathering() -> Iterator[None]:
    with load_arrays().gathering() if sys.modules.get("numpy") else contextlib.nullcontext():
        yield


def _literals(bundle: Bundle, value: object, fmt: TakumFormat | None) -> dict[str, Literal | bool]:
    elements = bundle.take_apart(value).items()
    return {name: bool(x) if bundle.is_condition else literal(x, fmt) for name, x in elements}


def _argument(tape: Tape, bundle: Bundle, initial: Mapping[str, Literal | bool]) -> object:
    """A state if it has `initial` values, and otherwise an input."""
    traced, kind = (Condition, Type.CONDITION) if bundle.is_condition else (Traced, Type.NUMBER)
    sources = (State(name, initial[name]) if initial else Input(name, kind) for name in bundle.ports)
    return bundle.put_together({op.port: traced(tape, tape.make(op)) for op in sources})


def by_name(what: str, mapping: object) -> dict[str, object]:
    if mapping is None:
        return {}
    if not isinstance(mapping, Mapping) or not all(isinstance(name, str) for name in mapping):
        raise TypeError(f"{what} must be a dict with names for keys, not {brief(mapping)}")
    return dict(mapping)


def _results(
    tape: Tape, returned: object, ports: Mapping[str, Bundle], states: Mapping[str, Bundle]
) -> _Trace:
    if returned is None or isinstance(returned, tuple):
        raise TypeError(f"A formula returns a number, or a dict of numbers by name, not {brief(returned)}")
    values = by_name("The result", returned) if isinstance(returned, Mapping) else {LONE_RESULT: returned}
    for name in states:
        if name not in values or not isinstance(returned, Mapping):
            raise ValueError(
                f"The formula gives no next value for the state {name!r}; return one by that name"
            )
    if len(values) == len(states):
        raise ValueError("The formula has no result. A state is no output: give its value a second name")
    outputs, results, updates = [], dict[str, Node](), dict[str, Node]()
    for name, value in values.items():
        role = "next value of the state" if name in states else "result"
        with explained(f"The {role} {name!r}" if name else "The result"):
            bundle = states.get(name) or _output(name, value, ports.get(name))
            node_of = condition_of if bundle.is_condition else number
            nodes = {element: node_of(tape, x) for element, x in bundle.take_apart(value).items()}
        if name in states:
            updates |= nodes
        else:
            results |= nodes
            outputs.append(bundle)
    _check_ports("result", outputs, states.values(), are_named=isinstance(returned, Mapping))
    return _Trace(tape, outputs, Graph(results, updates))


def _output(name: str, value: object, port: Bundle | None) -> Bundle:
    """The port of one number serves each element."""
    found = Bundle.of_value(name, value)
    if port is None:
        is_condition = any(isinstance(each, Condition) for each in unnested(value)[1])
        return found.with_port(bool) if is_condition else found
    if port.dims:
        return port
    return Bundle(name, found.dims, port.parts) if port.is_complex else found.with_port(port.parts[""])


def _check_ports(
    role: str, bundles: Collection[Bundle], states: Collection[Bundle], *, are_named: bool = True
) -> None:
    if (count := sum(len(bundle.ports) for bundle in bundles)) > MAX_PORTS:
        raise ValueError(f"A formula may have at most {MAX_PORTS} {role}s, not {count}")
    for name in (bundle.name for bundle in bundles if are_named):
        if not re.fullmatch(r"[A-Za-z]\w{0,99}(?<!_)", name, flags=re.ASCII):
            raise ValueError(
                f"The {role} {brief(name)} cannot be a Verilog port; use up to 100 ASCII letters, digits and "
                f"underscores, with a letter first and no underscore last"
            )
        if name in _TAKEN:
            raise ValueError(f"The {role} {name!r} needs another name: {_TAKEN[name]} of that name")
    for name, count in Counter(name for bundle in (*bundles, *states) for name in bundle.ports).items():
        if count > 1:
            raise ValueError(f"The name {name!r} is also that of an element of a vector or a complex number")
