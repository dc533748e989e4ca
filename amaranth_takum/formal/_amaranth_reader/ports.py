"""Finding the ports of a user's component, including those outside its signature."""

from collections import deque
from collections.abc import Collection, Iterable, Iterator, Mapping
from types import ModuleType
from typing import Any

from amaranth.hdl import Array, Cat, Const, Elaboratable, Fragment, Signal, Value, ValueCastable
from amaranth.lib import wiring

from ..._support.amaranth_internals import ast, fragments, targets

PortValue = Value | ValueCastable


def declared_ports(
    component: object, flow: wiring.Flow, *, but: Collection[str] = ()
) -> dict[str, PortValue]:
    """The members of its signature, if it has one, under names such as `i.payload` and `lanes.0`.

    A constant, such as `valid` in a stream that is always valid, counts as an output.
    """
    signature = getattr(component, "signature", None)
    members: Any = signature.flatten(component) if isinstance(signature, wiring.Signature) else ()
    return {
        ".".join(map(str, path)): value
        for path, member, value in members
        if (wiring.Out if isinstance(Value.cast(value), Const) else member.flow) == flow
        and path[0] not in but
    }


def loose_ports(component: object, *, but: Collection[str] = (), parts: bool = False) -> dict[str, PortValue]:
    """The signals among its other public attributes, which its user may drive just as well.

    They may lie in lists, interfaces and other objects; with `parts`, also in further components.
    """
    declared = [
        *declared_ports(component, wiring.In).values(),
        *declared_ports(component, wiring.Out).values(),
    ]
    seen = {id(port): port for port in map(Value.cast, (*declared, *(getattr(component, x) for x in but)))}
    found: dict[str, PortValue] = {}
    pending = list(_attributes(component))
    for name, value in pending:
        is_value = isinstance(value, Value | ValueCastable)
        held = Value.cast(value) if is_value else value
        if id(held) in seen or value is component:
            continue
        seen[id(held)] = held
        if isinstance(held, Signal):
            found[name] = value
        elif is_value:
            signals = {id(signal): signal for signal, _ in _written(held, 0, len(held))}
            pending += [(f"{name}.{signal.name}", signal) for signal in signals.values()]
        elif parts or not isinstance(value, Elaboratable):
            pending += [(f"{name}.{key}", item) for key, item in _attributes(value)]
    return found


def _attributes(holder: object) -> Iterable[tuple[str, Any]]:
    if isinstance(holder, Mapping):
        return [(str(key), item) for key, item in holder.items()]
    if isinstance(holder, list | tuple | set | deque | Array):
        return [(str(key), item) for key, item in enumerate(holder)]
    if isinstance(holder, type | ModuleType):
        return []
    names = [*getattr(holder, "__dict__", ()), *getattr(holder, "__slots__", ())]
    if isinstance(signature := getattr(holder, "signature", None), wiring.Signature):
        own = (kind for kind in type(holder).__mro__ if not kind.__module__.startswith("amaranth"))
        names += [*signature.members, *(name for kind in own for name in vars(kind))]  # Properties too.
    return [(name, getattr(holder, name, None)) for name in dict.fromkeys(names) if not name.startswith("_")]


def undriven_bits(design: Fragment, ports: Iterable[PortValue]) -> list[Value]:
    """Of each of these signals, the bits that nothing in the design drives."""
    driven = {
        (id(signal), place)
        for fragment in fragments(design)
        for target in targets(fragment)
        for signal, place in _written(target, 0, len(target))
    }
    return [
        Cat(bit for place, bit in enumerate(signal) if (id(signal), place) not in driven)
        for signal in map(Value.cast, ports)
    ]


def _written(target: Value, start: int, stop: int) -> Iterator[tuple[Signal, int]]:
    """The bits that an assignment to `target[start:stop]` may change."""
    node: Any = target
    if isinstance(target, Signal):
        yield from ((target, place) for place in range(max(start, 0), min(stop, len(target))))
    elif isinstance(node, ast.Slice):
        yield from _written(node.value, node.start + max(start, 0), min(node.start + stop, node.stop))
    elif isinstance(node, ast.Part):
        yield from _written(node.value, 0, len(node.value))
    elif isinstance(node, ast.Concat):
        for part in node.parts:
            yield from _written(part, start, stop)
            start, stop = start - len(part), stop - len(part)
    elif isinstance(node, ast.SwitchValue):
        for _, element in node.cases:
            yield from _written(element, start, stop)
    elif isinstance(node, ast.Operator) and node.operator in ("u", "s"):
        yield from _written(node.operands[0], start, stop)
