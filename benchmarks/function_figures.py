"""The manual's figures for the elementary functions."""

import csv
import time
from collections.abc import Callable
from pathlib import Path

import mpmath
import numpy as np

from amaranth_takum import LinearTakum, LogTakum, cospi, sinpi, tabulate
from amaranth_takum._pipeline import DEFAULT_DEVICE
from amaranth_takum.arith import Formula, Function
from amaranth_takum.model import FUNCTIONS

from .array_figures import best_seconds
from .flow import device_methods
from .markdown import table
from .runner import Runner, circuit_of_component

MHZ = 120
TABULATED = {
    "GELU": tabulate(lambda x: x * mpmath.ncdf(x)),
    "sigmoid": tabulate(lambda x: 1 / (1 + mpmath.exp(-x))),
    "1 / sqrt(x)": tabulate(lambda x: 1 / mpmath.sqrt(x)),
}
_BOTH = "sinpi and cospi"
_PEERS = {"exp2": "exp2", "log2": "log2", _BOTH: "sincos", "arctan2": "atan2"}
_COSTS = ("luts", "ffs", "dsps", "brams")
_TITLES = ["LUTs", "FFs", "DSPs", "Block RAMs"]


def unit_of(name: str, width: int) -> Function | Formula:
    if name == _BOTH:
        return Formula(lambda x: {"sine": sinpi(x), "cosine": cospi(x)}, LinearTakum(width), mhz=MHZ)
    return Function(TABULATED.get(name, name), LinearTakum(width), mhz=MHZ)


def blocks(runner: Runner) -> dict[str, str]:
    cases = [
        *((name, 16) for name in (*FUNCTIONS, *TABULATED)),
        *((name, 32) for name in (*FUNCTIONS, _BOTH)),
    ]
    units, seconds = {}, {}
    for case in cases:
        start = time.process_time()
        units[case] = unit_of(*case)
        seconds[case] = time.process_time() - start
    circuits = [circuit_of_component(f"{name} linear{width}", unit) for (name, width), unit in units.items()]
    found = dict(zip(cases, runner.measure(circuits, device_methods(DEFAULT_DEVICE)), strict=True))
    rows = [
        [
            case[0],
            f"linear{case[1]}",
            unit.latency,
            *(found[case][x] for x in (*_COSTS, "mhz")),
            f"{seconds[case]:.1f}",
        ]
        for case, unit in units.items()
    ]
    with Path(__file__).with_name("function_peers.csv").open(newline="") as file:
        peers = {row["unit"]: row for row in csv.DictReader(file)}
    beside = []
    for name, theirs in ((name, peers[peer]) for name, peer in _PEERS.items()):
        pairs = [(getattr(units[name, 32], key), theirs[key]) for key in ("interval", "latency")]
        pairs += [(found[name, 32][key], theirs[f"ecp5_{key}"]) for key in ("ns", *_COSTS)]
        beside.append([name, *(f"{x} / {y}" for x, y in pairs)])
    return {
        "functions": table(["Function", "Format", "Latency", *_TITLES, "MHz", "Seconds to build"], rows),
        "functions beside zkf": table(["Function", "Interval", "Latency", "ns", *_TITLES], beside),
    }


def array_blocks() -> dict[str, str]:
    """NumPy has no `sinpi`, and is given `sin` of the product."""
    numbers = np.random.default_rng(0).normal(size=(2, 1_000_000))
    formats, rows = (LinearTakum(16), LinearTakum(32), LogTakum(16)), []
    for name in FUNCTIONS:
        doubles = numbers if name == "arctan2" else np.abs(numbers[:1]) if "log" in name else numbers[:1]
        theirs = _seconds(getattr(np, name.removesuffix("pi")), *doubles * (np.pi if "pi" in name else 1))
        ours = (_seconds(getattr(type(fmt.array(0)), name), *map(fmt.array, doubles)) for fmt in formats)
        rows.append([name, *(f"{each / theirs:.1f}" for each in ours)])
    return {"function arrays": table(["Time over that of doubles", *map(str, formats)], rows)}


def _seconds(function: Callable[..., object], *operands: object) -> float:
    return best_seconds(lambda: function(*operands))
