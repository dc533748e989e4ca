"""A component as one flat module, with one port for each field."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from amaranth.hdl import ClockDomain, Const, Signal, Value
from amaranth.lib import data, wiring

from .hierarchy import NewNames, flat_names, flatten
from .names import Names


class Port(NamedTuple):
    name: str
    is_input: bool
    field: Any  # a value or a view


class Clocking(NamedTuple):
    """A component whose `_clocking` is one of these has these two ports, even if it has no register."""

    clock: str = "clk"
    reset: str = "rst"
    resets_low: bool = False


def clocking_of(component: object) -> Clocking:
    return getattr(component, "_clocking", Clocking())


def ports(component: wiring.Component) -> list[Port]:
    """The component's ports, taken apart: `i.payload.a` is `i_a`.

    Empty fields are left out, and so is a constant, such as `ready` on a stream that is always ready.
    """

    def leaves(path: tuple[Any, ...], value: Any) -> Iterator[tuple[str, Any]]:
        layout = data.Layout.cast(value.shape()) if isinstance(value, data.View) else None
        if isinstance(layout, data.StructLayout | data.ArrayLayout):  # Fields of others may overlap.
            stem = (path[0], *(part for part in path[1:] if part != "payload"))
            for name, _ in layout:
                yield from leaves((*stem, name), value[name])
        elif len(bits := Value.cast(value)) and not isinstance(bits, Const):
            yield "_".join(map(str, path)), value

    names = Names(["clk", "rst"])
    return [
        Port(names.claim(name), member.flow == wiring.In, field)
        for path, member, value in component.signature.flatten(component)
        for name, field in leaves(path, value)
    ]


class Flat(NamedTuple):
    fragment: Any
    inputs: list[Any]
    outputs: list[Any]
    domain: Any
    has_own_clocking: bool  # If not, the domain's clock and reset follow the inputs, where they are needed.
    names: NewNames


def flat_module(component: wiring.Component, fragment: Any, tied: Mapping[str, int] | None) -> Flat:
    """`fragment` is the component, elaborated. An input that `tied` names has that value, and no port."""
    flat: Any = flatten(fragment)
    domain: Any = ClockDomain("sync")
    inputs: list[Signal] = []
    outputs: list[Signal] = []
    clocking = clocking_of(component)
    if has_own_clocking := clocking != Clocking():
        domain.clk.name, domain.rst.name = clocking.clock, "in_reset"
        inputs += [domain.clk, reset := Signal(name=clocking.reset)]
        flat.add_domains(domain)
        flat.add_statements("comb", domain.rst.eq(~reset if clocking.resets_low else reset))
    for port in ports(component):
        field = Value.cast(port.field)
        if tied and port.name in tied:
            flat.add_statements("comb", field.eq(tied[port.name]))
        else:
            (inputs if port.is_input else outputs).append(pin := Signal(field.shape(), name=port.name))
            flat.add_statements("comb", field.eq(pin) if port.is_input else pin.eq(field))
    names = flat_names(fragment, (pin.name for pin in inputs + outputs))
    return Flat(flat, inputs, outputs, domain, has_own_clocking, names)
