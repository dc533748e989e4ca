"""Reading a counterexample from the solver's waveform."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from amaranth.hdl import Const, Shape, ShapeCastable

from .._amaranth_reader import Claim, Harness
from .._errors import Counterexample


def read_counterexample(waveform: Path, claims: Sequence[Claim], harness: Harness) -> Counterexample:
    pins = _last_values(waveform.read_text(errors="replace"))
    broken = [index for index, pin in harness.claim_pins.items() if pins[pin] == 0]
    index = broken[0] if broken else 0
    claim, names = claims[index], harness.port_pins[index]
    values = {
        name: constant_of(port, pins[names[name]] if name in names else 0)
        for name, port in claim.ports.items()
    }
    if broken:
        message = f"It is false that {claim.title}"
    else:
        # The waveform ends with the start of one more step.
        when = f" in step {pins['smt_step'] - 1}" if harness.has_state else ""
        labels = (label for pin, label in harness.assertion_pins.items() if pins[pin] == 0)
        message = f"An assertion in the design fails{when}: {'; '.join(labels)}"
    return Counterexample(message, values | claim.explain(values), waveform)


def _last_values(vcd: str) -> dict[str, int]:
    """The final value of each wire of the top module, by name, in a trace of yosys-smtbmc."""
    by_code = {code: bits for bits, code in re.findall(r"(?m)^b([01x]+) (\S+)$", vcd)}
    values, depth = {}, 0
    for keyword, *words in map(str.split, re.findall(r"(?m)^\$(?:scope|upscope|var) .*", vcd)):
        depth += (keyword == "$scope") - (keyword == "$upscope")
        if keyword == "$var" and depth <= 1:
            _, _, code, name, *_ = words
            values[name] = int(by_code.get(code, "0").replace("x", "0"), 2)
    return values


def constant_of(port: Any, bits: int) -> Any:
    shape = port.shape()
    number = Const(bits, Shape.cast(shape)).value
    try:
        return shape.from_bits(number) if isinstance(shape, ShapeCastable) else number
    except ValueError:  # An input is free to be no member of its enumeration.
        return number
