"""Sums whose operands share bits: right, and with no iCE40 cell that has one net on two inputs."""

import json
import random

import pytest
from amaranth.hdl import Module, Signal

from amaranth_takum._pipeline import Wire, add_with_carry, cat, const, instantiate, mux
from amaranth_takum._verilog import to_verilog
from amaranth_takum.export import Design
from amaranth_takum.toolchain import Flow
from tests.simulation import evaluate


def tangled_operands(rng, x):
    """Two numbers and a carry, drawn from so few bits that many are the same, outright or through gates."""
    a, b, c = x
    pool = [a, b, c, ~a, ~~a, a & b, b & a, ~(~a | ~b), mux(c, a, ~~a), mux(c, a, b), const(0), const(1)]
    left, right = (Wire(cat(rng.choices(pool, k=rng.randint(1, 6))).bits, rng.random() < 0.5) for _ in "lr")
    return left, right, rng.choice(pool)


@pytest.mark.parametrize("seed", range(4))
def test_sums_of_shared_bits(seed):
    m, x, values = Module(), Signal(3), []
    for case in range(40 * seed, 40 * seed + 40):

        def five_numbers(x, case=case):
            left, right, carry = tangled_operands(random.Random(case), x)
            total = add_with_carry(left, right, carry)
            return cat(each.resize(10) for each in (left, right, carry, total, total - left))

        bits = instantiate(m, five_numbers, x=x)
        values += [bits[at : at + 10].as_signed() for at in range(0, 50, 10)]
    for row in evaluate(m, [x], values, [(bits,) for bits in range(8)]):
        for left, right, carry, total, difference in zip(*[iter(row)] * 5, strict=True):
            assert (total, difference) == (left + right + carry, right + carry)


def cells_with_a_net_twice(verilog, folder):
    (folder / "dut.v").write_text(verilog)
    assert Flow(folder, "unit").area("ice40")["luts"]
    (module,) = json.loads((folder / "top.json").read_text())["modules"].values()
    found = []
    for name, cell in module["cells"].items():
        if cell["type"] in ("SB_LUT4", "SB_CARRY"):
            inputs = [bits[0] for port, bits in cell["connections"].items() if port not in ("O", "CO")]
            nets = [bit for bit in inputs if isinstance(bit, int)]
            found += [name] * (len(set(nets)) < len(nets))
    return found


@pytest.mark.long
def test_synthesis_keeps_such_a_cell_in_a_plain_sum(tmp_path):
    verilog = "module unit(input [3:0] a, b, output [4:0] y); assign y = {a[3], b[2:0]} + a; endmodule"
    assert cells_with_a_net_twice(verilog, tmp_path)


PIPELINES = [{}, {"stages": 3}, *({"stages": 3, "device": f"ice40-{kind}"} for kind in ("hx", "up"))]
SELF_PRODUCTS = "a = x*x; b = x*abs(x); c = x*(2*x); d = fma(x, x, x)"
PIPELINED_UNITS = [
    *((unit, "linear16", {}) for unit in ("decoder", "encoder", "adder", "multiplier", "fma", "sqrt")),
    *(("divider", "linear12", {"iterative": iterative}) for iterative in (None, True)),
    *((unit, "log12", {}) for unit in ("adder", "multiplier", "divider")),
    ("multiplier", "linear24", {}),
    *(("converter", pair, {}) for pair in ("linear12 log12", "log12 linear12", "linear12 float16")),
    *(("converter", pair, {}) for pair in ("float16 linear12", "linear12 sq4.8", "int8 linear16")),
    ("formula", "linear10", {"formula": SELF_PRODUCTS}),
    ("formula", "linear10", {"formula": "a = x + x; b = x - x; c = x / x; d = where(x < -x, x, 1)"}),
    ("formula", "linear16", {"formula": "a = 3 * x; b = -7 * x; c = x / 3"}),
    ("formula", "log8", {"formula": "a = x*x; b = x + x; c = x / x; d = x * sqrt(x)"}),
]
UNITS = [
    ("dot-product", "linear8", {}),
    *((unit, formats, own | timing) for unit, formats, own in PIPELINED_UNITS for timing in PIPELINES),
]


@pytest.mark.parametrize(
    ("unit", "formats", "options"),
    [
        ("formula", "linear8", {"formula": "y = x * x"}),
        *(pytest.param(*each, marks=pytest.mark.long) for each in UNITS),
    ],
    ids=str,
)
def test_no_ice40_cell_has_a_net_twice(unit, formats, options, tmp_path):
    component = Design.parse(unit, formats.split(), options).component()
    assert cells_with_a_net_twice(to_verilog(component, "unit"), tmp_path) == []
