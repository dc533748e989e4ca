# amaranth: UnusedElaboratable=no
"""A unit as its user would have it: in the domain `sync`, and with every input open to the outside."""

import functools
from typing import Any

from amaranth.hdl import Cat, ClockDomain, Const, Fragment, Module, Signal, Value
from amaranth.lib import wiring

from ..._support.amaranth_internals import fragments
from .._amaranth_reader import declared_ports, loose_ports, undriven_bits
from .._errors import ProofError
from .._symbolic import FALSE, Bits, Netlist, Truth, cast, variable

Streamed = Any  # a component with the streams `i` and `o`


class Rig:
    """`others` drives whatever a user could drive beside the two streams; `other_ports` has those by name."""

    def __init__(self, unit: Streamed) -> None:
        self.unit, design = unit, Fragment.get(unit, None)
        for name in (name for fragment in fragments(design) for name in fragment.domains):
            raise ProofError(f"The unit declares the clock domain {name!r}, so its user cannot clock it")

        streams = {id(Value.cast(port)) for port in (unit.i.payload, unit.i.valid, unit.o.ready)}
        ports = declared_ports(unit, wiring.In) | loose_ports(unit, parts=True)
        ports = {name: port for name, port in ports.items() if id(Value.cast(port)) not in streams}
        free = dict(zip(ports, undriven_bits(design, ports.values()), strict=True))
        self.other_ports = {name: port for name, port in ports.items() if len(free[name])}

        bits = [bit for each in free.values() for bit in each.parts]  # type: ignore[attr-defined]
        at_rest = Const.cast(Cat(Const(bit.value.init >> bit.start & 1, 1) for bit in bits)).value
        self.others, self.others_at_rest = Signal(len(bits), init=at_rest), cast(at_rest)

        domain: Any = ClockDomain("sync")
        self.top, self.reset = Module(), domain.rst
        self.top.domains.sync, self.top.submodules.unit = domain, design
        self.top.d.comb += Cat(bits).eq(self.others)

    @functools.cached_property
    def netlist(self) -> Netlist:
        i, o = self.unit.i, self.unit.o
        return Netlist(
            self.top, {"payload": i.payload, "valid": i.valid, "ready": o.ready, "others": self.others}
        )

    def any_inputs(self, reset: Truth = FALSE) -> dict[str, Bits]:
        widths = {
            "payload": len(Value.cast(self.unit.i.payload)),
            "valid": 1,
            "ready": 1,
            "others": len(self.others),
        }
        return {name: variable(width) for name, width in widths.items()} | {"rst": reset.low(1)}
