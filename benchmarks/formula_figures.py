"""The manual's figures for formulas, beside the same units chained by hand."""

import math
from collections.abc import Callable
from statistics import geometric_mean
from typing import Any, NamedTuple

from amaranth_takum import LinearTakum
from amaranth_takum._pipeline import DEFAULT_DEVICE
from amaranth_takum.arith import Formula

from .chained import Chained
from .flow import device_methods
from .markdown import table
from .runner import Runner, circuit_of_component

MHZ = 120
# None of these is a power of two, which would spare the formula a multiplier.
_POWER_OF_TWO = (0.00187758, 0.00898934, 0.0558263, 0.240154, 0.693153, 0.9999999)
_LOW_PASS = [(0.54 - 0.46 * math.cos(2 * math.pi * k / 15)) / 8.18 for k in range(16)]


def _product(a: Any, b: Any, c: Any, d: Any) -> dict[str, Any]:
    return {"re": a * c - b * d, "im": a * d + b * c}


def _polynomial(x: Any) -> dict[str, Any]:
    total = x * _POWER_OF_TWO[0] + _POWER_OF_TWO[1]
    for coefficient in _POWER_OF_TWO[2:]:
        total = total * x + coefficient
    return {"y": total}


def _length(x: Any, y: Any, z: Any) -> dict[str, Any]:
    return {"length": (x * x + y * y + z * z).sqrt()}


def _filter(x: Any, **earlier: Any) -> dict[str, Any]:
    samples = [x, *earlier.values()]
    terms = [sample * weight for sample, weight in zip(samples, _LOW_PASS, strict=True)]
    while len(terms) > 1:
        terms = [left + right for left, right in zip(terms[::2], terms[1::2], strict=True)]
    return {"y": terms[0], **dict(zip(earlier, samples, strict=False))}


class Case(NamedTuple):
    function: Callable[..., dict[str, Any]]
    taps: tuple[str, ...] = ()

    def both(self, fmt: LinearTakum) -> tuple[Formula, Chained]:
        formula = Formula(self.function, fmt, state=dict.fromkeys(self.taps, 0), mhz=MHZ)
        return formula, Chained(self.function, fmt, self.taps, MHZ)


CASES = {
    "complex product": Case(_product),
    "polynomial of degree 5": Case(_polynomial),
    "length of a 3-vector": Case(_length),
    "FIR filter of 16 taps": Case(_filter, tuple(f"x{k}" for k in range(1, 16))),
}


def blocks(runner: Runner) -> dict[str, str]:
    rows, ratios = [], []
    for fmt in (LinearTakum(16), LinearTakum(32)):
        for name, case in CASES.items():
            formula, chained = case.both(fmt)
            (ours,) = runner.measure(
                [circuit_of_component(f"{name}, {fmt}", formula)], device_methods(DEFAULT_DEVICE, seeds=1)
            )
            (theirs,) = runner.measure(
                [circuit_of_component(f"{name}, {fmt}, by hand", chained)], device_methods(DEFAULT_DEVICE, 0)
            )
            pairs: list[Any] = [(formula.latency, chained.latency)]
            pairs += [(ours[figure], theirs[figure]) for figure in ("luts", "ffs", "dsps")]
            ratios.append([x / y for x, y in pairs])
            rows.append([name, fmt, ours["mhz"], formula.interval, *(f"{x} ({y})" for x, y in pairs)])
    means = [f"{geometric_mean(column):.2f}" for column in zip(*ratios, strict=True)]
    rows.append(["over those by hand, geometric mean", "", "", "", *means])
    return {
        "formulas": table(["Formula", "Format", "MHz", "Interval", "Latency", "LUTs", "FFs", "DSPs"], rows)
    }
