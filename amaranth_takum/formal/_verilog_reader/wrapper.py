"""An `Instance` as a Verilog module, so that slang and Yosys are given the same parameters."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from amaranth.hdl import Const, Value

from .._errors import ProofError

TOP = "takum$top"


class InstancePin(NamedTuple):
    port: str
    is_input: bool
    value: Value


def pins_of(instance: Any) -> dict[str, InstancePin]:
    """The instance's pins, by their names on the wrapper."""
    pins: dict[str, InstancePin] = {}
    for name, (value, direction) in instance.ports.items():
        if direction == "io" or not isinstance(value, Value):
            raise ProofError(f"The port {name!r} of {instance.type!r} is a pad, which cannot be proven")
        if len(value):
            pins[f"pin{len(pins)}"] = InstancePin(name, direction == "i", value)
    return pins


def wrapper(instance: Any, pins: Mapping[str, InstancePin]) -> str:
    ports = ", ".join(
        f"{'input' if pin.is_input else 'output'} wire {'signed ' * pin.value.shape().signed}"
        f"[{len(pin.value) - 1}:0] {name}"
        for name, pin in pins.items()
    )
    values = ", ".join(f".{_name(name)}({_literal(value)})" for name, value in instance.parameters.items())
    connections = ", ".join(f".{_name(pin.port)}({name})" for name, pin in pins.items())
    parameters = f"#({values})" if values else ""
    return f"module {TOP}({ports}); {_name(instance.type)} {parameters} unit({connections}); endmodule"


def _name(name: str) -> str:
    if not re.fullmatch(r"[!-~]+", name):
        raise ProofError(f"An Instance has the name {name!r}, which Verilog cannot spell")
    return f"\\{name} "


def _literal(value: str | float | Const) -> str:
    """A Verilog literal with the width and the sign that Amaranth gives the value."""
    if isinstance(value, str):
        return '"' + "".join(f"\\{byte:03o}" for byte in value.encode()) + '"'
    if isinstance(value, float):
        return repr(value)
    if isinstance(value, int):
        number = Const(value)
        width, is_signed = max(len(number), 32), value < 0
    else:
        number = Const.cast(value)
        width, is_signed = max(len(number), 1), number.shape().signed
    return f"{width}'{'s' * is_signed}h{number.value % (1 << width):x}"
