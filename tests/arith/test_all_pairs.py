"""Every pair of operands of a linear takum, up to all 2 ** 32 at 16 bits."""

import itertools
import random

import pytest

from amaranth_takum import LinearTakum
from amaranth_takum.export import Design, export
from tests.arith.all_pairs import AllPairs
from tests.arith.cases import OPERATIONS, assert_same, directed
from tests.support import needs

pytestmark = needs("g++")

OPERATORS = {"add": "+", "sub": "-", "mul": "*", "div": "/"}
UNITS = {"add": "adder", "sub": "adder", "mul": "multiplier", "div": "divider"}


def verilog(name, width, stages):
    """The module `unit`, as it is shipped, with operands always offered and results always taken."""
    tied = {"i_valid": 1, "o_ready": 1}
    if UNITS[name] == "adder":
        tied["i_subtract"] = OPERATIONS[name].flag
    return export(Design(UNITS[name], (f"linear{width}",), {"stages": stages}), "unit", tied=tied)


@pytest.mark.long
@pytest.mark.parametrize("width", [12, 16])
@pytest.mark.parametrize(("name", "stages"), [*((name, 0) for name in OPERATORS), ("mul", 1)])
def test_every_pair(name, stages, width, tmp_path):
    """A pipelined multiplier has another core, for DSP blocks."""
    pairs = AllPairs(tmp_path, width, OPERATORS[name], verilog(name, width, stages), "unit")
    assert pairs.sweep() == (4**width, 0, None)


def test_one_wrong_pair_is_found(tmp_path):
    a, b = 0xB5, 0x6E
    faulty = f"""
        module faulty(input clk, input rst, input [7:0] i_a, input [7:0] i_b, output [7:0] o_payload);
          wire [7:0] right;
          unit unit(.clk(clk), .rst(rst), .i_a(i_a), .i_b(i_b), .o_payload(right));
          assign o_payload = right ^ (i_a == {a} && i_b == {b});
        endmodule
    """
    pairs = AllPairs(tmp_path, 8, "*", verilog("mul", 8, 1) + faulty, "faulty")
    assert pairs.sweep() == (4**8 - 1, 1, (a, b, LinearTakum(8)._model.mul(a, b) ^ 1))


@pytest.mark.parametrize("count", [500, pytest.param(20_000, marks=pytest.mark.long)])
@pytest.mark.parametrize("name", OPERATORS)
def test_the_oracle_accepts_the_models_result_and_no_other(name, count, tmp_path):
    fmt, oracle = LinearTakum(16), AllPairs(tmp_path, 16, OPERATORS[name])
    ends = [middle + step & 0xFFFF for middle in (0, 0x4000, 0x8000, 0xC000) for step in (-1, 0, 1)]
    cases = [*itertools.product(ends, ends), *directed(random.Random(3), fmt, name, count)]
    assert_same([oracle.expected(a, b) for a, b in cases], OPERATIONS[name].expect(fmt, cases), cases, name)
