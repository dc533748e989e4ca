"""Whether formulas reach the clock that they ask for. The allowance for their wires was chosen on others."""

from typing import Any

import numpy as np

from amaranth_takum import LinearTakum, LogTakum, TakumFormat
from amaranth_takum.arith import Formula

from .flow import device_methods
from .kernels import KERNELS, Kernel, transposed_filter
from .markdown import table
from .runner import Runner, circuit_of_component


def _quotient(a: Any, b: Any, c: Any, d: Any) -> Any:
    return (a * c + b * d) / (c * c + d * d)


def _cross(a: Any, b: Any, c: Any, d: Any, e: Any, f: Any) -> Any:
    return np.cross(np.array([a, b, c]), np.array([d, e, f]))


def _neuron(x: Any, y: Any, u: Any, v: Any) -> Any:
    return np.tanh(x * u + y * v + 0.1)


def _mean(x: Any, y: Any, z: Any) -> Any:
    return np.sqrt(x * y * z / 3)


_FORMULAS: dict[str, Kernel] = {
    **KERNELS,
    "filter of 5 taps": transposed_filter(5),
    "projection": (_quotient, {}),
    "cross product": (_cross, {}),
    "neuron": (_neuron, {}),
    "root of a product": (_mean, {}),
}
# The formula, its format, the device, the clock, and the interval if its operators are shared.
_REQUESTS: list[tuple[str, TakumFormat, str, int, int | None]] = [
    ("filter of 5 taps", LinearTakum(24), "ecp5-8", 125, None),
    ("projection", LinearTakum(14), "ecp5-8", 135, None),
    ("cross product", LinearTakum(20), "ecp5-6", 85, None),
    ("neuron", LinearTakum(16), "ecp5-6", 75, None),
    ("root of a product", LogTakum(24), "ice40-hx", 80, None),
    ("pi", LinearTakum(12), "ice40-hx", 55, None),
    ("neuron", LinearTakum(12), "ice40-up-dsp", 30, None),
    ("biquad", LinearTakum(20), "ice40-up-dsp", 28, 80),
    ("projection", LinearTakum(12), "gw1n", 50, None),
    ("neuron", LinearTakum(14), "gw1n", 45, None),
    ("pi", LinearTakum(16), "gw1n", 65, 80),
]


def blocks(runner: Runner) -> dict[str, str]:
    rows = []
    for name, fmt, device, mhz, interval in _REQUESTS:
        function, state = _FORMULAS[name]
        unit = Formula(function, fmt, state=state, mhz=mhz, device=device, interval=interval)
        label = name + ", shared" * bool(interval)
        (found,) = runner.measure([circuit_of_component(label, unit)], device_methods(device, 1, area=False))
        rows.append([label, fmt, device, mhz, found["mhz"]])
    return {"formula clocks": table(["Formula", "Format", "Device", "MHz asked for", "Reached"], rows)}
