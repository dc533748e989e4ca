"""Any combinational component on a stream."""

from typing import Any

from amaranth.hdl import Cat, Fragment, Module, Value
from amaranth.lib import wiring

from .._formats.layouts import StrictLayout
from .._steps import Step, Wires
from ..codec import Encoder
from ._pipeline import Pipeline


class Pipelined(Pipeline):
    """A combinational component between two streams, with registers.

    The tuned `Encoder` is cut inside. Any other component gets its first register after it, and its
    second before it.

    Parameters
    ----------
    component : wiring.Component
        It becomes part of this one, so do not add it to a module yourself.
    stages : int

    Members
    -------
    i : In(stream.Signature)
        The payload is the component's input `i` if that is its only one, and else a structure of all.
    o : Out(stream.Signature)
        The payload is the component's output `o` if it has one, and else a structure of all.
    """

    _platform: Any

    def __init__(self, component: wiring.Component, *, stages: int = 0) -> None:
        if not isinstance(component, wiring.Component):
            raise TypeError(f"Pipelined takes a wiring.Component, not {component!r}")
        members = component.signature.members
        for name in members:
            if not members[name].is_port or members[name].dimensions:
                raise TypeError(f"Pipelined takes a component with plain ports, and {name!r} is not one")
        inputs = [name for name in members if members[name].flow == wiring.In]
        outputs = [name for name in members if name not in inputs]
        if not inputs or not outputs:
            raise TypeError(f"{type(component).__name__} needs an input and an output to be pipelined")
        outputs = ["o"] if "o" in outputs else outputs

        def shape(names: list[str], sole: str) -> Any:
            return (
                members[sole].shape if names == [sole] else StrictLayout({n: members[n].shape for n in names})
            )

        def whole(w: Wires) -> None:
            w.m.submodules.component = fragment = Fragment.get(component, self._platform)
            if _has_registers(fragment):
                raise TypeError(f"Pipelined takes a combinational component, and {component!r} has registers")
            w.m.d.comb += Cat(getattr(component, name) for name in inputs).eq(Value.cast(w.i))
            w.o = Cat(getattr(component, name) for name in outputs)

        self._cut_open = component if type(component) is Encoder else None
        steps = [Step(whole, 1)] if self._cut_open is None else self._cut_open._steps()
        super().__init__(shape(inputs, "i"), shape(outputs, "o"), steps, stages)

    def elaborate(self, platform: object) -> Module:
        self._platform = platform
        if self._cut_open is not None:
            Fragment.get(self._cut_open, self._platform)  # Or Amaranth would warn that it was never used.
        return super().elaborate(platform)


def _has_registers(fragment: Any) -> bool:
    clocked = any(domain != "comb" for domain in fragment.statements)
    return clocked or any(_has_registers(child) for child, *_ in fragment.subfragments)
