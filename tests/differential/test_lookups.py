"""The model, the simulated hardware, the Verilog file and the proof agree, on random tables."""

import random

import numpy as np
import pytest
from amaranth.hdl import signed, unsigned

from amaranth_takum import LinearTakum, export, formal
from amaranth_takum.arith import Formula
from amaranth_takum.toolchain import DEVICES
from tests.differential.test_agreement import check_run_against_simulation, check_testbench
from tests.support import in_the_sweep, needs

pytestmark = [needs("iverilog"), pytest.mark.filterwarnings("ignore:.*(counts exactly|NaR)")]


def draw(seed):
    rng = random.Random(seed)
    fmt = LinearTakum(rng.choice((9, 12, 16, 21)))
    length = rng.choice((1, 2, 3, 16, 29, *(100, 256) * (fmt.width > 12)))
    table = np.array([rng.choice((rng.gauss(0, 4), rng.gauss(0, 4), 0, 1)) for _ in range(length)])
    matrix, grid = np.outer(table[:6], table[:5] + 1), np.cumsum(abs(table[:7])) - 2

    def written(k, j, s):
        v = [s, 1, -s]
        v[j] = table[k]
        return {"y": v[k], "s": v[0]}

    function = [
        lambda k, j, s: {"y": table[k] + table[j], "s": s},
        lambda k, j, s: {"y": matrix[k, j], "z": matrix[j, 0 * k], "s": s},
        lambda k, j, s: {"y": s, "s": max(table[int(s)], table[int(k)], j)},
        lambda k, j, s: {"y": np.interp(k, grid, table[:7]) + j, "s": s},
        written,
    ][seed % 5]
    ports = {name: rng.choice((fmt, signed(3), signed(10), unsigned(2), unsigned(7))) for name in "kj"}
    timing = rng.choice(({}, {"stages": 4}, {"mhz": 20}, {"interval": 150}, {"interval": 150, "mhz": 20}))
    return Formula(function, fmt, ports=ports, state={"s": 0}, device=rng.choice(list(DEVICES)), **timing)


@pytest.mark.parametrize("seed", in_the_sweep(*range(15)))
def test_a_random_table(seed, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    unit = draw(seed)
    check_run_against_simulation(unit)
    export.write(unit, "unit.v", name="unit", testbench="bench.v")
    check_testbench()
    formal.prove_file("unit.v", unit)
