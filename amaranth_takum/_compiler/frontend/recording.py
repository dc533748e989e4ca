"""From a formula's function to its graph: its inputs, its state and its results, all checked."""

import contextlib
import functools
import re
import warnings
from collections import Counter
from collections.abc import Callable, Collection, Sequence

from ..._formats import TakumFormat
from ..._support.checks import brief, explained
from ..ir import verified
from ..ports import LONE_RESULT, Bundle, unnested
from ..program import MAX_PORTS, Limits, Recording
from .arguments import Arguments, by_name
from .attributes import Attribute, largest_count
from .effects import Effects
from .memory import Copier, spelled
from .native import NativeCode
from .parameters import parameters_of
from .tables import warn_of_coarse_indices
from .trace import Interface, Trace
from .traced import is_truth
from .unknown import impure

_TAKEN = {
    **dict.fromkeys(("valid", "ready", "payload", "tag"), "the streams have a member"),
    **dict.fromkeys(("eq", "shape", "as_value", "as_bits"), "Amaranth's structures have a method"),
}


def record(
    function: Callable[..., object],
    fmt: TakumFormat | None,
    ports: object,
    state: object,
    limits: Limits,
    implied: Sequence[Bundle] = (),
    parameters: object = None,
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
    _check_states(sum(len(bundle.ports) for bundle in states.values()), limits)

    tuned = parameters_of(function, by_name("parameters", parameters), given, states)
    arguments = Arguments(function, states, [*given, *tuned])
    names = [name for name in arguments.names if name not in states and name not in tuned]
    inputs = [given.get(name, Bundle(name, (), {"": None})) for name in names]
    _check_ports("input", inputs, states.values())
    _check_parameters([each.bundle for each in tuned.values()], [*inputs, *states.values()])
    interface = functools.partial(Interface, arguments, fmt, limits, given, inputs, values, tuned)
    try:
        return _recording(interface(states))
    except TypeError:
        # True and False are also the numbers 1 and 0.
        numbers = {name: x.with_port(None) for name, x in states.items() if x.is_condition and not x.dims}
        if numbers:
            with contextlib.suppress(TypeError):
                return _recording(interface(states | numbers))
        raise


def _recording(interface: Interface) -> Recording:
    rehearsal = _rehearsed(interface)
    _check_results(interface, rehearsal)
    code = _native_code(interface, rehearsal)
    # Only this call prints, and writes to the logs and counters that the user can see.
    if Trace(interface, rehearsal.roles, rehearsal).outline() != rehearsal.outline():
        raise impure("so that two calls differ")
    if interface.fmt:
        _warn_of_counters(rehearsal, interface.fmt)
        warn_of_coarse_indices(rehearsal.graph, interface.fmt)
    graph, operations = verified(rehearsal.graph), rehearsal.tape.operations
    parameters = {key: each.bundle for key, each in interface.parameters.items()}
    return Recording(
        graph, interface.inputs, rehearsal.outputs, interface.defaults, operations, code, parameters
    )


def _rehearsed(interface: Interface) -> Trace:
    """A trace on copies, in which all that the function keeps has its role."""

    def attempt(effects: Effects) -> Trace:
        trace = effects.settled()
        _check_states(len(trace.graph.updates), interface.limits)
        return trace

    try:
        return attempt(first := Effects(interface, allows_state=True))
    except TypeError, ValueError:
        # An object may count its calls in ways that hardware cannot, as long as no result depends on it.
        if any(isinstance(role, Attribute) for role in first.roles.values()):
            with contextlib.suppress(TypeError, ValueError):
                return attempt(Effects(interface, allows_state=False))
        raise


def _native_code(interface: Interface, rehearsal: Trace) -> NativeCode:
    """The variables are copied now, since the last call and then the user may change them before a proof."""
    copy, states = Copier(), interface.states.values()
    return NativeCode(
        interface.arguments,
        {root: copy(value) for root, value in rehearsal.memory.originals.items()},
        [*interface.inputs, *states],
        [*rehearsal.outputs, *states],
        rehearsal.live_attributes,
        rehearsal.written,
        list(interface.parameters.values()),
    )


def _warn_of_counters(trace: Trace, fmt: TakumFormat) -> None:
    states = trace.graph.updates.keys()
    if counters := [slot for slot, x in trace.live_attributes.items() if not states.isdisjoint(x.integers)]:
        warnings.warn(
            f"{', '.join(map(spelled, counters))}: an integer that becomes state is held in a takum, and "
            f"{fmt!r} counts exactly only up to {largest_count(fmt)}. If that is enough, start it as a float",
            stacklevel=5,
        )


def _check_results(interface: Interface, trace: Trace) -> None:
    is_named = all(bundle.name != LONE_RESULT for bundle in trace.outputs) or trace.returns_dict
    _check_ports("result", trace.outputs, interface.states.values(), are_named=is_named)
    known = [
        *(x.name for x in interface.fields),
        *interface.parameters,
        *(x.name or "result" for x in trace.outputs),
    ]
    for name in (name for name in interface.ports if name not in known):
        listed = ", ".join(dict.fromkeys(known))
        raise ValueError(
            f"ports has {brief(name)}, which is no input, parameter or result; those are: {listed}"
        )


def _check_states(count: int, limits: Limits) -> None:
    if count > limits.states:
        raise ValueError(f"A {limits.refusal('states')}; this one has {count}")


def _check_ports(
    role: str, bundles: Collection[Bundle], states: Collection[Bundle], *, are_named: bool = True
) -> None:
    if (count := sum(len(bundle.ports) for bundle in bundles)) > MAX_PORTS:
        raise ValueError(f"A formula may have at most {MAX_PORTS} {role}s, not {count}")
    _check_names(role, bundles, states, are_named=are_named)


def _check_parameters(bundles: Collection[Bundle], others: Collection[Bundle]) -> None:
    for name, count in Counter(bundle.name for bundle in (*bundles, *others)).items():
        if count > 1:
            raise ValueError(f"A parameter is called {name!r} in hardware, and that name is taken")
    _check_names("parameter", bundles, others, are_named=True)


def _check_names(
    role: str, bundles: Collection[Bundle], others: Collection[Bundle], *, are_named: bool
) -> None:
    for name in (bundle.name for bundle in bundles if are_named):
        if not re.fullmatch(r"[A-Za-z]\w{0,99}(?<!_)", name, flags=re.ASCII):
            raise ValueError(
                f"The {role} {brief(name)} cannot be a Verilog port; use up to 100 ASCII letters, digits and "
                f"underscores, with a letter first and no underscore last"
            )
        if name in _TAKEN:
            raise ValueError(f"The {role} {name!r} needs another name: {_TAKEN[name]} of that name")
    for name, count in Counter(name for bundle in (*bundles, *others) for name in bundle.ports).items():
        if count > 1:
            raise ValueError(f"The name {name!r} is also that of an element of a vector or a complex number")
