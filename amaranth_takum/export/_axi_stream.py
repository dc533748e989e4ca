# amaranth: UnusedElaboratable=no
"""A streamed unit behind the ports of AXI4-Stream."""

import itertools
from collections.abc import Callable
from typing import Any

from amaranth.hdl import Cat, Module, ResetSignal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .._formats import as_layout
from .._verilog import Clocking, Port, ports
from ..arith import DotProduct


def data_fields(unit: Any, is_input: bool) -> list[Port]:
    """The fields of a payload in order, except the tag."""
    others = ("i_valid", "o_ready", "i_tag") if is_input else ("i_ready", "o_valid", "o_tag")
    side = (port for port in ports(unit) if port.is_input == is_input and not port.name.startswith("p_"))
    return [port for port in side if port.name not in others]


class AxiStream(wiring.Component):
    """`build(tag=...)` makes the unit. `tlast` rides on its tag; or, if it `sums`, ends a run."""

    s_axis: Any
    m_axis: Any
    p: Any  # of a formula with parameters, as it is
    _clocking = Clocking("aclk", "aresetn", resets_low=True)

    def __init__(
        self, build: Callable[..., wiring.Component], user_width: int, sums: bool, extends_signs: bool
    ) -> None:
        self.unit: Any = build(tag=user_width + (not sums) or None)
        self.sums, self.extends_signs = sums, extends_signs

        def bus(is_input: bool) -> wiring.Signature:
            width = sum(_padded(port) for port, _ in self.lanes(is_input))
            members = {"tdata": Out(width or 8), "tvalid": Out(1), "tready": In(1), "tlast": Out(1)}
            return wiring.Signature(members | {"tuser": Out(user_width)})

        writes = {name: member for name, member in self.unit.signature.members.items() if name == "p"}
        super().__init__({"s_axis": In(bus(True)), "m_axis": Out(bus(False)), **writes})

    def lanes(self, is_input: bool) -> list[tuple[Port, int]]:
        """Each field of `tdata`, and the bit at which it starts."""
        fields = [
            port for port in data_fields(self.unit, is_input) if not (self.sums and port.name == "i_last")
        ]
        return list(zip(fields, itertools.accumulate(map(_padded, fields), initial=0), strict=False))

    def sign_copies(self, port: Port) -> int:
        """How many bits above a field repeat its sign."""
        return signed_padding(port) if self.extends_signs else 0

    def elaborate(self, platform: object) -> Module:
        m, source, sink = Module(), self.s_axis, self.m_axis
        m.submodules.unit = unit = self.unit
        # The unit's registers feel a reset only at the next edge, and it may have none.
        is_running = ~ResetSignal()
        m.d.comb += [unit.i.valid.eq(source.tvalid), source.tready.eq(unit.i.ready & is_running)]
        m.d.comb += [sink.tvalid.eq(unit.o.valid & is_running), unit.o.ready.eq(sink.tready)]
        if hasattr(unit, "p"):
            m.d.comb += [unit.p.valid.eq(self.p.valid), unit.p.payload.eq(self.p.payload)]
            m.d.comb += self.p.ready.eq(unit.p.ready & is_running)
        for port, start in self.lanes(is_input=True):
            m.d.comb += Value.cast(port.field).eq(source.tdata[start:])
        for port, start in self.lanes(is_input=False):
            bits = Value.cast(port.field)
            m.d.comb += sink.tdata[start : start + len(bits) + self.sign_copies(port)].eq(bits)
        if self.sums:
            m.d.comb += [unit.i.payload.last.eq(source.tlast), sink.tlast.eq(1)]
        sent, received = (Cat(bus.tuser, [] if self.sums else bus.tlast) for bus in (source, sink))
        if len(sent):
            m.d.comb += [unit.i.payload.tag.eq(sent), received.eq(unit.o.payload.tag)]
        return m


def on_axi_stream(unit: Any) -> AxiStream:
    """A like unit, with a tag that also has room for `tlast`, behind those ports."""
    if not hasattr(unit, "_with_tag"):
        raise ValueError(f"A {type(unit).__name__} has no streams to put on AXI4-Stream")
    width = sum(field.width for name, field in as_layout(unit.i.payload.shape()) or () if name == "tag")
    return AxiStream(unit._with_tag, width, isinstance(unit, DotProduct), extends_signs=False)


def bare(component: wiring.Component) -> wiring.Component:
    """The unit without its AXI4-Stream wrapper, if it has one."""
    return component.unit if isinstance(component, AxiStream) else component


def signed_padding(port: Port) -> int:
    """The bits that fill the lane of a signed result. Other fields, takum words too, have none."""
    bits = Value.cast(port.field)
    return _padded(port) - len(bits) if bits.shape().signed and not port.is_input else 0


def _padded(port: Port) -> int:
    return -(-len(Value.cast(port.field)) // 8) * 8
