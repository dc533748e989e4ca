"""One run of a formula's function in the interpreter, and the graph that it leaves."""

import functools
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from ..._formats import Complex, TakumFormat
from ..._pipeline import named_afresh
from ..._support.checks import explained
from ...model import Type, is_plus_infinity
from ..ir import Graph, Input, Literal, Lookup, Node, Op, State, reached
from ..ports import LONE_RESULT, Bundle
from ..program import Limits
from .arguments import Arguments
from .attributes import Attribute
from .errors import at_the_users_line
from .heap import Heap
from .interpreter import Interpreter
from .memory import MISSING, SELF, Memory, Root, Slot, flattened
from .objects import reachable
from .parameters import Parameter, check_unwritten
from .results import named_results, output_for
from .roles import Roles, overrides
from .tape import Tape, literal, saturated
from .traced import Condition, Traced, condition_of, number
from .unknown import Unknown
from .variables import with_owner

Literals = dict[str, Literal | bool]


class Interface:
    """What the caller has said of a formula. Its `states` are arguments, and start with `values`."""

    def __init__(
        self,
        arguments: Arguments,
        fmt: TakumFormat | None,
        limits: Limits,
        ports: Mapping[str, Bundle],
        inputs: Sequence[Bundle],
        values: Mapping[str, object],
        parameters: Mapping[str, Parameter],
        states: Mapping[str, Bundle],
    ) -> None:
        self.arguments, self.fmt, self.limits = arguments, fmt, limits
        self.ports, self.states, self.parameters = ports, states, parameters
        self.fields = inputs  # which come with each item
        self.inputs = [*inputs, *(each.bundle for each in parameters.values())]
        self.initial, defaults = Literals(), Literals()
        for name, bundle in states.items():
            with explained(f"The state {name!r}"):
                self.initial |= self._literals(bundle, values[name])
        for bundle in inputs:
            with explained(f"The default of {bundle.name!r}"):
                if (default := arguments.default_for(bundle)) is not None:
                    defaults |= self._literals(bundle, default)
        for key, each in parameters.items():
            with explained(f"The parameter {key!r}"):
                defaults |= self._literals(each.bundle, each.initial)
        self.has_infinite_default = any(map(is_plus_infinity, defaults.values()))
        self.defaults = {name: saturated(x) for name, x in defaults.items()}

    def port_of_result(self, name: str) -> Bundle | None:
        """A lone result is called `result`, unless an input is."""
        if name != LONE_RESULT or "result" in (*self.arguments.names, *self.parameters):
            return self.ports.get(name)
        return replace(self.ports["result"], name=name) if "result" in self.ports else None

    def _literals(self, bundle: Bundle, value: object) -> Literals:
        elements = bundle.take_apart(value).items()
        return {name: bool(x) if bundle.is_condition else literal(x, self.fmt) for name, x in elements}


