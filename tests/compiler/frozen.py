"""What thirty designs give and cost, as recorded in frozen.json.

After a change that is meant to alter them, record them again with `python -m tests.compiler.frozen`.
"""

import hashlib
import json
import re
import tempfile
from pathlib import Path

import numpy as np
from amaranth.lib import data

from amaranth_takum import LinearTakum, LogTakum, ieee, maximum, minimum, sinpi, tabulate, where
from amaranth_takum._verilog import to_verilog
from amaranth_takum.arith import Adder, Converter, Divider, Formula, Function, Multiplier, SquareRoot
from amaranth_takum.fixed import SQ
from amaranth_takum.toolchain import packaged_tool, run_checked
from benchmarks.kernels import KERNELS

RECORD = Path(__file__).with_name("frozen.json")
L8, L10, L12, L16, LOG10 = *map(LinearTakum, (8, 10, 12, 16)), LogTakum(10)
softly = tabulate(lambda x: x / (1 + abs(x)))


def choices(x, y):
    is_inside = (x > 0.1) & (y <= 3) | ~(x == y) ^ y.is_nar
    return {"a": where(is_inside, -x, abs(y)), "b": minimum(maximum(x, -1), y), "c": is_inside}


def folds(x, y):
    return {"a": (x * 4 + y / 8 + 0) * -1, "b": x * y - y * x, "c": np.sqrt(x * x + y * y), "d": x - (-y)}


def plant(u, x):
    x = np.array([[0.9, 0.1], [-0.1, 0.9]]) @ x + np.array([0.25, 0.5]) * u
    return {"y": x[0], "x": x}


def delays(x, a, b, flag):
    return {"y": where(flag, a, b) + x, "a": x, "b": a, "flag": x > a}


def kernel(name, fmt, **timing):
    return lambda: Formula(KERNELS[name][0], fmt, state=KERNELS[name][1], **timing)


def formula(function, fmt, **options):
    return lambda: Formula(function, fmt, **options)


PAIR = data.StructLayout({"real": L8, "imag": L8})
PIPELINED, SHARED = {"mhz": 80}, {"mhz": 80, "interval": 100}
DESIGNS = {
    f"{name}, {way}": make(**timing)
    for way, timing in (("pipelined", PIPELINED), ("shared", SHARED))
    for name, make in {
        "pi": lambda **x: kernel("pi", L12, **x),
        "biquad": lambda **x: kernel("biquad", L10, **x),
        "choices": lambda **x: formula(choices, L12, **x),
        "folds": lambda **x: formula(folds, L10, **x),
        "logarithmic": lambda **x: formula(lambda x, y: x * y / 3 + np.sqrt(y), LOG10, **x),
        "plant": lambda **x: formula(plant, L8, state={"x": np.zeros(2)}, channels=3, **x),
        "delays": lambda **x: formula(delays, L8, state={"a": 0, "b": 1, "flag": True}, **x),
        "complex": lambda **x: formula(lambda z: abs(z * z), L8, ports={"z": PAIR}, tag=2, **x),
        "tables": lambda **x: formula(lambda x: np.tanh(softly(x)) + np.floor(x), L8, **x),
        "ports": lambda **x: formula(
            lambda x: {"y": x * x}, L12, ports={"x": SQ(2, 6), "y": ieee.binary16}, **x
        ),
        "polynomials": lambda **x: formula(lambda x: sinpi(np.exp2(x)), LinearTakum(17), **x),
    }.items()
} | {
    "kalman, shared": kernel("kalman", L16, mhz=80, interval=200),
    "motor, overlapped": kernel("motor", L10, mhz=80, interval=30, channels=4),
    "adder": lambda: Adder(L16, mhz=120),
    "multiplier": lambda: Multiplier(L16, stages=4),
    "divider": lambda: Divider(L12, iterative=True, stages=2),
    "root": lambda: SquareRoot(LogTakum(16), stages=1),
    "converter": lambda: Converter(ieee.binary16, L12, mhz=100),
    "exp2": lambda: Function("exp2", L12, stages=2),
}


def behaviour(unit):
    """A hash of its results for seeded inputs, and its timing."""
    rng, inputs = np.random.default_rng(0), {}
    for name, field in unit.i.payload.shape():
        x, y = rng.integers(-64, 64, (2, 200)) / 2.0 ** rng.integers(0, 9, 200)
        inputs[name] = x > 0 if field.width <= 2 else x + 1j * y if field.shape is PAIR else x
    text = repr(flat(unit.run(**inputs)))
    return {
        "results": hashlib.sha256(text.encode()).hexdigest()[:12],
        "timing": [unit.interval, unit.latency],
    }


def flat(results):
    if isinstance(results, dict):
        return {name: flat(each) for name, each in results.items()}
    return (results.as_bits() if hasattr(results, "as_bits") else results).tolist()


def cells(unit):
    """On an ECP5."""
    with tempfile.TemporaryDirectory() as name:
        Path(name, "unit.v").write_text(to_verilog(unit, "unit"))
        script = "read_verilog unit.v; synth_ecp5 -top unit; tee -q -o cells.txt stat"
        run_checked([packaged_tool("yosys"), "-q", "-p", script], Path(name))
        found = {
            kind: int(n)
            for n, kind in re.findall(r"(?m)^ +(\d+) +(\w+)$", Path(name, "cells.txt").read_text())
        }
    luts = found["LUT4"] + 2 * found.get("CCU2C", 0)
    return {
        "luts": luts,
        "ffs": found["TRELLIS_FF"],
        "dsps": found.get("MULT18X18D", 0),
        "rams": found.get("DP16KD", 0),
    }


if __name__ == "__main__":
    lines = []
    for title, build in DESIGNS.items():
        lines.append(
            f"{json.dumps(title)}: {json.dumps(behaviour(design := build()) | {'cells': cells(design)})}"
        )
        print(lines[-1], flush=True)
    RECORD.write_text("{\n" + ",\n".join(lines) + "\n}\n")
