"""The comment at the top of an exported file."""

import shlex

from amaranth.hdl import Value
from amaranth.lib import wiring

from .._formats import TakumFormat, TakumView
from ..model.encoding import fraction_width
from .rtlil import Port, ports
from .units import Design

_MEANINGS = {
    "sign": "set for a negative number",
    "exponent": "two's complement; the value is (1 - 3 * sign + fraction / 2^{point}) * 2^exponent",
    "fraction": "unsigned",
    "barred_log": "two's complement; the value is s * sqrt(e)^(s * barred_log / 2^{point}), s = 1 - 2 * sign",
    "is_zero": "the number is zero, whatever the fields above hold",
    "is_nar": "the number is NaR, whatever any other field holds",
    "precision": "how many fraction bits the word holds",
}


def header(design: Design, component: wiring.Component, name: str, suffix: str) -> list[str]:
    command = ["amaranth-takum", "generate", *design.arguments, "--name", name, "-o", name + suffix]
    all_ports = ports(component)
    labels = [f"{'input ' if port.is_input else 'output'} {_bits(port):8}{port.name}" for port in all_ports]
    column = max(map(len, labels)) + 2
    return [
        f"{name}: {design.unit.replace('-', ' ')} for {' to '.join(design.formats)}. Combinational.",
        "",
        *(
            label.ljust(column) + _meaning(port, design)
            for label, port in zip(labels, all_ports, strict=True)
        ),
        "",
        "Do not edit. To make this file again:",
        f"    {shlex.join(command)}",
    ]


def _bits(port: Port) -> str:
    width = len(Value.cast(port.field))
    return f"[{width - 1}:0]" if width > 1 else ""


def _meaning(port: Port, design: Design) -> str:
    if isinstance(port.field, TakumView):
        return f"a {port.field.shape()} word"
    point = design.options.get("fraction_width", fraction_width(TakumFormat.parse(design.formats[0]).width))
    return _MEANINGS[port.name.removeprefix("i_").removeprefix("o_")].format(point=point)
