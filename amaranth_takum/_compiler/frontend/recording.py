"""A formula's function, called once: its inputs, its state and its results, all checked."""

import contextlib
import functools
import re
import sys
from collections import Counter
from collections.abc import Callable, Collection, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ..._formats import TakumFormat, load_arrays
from ..._pipeline import named_afresh
from ..._support.checks import brief
from ...model import is_plus_infinity
from .blame import at_the_users_line, explained
from .bundles import Bundle, unnested
from .dataflow import Dataflow, reached
from .limits import MAX_PORTS, Limits
from .parameters import Parameters
from .purity import trace_once
from .tape import Literal, Tape, Term, literal, saturated
from .traced import Condition, Traced, condition_of, is_truth, number

_TAKEN = {
    **dict.fromkeys(("valid", "ready", "payload", "tag"), "the streams have a member"),
    **dict.fromkeys(("eq", "shape", "as_value", "as_bits"), "Amaranth's structures have a method"),
}
LONE_RESULT = ""  # The name of a result that has none.


@dataclass(frozen=True)
class Recording(Dataflow[Literal | bool]):
    """The function as it is written. `initial`, `results` and `defaults` go by the names of elements."""

    inputs: Sequence[Bundle]
    outputs: Sequence[Bundle]
    defaults: Mapping[str, Literal | bool]
    operations: int


class _Trace(NamedTuple):
    tape: Tape
    outputs: list[Bundle]
    results: dict[str, Term]

    def outline(self) -> Hashable:
        """What is computed, in a form that two tapes can share."""
        terms = reached(self.results.values(), lambda term: term.operands)
        places = {term: place for place, term in enumerate(terms)}
        steps = (
            (term.operation, *map(places.get, term.operands))
            if term.operands
            else (term.name if term.operation == "parameter" else repr(term.value))
            for term in terms
        )
        return *steps, *((name, places[term]) for name, term in self.results.items())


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

    attempt = functools.partial(_record, Parameters(function, states, given), fmt, given, values, limits)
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
    parameters: Parameters,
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
        arguments = {bundle.name: _argument(tape, bundle) for bundle in (*inputs, *states.values())}
        with at_the_users_line(), _gathering():
            returned = named_afresh(parameters.bind({name: arguments[name] for name in parameters.names}))
        return _results(tape, returned, ports, states)

    new_tape = functools.partial(Tape, limits, fmt, saturates)
    found = trace_once(parameters.function, new_tape, trace, _Trace.outline)
    known = [bundle.name for bundle in (*inputs, *found.outputs) if bundle.name != LONE_RESULT]
    for name in (name for name in ports if name not in known):
        listed = ", ".join(dict.fromkeys(known)) or "none"
        raise ValueError(f"ports has {brief(name)}, which is no input or named result; those are: {listed}")
    return Recording(initial, found.results, inputs, found.outputs, defaults, found.tape.operations)


@contextlib.contextmanager
def _gathering() -> Iterator[None]:
    with load_arrays().gathering() if sys.modules.get("numpy") else contextlib.nullcontext():
        yield


def _literals(bundle: Bundle, value: object, fmt: TakumFormat | None) -> dict[str, Literal | bool]:
    elements = bundle.take_apart(value).items()
    return {name: bool(x) if bundle.is_condition else literal(x, fmt) for name, x in elements}


def _argument(tape: Tape, bundle: Bundle) -> object:
    kind = Condition if bundle.is_condition else Traced
    return bundle.put_together(
        {name: kind(tape, tape.parameter(name, bundle.is_condition)) for name in bundle.ports}
    )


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
    outputs, results = [], dict[str, Term]()
    for name, value in values.items():
        role = "next value of the state" if name in states else "result"
        with explained(f"The {role} {name!r}" if name else "The result"):
            bundle = states.get(name) or _output(name, value, ports.get(name))
            term_of = condition_of if bundle.is_condition else number
            results |= {element: term_of(tape, x) for element, x in bundle.take_apart(value).items()}
        outputs += [bundle] * (name not in states)
    _check_ports("result", outputs, states.values(), are_named=isinstance(returned, Mapping))
    return _Trace(tape, outputs, results)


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