class Trace:
    """It runs on copies of all variables. After a `rehearsal` of that kind, only the object is copied."""

    def __init__(self, interface: Interface, roles: Roles, rehearsal: Trace | None = None) -> None:
        self._interface, self.roles = interface, roles
        self.attributes = {slot: role for slot, role in roles.items() if isinstance(role, Attribute)}
        initial = interface.initial | {
            name: bool(x) if is_condition else literal(x, interface.fmt)
            for attribute in self.attributes.values()
            for name, x, is_condition in attribute.take_apart(attribute.initial)
        }
        # A running minimum starts at +inf. A register cannot hold that, and NaR would lie below every input.
        saturates = interface.has_infinite_default or any(map(is_plus_infinity, initial.values()))
        self.tape = Tape(interface.limits, interface.fmt, saturates)
        self.tape.ports = {name: port for x in interface.inputs for name, port in x.ports.items()}
        tuned = (name for each in interface.parameters.values() for name in each.bundle.ports)
        addresses, values = {name: address for address, name in enumerate(tuned)}, {}
        for name, port in self.tape.ports.items():
            kind = Type.CONDITION if port is bool else Type.NUMBER
            values[name] = self._source(Input(name, kind, address=addresses.get(name)), port is bool)
        values |= {
            name: self._source(State(name, saturated(x)), isinstance(x, bool)) for name, x in initial.items()
        }
        given = {x.name: x.put_together(values) for x in (*interface.inputs, *interface.states.values())}

        self._heap = Heap(rehearsal.memory.copier.copies if rehearsal else ())
        changed = overrides(roles, lambda attribute: attribute.put_together(values, Complex))
        check_unwritten(interface.parameters.values(), roles)
        for each in (each for each in interface.parameters.values() if each.slot):
            changed[each.slot] = functools.partial(each.as_attribute, given[each.bundle.name])
        self.memory: Memory = Memory(self._heap, changed, dry=not rehearsal)
        function = with_owner(interface.arguments.function, functools.partial(self.memory.load, SELF))
        if isinstance(function, functools.partial):
            root = Root(id(interface.arguments.function), "the arguments of partial")
            args, keywords = self.memory.load(root, (function.args, function.keywords))
            function = functools.partial(function.func, *args, **keywords)
        call = functools.partial(Interpreter(self.tape, self._heap, self.memory).call, function)
        with at_the_users_line():
            ordered = {name: given[name] for name in interface.arguments.names}
            self._returned = self._heap.current(named_afresh(interface.arguments.bind(ordered, call)))
        self.returns_dict = isinstance(self._returned, Mapping)

    def _source(self, op: Input | State, is_condition: bool) -> Traced | Condition:
        return (Condition if is_condition else Traced)(self.tape, self.tape.make(op))

    @functools.cached_property
    def written(self) -> dict[str, Slot]:
        """If a method returns nothing: the public attributes that it writes, but for logs and the like."""
        changes = (*self.memory.changes(), *self.attributes) if self._returned is None else ()
        return {
            "_".join(map(str, slot[1:])): slot
            for slot in self.memory.in_order(changes)
            if slot[0] == SELF and slot[1:] and not any(str(step).startswith("_") for step in slot[1:])
            if slot in self.attributes or self._is_scratch(slot)
        }

    def _is_scratch(self, slot: Slot) -> bool:
        value = self.memory.value_in(slot)
        if isinstance(value, Unknown):
            return self.memory.original(slot) in (None, MISSING)
        return flattened(value) is not None

    @functools.cached_property
    def _results(self) -> dict[str, object]:
        values = {name: self.memory.value_in(slot) for name, slot in self.written.items()}
        values = {
            name: self._heap.deeply_current(x)
            for name, x in (values or named_results(self._returned)).items()
        }
        for value in reachable([values]):
            if isinstance(value, Unknown):
                value.refuse()
        states = self._interface.states
        for name in states.keys() - values.keys():
            raise ValueError(
                f"The formula gives no next value for the state {name!r}; return one by that name"
            )
        if len(values) == len(states):
            raise ValueError("The formula has no result. A state is no output: give its value a second name")
        return values

    @functools.cached_property
    def outputs(self) -> list[Bundle]:
        found, has_fields = [], not self.returns_dict and "" not in self._results
        for name, value in self._results.items():
            if name not in self._interface.states:
                with explained(f"The result {name!r}" if name else "The result"):
                    found.append(
                        output_for(name, value, self._interface.port_of_result(name), keeps_truths=has_fields)
                    )
        return found

    @functools.cached_property
    def graph(self) -> Graph:
        """Of the object's attributes it has only those that a result depends on."""
        outputs, updates, kept = dict[str, Node](), dict[str, Node](), dict[str, Node]()
        for bundle in self.outputs:
            with explained(f"The result {bundle.name!r}" if bundle.name else "The result"):
                outputs |= self._nodes(bundle)
        for bundle in self._interface.states.values():
            with explained(f"The next value of the state {bundle.name!r}"):
                updates |= self._nodes(bundle)
        for slot, attribute in self.attributes.items():
            parts = attribute.take_apart(self.memory.value_in(slot))
            kept |= {name: self._node(x, is_condition) for name, x, is_condition in parts}

        def sources(node: Node) -> Sequence[Node]:
            return (
                [kept[node.op.port]] if isinstance(node.op, State) and node.op.port in kept else node.operands
            )

        nodes = reached([*outputs.values(), *updates.values()], sources)
        read = {node.op.port for node in nodes if isinstance(node.op, State)}
        return Graph(outputs, updates | {name: node for name, node in kept.items() if name in read})

    def _nodes(self, bundle: Bundle) -> dict[str, Node]:
        elements = bundle.take_apart(self._results[bundle.name])
        return {name: self._node(x, bundle.ports[name] is bool) for name, x in elements.items()}

    def _node(self, value: Any, is_condition: bool) -> Node:
        return (condition_of if is_condition else number)(self.tape, value)

    @functools.cached_property
    def live_attributes(self) -> dict[Slot, Attribute]:
        """Those that a result depends on."""
        return {
            slot: each
            for slot, each in self.attributes.items()
            if any(name in self.graph.updates for name, *_ in each.take_apart(each.initial))
        }

    def outline(self) -> Hashable:
        """What is computed, in a form that two tapes can share."""
        results = {**self.graph.outputs, **self.graph.updates}
        nodes = reached(results.values(), lambda node: node.operands)
        places = {node: place for place, node in enumerate(nodes)}
        # A constant goes by its text, since NaN does not equal itself.
        steps = (
            (_identity(node.op), *map(places.get, node.operands)) if node.operands else repr(node.op)
            for node in nodes
        )
        return *steps, *((name, places[node]) for name, node in results.items())


def _identity(op: Op) -> Hashable:
    return op if isinstance(op, Lookup) else op.name
