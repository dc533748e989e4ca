# amaranth: UnusedElaboratable=no
"""A Verilog module with the ports that `generate` gives a decoder or an encoder."""

from collections.abc import Mapping
from typing import Any

from amaranth.hdl import Instance, Module, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In

from ..._formats import LinearTakum, TakumFormat
from ..._verilog import ports
from ...codec import Decoder, Encoder
from .._amaranth_reader import Claim
from .._verilog_reader import Sources
from .claims import decoder_claim, encoder_claim

_Ports = Mapping[str, tuple[str, int]]


class _Wrapper(wiring.Component):
    """Has the signature of one of our components, and the logic of a module."""

    others: Any

    def __init__(self, ours: wiring.Component, top: str, others: Mapping[str, int]) -> None:
        self._top, self._others = top, others
        super().__init__(
            {**ours.signature.members, **({"others": In(sum(others.values()))} if others else {})}
        )

    def elaborate(self, platform: object) -> Module:
        m, at = Module(), 0
        own = [port for port in ports(self) if port.name != "others"]
        connections = [("i" if port.is_input else "o", port.name, Value.cast(port.field)) for port in own]
        connections += [
            ("i", name, self.others[at : (at := at + width)]) for name, width in self._others.items()
        ]
        m.submodules.module = Instance(self._top, *connections)
        return m


def foreign_claim(sources: Sources, top: str | None, fmt: TakumFormat, fraction_width: int | None) -> Claim:
    """The claim that a module is a correct decoder or encoder, as its ports tell. Other inputs are free."""
    modules = sources.modules
    if top is None and len(modules) == 1:
        (top,) = modules
    if top is None or top not in modules:
        found = f"the modules are {', '.join(modules)}" if modules else "there is no module"
        raise ValueError(
            f"{'Name the module with --top' if top is None else f'There is no module {top!r}'}; {found}"
        )
    found_ports = sources.ports(top)
    kind = "decoder" if "i" in found_ports else "encoder"
    if kind == "decoder" and fraction_width is not None:
        raise ValueError(f"--fraction-width is for an encoder, and {top!r} is a decoder")
    ours: Any = Decoder(fmt) if kind == "decoder" else _encoder_like(found_ports, fmt, fraction_width)
    wanted = {
        port.name: ("input" if port.is_input else "output", len(Value.cast(port.field)))
        for port in ports(ours)
    }
    for name, (direction, width) in wanted.items():
        if found_ports.get(name) != (direction, width):
            has = (
                "it has none" if name not in found_ports else "it has an {} of {}".format(*found_ports[name])
            )
            raise ValueError(
                f"As a {fmt} {kind}, {top!r} needs the {direction} {name} of {width} bits; {has}"
            )
    others = {
        name: width for name, (way, width) in found_ports.items() if name not in wanted and way != "output"
    }
    wrapper, title = _Wrapper(ours, top, others), f"{top} is a right {fmt} {kind}"
    if kind == "decoder":
        return decoder_claim(wrapper, fmt, title)
    return encoder_claim(wrapper, fmt, ours.fraction_width, title)


def _encoder_like(found: _Ports, fmt: TakumFormat, fraction_width: int | None) -> Encoder:
    widths = {name: width for name, (_, width) in found.items()}
    default = Encoder(fmt, fraction_width=fraction_width)
    if isinstance(fmt, LinearTakum):
        point = widths.get("i_fraction", 0) if fraction_width is None else fraction_width
        return Encoder(
            fmt, exponent_width=widths.get("i_exponent", default.exponent_width), fraction_width=point
        )
    point = default.fraction_width
    whole = widths.get("i_barred_log", 0) - point
    return Encoder(fmt, exponent_width=whole if whole > 0 else default.exponent_width, fraction_width=point)
