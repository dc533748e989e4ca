"""Each device's products, registers and memories, as synthesis makes them."""

import functools
import json
import math
import random

import numpy as np
import pytest

from amaranth_takum import LinearTakum, formal, toolchain
from amaranth_takum._cli import main
from amaranth_takum._pipeline import DEVICES
from amaranth_takum._verilog import to_verilog
from amaranth_takum.arith import Divider, DotProduct, Formula, Function, FusedMultiplyAdder, Multiplier
from amaranth_takum.export import Design, export
from tests.simulation import simulate
from tests.support import quick

L16, L24, L28 = map(LinearTakum, (16, 24, 28))
UP5K = {"device": "ice40-up-dsp", "mhz": 24}


def synthesise(unit, family, folder):
    (folder / "dut.v").write_text(to_verilog(unit, "dut"))
    figures = toolchain.Flow(folder, "dut").area(family)
    (module,) = json.loads((folder / "top.json").read_text())["modules"].values()
    return figures, list(module["cells"].values())


def synthesise_for_a_board(folder, **options):
    script = (
        "read_verilog dut.v; synth_ice40 {synth_opts} -top dut; {script_after_synth}; write_json top.json"
    )
    toolchain.Flow(folder, "dut").yosys(script.format(**toolchain.ice40_options(**options)))


@pytest.mark.parametrize("device", DEVICES)
def test_products_are_right_on_every_device(device):
    unit, rng = Multiplier(L28, stages=5, device=device), random.Random(device)
    pairs = [[L28.from_bits(rng.getrandbits(28)) for _ in "ab"] for _ in range(20)]

    async def bench(ctx):
        ctx.set(unit.i.valid, 1)
        ctx.set(unit.o.ready, 1)
        for a, b in pairs:
            ctx.set(unit.i.payload, {"a": a, "b": b})
            await ctx.tick().repeat(unit.latency)
            assert ctx.get(unit.o.payload) == a * b

    simulate(unit, bench, clock=True)


@pytest.mark.parametrize(
    ("device", "width"), quick([("ice40-up-dsp", 24), ("xc7", 28), ("xcup", 32), ("ice40-up-dsp", 9)], 0)
)
def test_tiled_products_are_proven(device, width):
    formal.prove_operator(Multiplier(LinearTakum(width), stages=4, device=device))


@pytest.mark.parametrize(
    ("build", "blocks"),
    quick(
        [
            (lambda: Formula(lambda x: x * 0.3 + x * x, L16, **UP5K), 2),
            (lambda: Multiplier(L16, device="ice40-up-dsp", mhz=30), 1),
            (lambda: Multiplier(L24, **UP5K), 3),
            (lambda: Multiplier(LinearTakum(32), **UP5K), 4),
            (lambda: FusedMultiplyAdder(LinearTakum(20), stages=30, device="ice40-up-dsp"), 1),
            (lambda: Function("exp", L16, **UP5K), 1),
        ],
        0,
    ),
)
def test_the_up5ks_blocks_lie_between_their_own_registers(build, blocks, tmp_path):
    assert synthesise(build(), "ice40-dsp", tmp_path)[0]["dsps"] == blocks
    assert toolchain.ice40_dsp_mhz(tmp_path / "top.json") == 50


@pytest.mark.parametrize("tied", [{"o_ready": 1}, {}], ids=["never stalled", "stalled"])
@pytest.mark.parametrize(
    ("unit", "fmt", "stages"),
    quick(
        [
            ("multiplier", "linear20", 12),
            ("multiplier", "linear32", 14),
            ("fused-multiply-adder", "linear28", 22),
            ("adder", "log24", 28),
            ("sinpi", "linear24", 14),
        ],
        0,
    ),
)
def test_synthesis_leaves_a_deep_pipeline_whole_on_the_up5k(unit, fmt, stages, tied, tmp_path):
    design = Design.parse(unit, [fmt], {"stages": stages, "device": "ice40-up-dsp"})
    (tmp_path / "dut.v").write_text(export(design, tied=tied))
    steps = "synth_ice40 -dsp -run :map_ram; check -assert; json -o top.json A:top"
    toolchain.Flow(tmp_path, design.name).yosys(f"read_verilog -sv dut.v; {steps}")
    assert toolchain.ice40_dsp_mhz(tmp_path / "top.json") == 50


def test_the_ice40_options_keep_a_table_whole(tmp_path):
    """Its 12 columns leave four of a block unused."""
    rng = random.Random(0)
    rows = [rng.getrandbits(12) for _ in range(256)]
    fill = " ".join(f"rom[{at}] = {row};" for at, row in enumerate(rows))
    (tmp_path / "dut.v").write_text(
        f"module dut(input clk, input [7:0] a, output reg [11:0] q); reg [11:0] rom [0:255];"
        f"initial begin {fill} end always @(posedge clk) q <= rom[a]; endmodule"
    )
    synthesise_for_a_board(tmp_path)
    (block,) = json.loads((tmp_path / "top.json").read_text())["modules"]["dut"]["cells"].values()
    bits = "".join(block["parameters"][f"INIT_{part:X}"][::-1] for part in range(16))
    assert {"".join(str(row >> at & 1) for row in rows) for at in range(12)} <= {
        bits[at::16] for at in range(16)
    }


def test_the_ice40_options_stop_a_build_that_loses_a_block(tmp_path):
    (tmp_path / "dut.v").write_text(
        "module dut(input clk, input [14:0] a, b, c, d, output [30:0] q); reg [29:0] x, y; assign q = x + y;"
        "always @(posedge clk) begin x <= a * b; y <= c * d; end endmodule"
    )
    with pytest.raises(RuntimeError, match="problems in 'check -assert'"):
        synthesise_for_a_board(tmp_path, dsp=True)


def test_a_block_with_no_registers_is_not_given_a_clock(tmp_path):
    synthesise(Multiplier(L16), "ice40-dsp", tmp_path)
    with pytest.raises(ValueError, match="1 of the design's 1 DSP blocks lack their own registers"):
        toolchain.ice40_dsp_mhz(tmp_path / "top.json")


def test_a_block_whose_sum_follows_its_register_is_not_given_a_clock(tmp_path):
    (tmp_path / "dut.v").write_text(
        "module dut(input clk, input [15:0] a, b, input [31:0] c, output [31:0] q);"
        "reg [15:0] x, y; reg [31:0] p; assign q = p + c;"
        "always @(posedge clk) begin x <= a; y <= b; p <= x * y; end endmodule"
    )
    toolchain.Flow(tmp_path, "dut").area("ice40-dsp")
    netlist = json.loads((tmp_path / "top.json").read_text())
    (block,) = (x for x in netlist["modules"]["dut"]["cells"].values() if x["type"] == "SB_MAC16")
    block["parameters"] |= {"PIPELINE_16x16_MULT_REG1": "1", "TOPOUTPUT_SELECT": "00"}
    (tmp_path / "top.json").write_text(json.dumps(netlist))
    with pytest.raises(ValueError, match="lack their own registers"):
        toolchain.ice40_dsp_mhz(tmp_path / "top.json")


def test_a_block_that_adds_an_input_with_no_register_is_not_given_a_clock(tmp_path):
    (tmp_path / "dut.v").write_text(
        "module dut(input clk, input [15:0] a, b, input [31:0] c, output reg [31:0] q); reg [15:0] x, y;"
        "always @(posedge clk) begin x <= a; y <= b; q <= x * y + c; end endmodule"
    )
    assert toolchain.Flow(tmp_path, "dut").area("ice40-dsp")["luts"] == 0
    with pytest.raises(ValueError, match="lack their own registers"):
        toolchain.ice40_dsp_mhz(tmp_path / "top.json")


def test_the_up5ks_blocks_limit_only_products():
    with pytest.raises(ValueError, match="cannot reach 51 MHz"):
        Multiplier(L16, device="ice40-up-dsp", mhz=51)
    assert Multiplier(L16, device="ice40-up-dsp", mhz=40).estimate_mhz() >= 40
    with pytest.raises(ValueError, match="cannot reach 40 MHz"):
        Multiplier(L16, device="ice40-up", mhz=40)


@pytest.mark.long
@pytest.mark.parametrize(("device", "family"), [("xc7", "xc7"), ("xcup", "xcup-dsp")])
def test_amd_blocks_are_inferred(device, family, tmp_path):
    figures, cells = synthesise(Multiplier(L28, stages=8, device=device), family, tmp_path)
    assert figures["dsps"] == 2
    if device == "xc7":  # Yosys packs registers into no other family's blocks.
        blocks = [cell["parameters"] for cell in cells if cell["type"] == "DSP48E1"]
        assert all(int(block["MREG"], 2) or int(block["PREG"], 2) for block in blocks)
    assert synthesise(Function("exp", L16, mhz=150, device=device), family, tmp_path)[0]["brams"]
    _, cells = synthesise(DotProduct(L16, mhz=100, device=device), family, tmp_path)
    assert any(cell["type"].startswith("RAM") for cell in cells)


def test_an_artix_product_takes_250_mhz():
    assert Multiplier(L28, mhz=250, device="xc7").estimate_mhz() >= 250


@pytest.mark.long
@pytest.mark.parametrize("build", [Multiplier, functools.partial(Formula, lambda a, b: a * b + a * 0.3)])
def test_at_250_mhz_an_artix_block_has_its_own_registers(build, tmp_path):
    _, cells = synthesise(build(L28, mhz=250, device="xc7"), "xc7", tmp_path)
    blocks = [cell["parameters"] for cell in cells if cell["type"] == "DSP48E1"]
    assert blocks and all(int(block["MREG"], 2) for block in blocks)


@pytest.mark.long
def test_gowin_products_take_dsp_blocks_and_reach_their_clock():
    found = toolchain.measure(Multiplier(L16, mhz=60, device="gw1n"), "gw1n", seeds=1)
    assert found.dsps == 1 and found.mhz >= 60


@pytest.mark.parametrize("mhz", [50, 60, 65, 70])
def test_a_formula_with_long_wires_keeps_the_clock_it_was_given(mhz):
    """Each skid buffer takes a row from the logic, which then must not be the slower."""
    unit = Formula(lambda a, b, c, d: (a + b) + (c + d), L16, mhz=mhz, device="gw1n")
    assert unit.estimate_mhz() >= mhz


@pytest.mark.long
def test_a_gowin_formula_reaches_its_clock():
    unit = Formula(lambda a, b, c, d: (a - c) ** 2 + (b - d) ** 2, LinearTakum(12), mhz=52, device="gw1n")
    assert toolchain.measure(unit, "gw1n", seeds=1).mhz >= 52


@pytest.mark.long
@pytest.mark.parametrize(("device", "family"), [("ice40-up-dsp", "ice40-dsp"), ("ice40-hx", "ice40")])
def test_the_quire_lies_in_block_ram_on_an_ice40(device, family, tmp_path):
    figures, _ = synthesise(DotProduct(L16, device=device, mhz=15), family, tmp_path)
    assert figures["brams"] == 8 and figures["luts"] <= 2000
    assert toolchain.ice40_dsp_mhz(tmp_path / "top.json") == (50 if "dsp" in device else math.inf)


def test_a_dot_product_takes_a_clock():
    slow, fast = (DotProduct(L16, mhz=mhz) for mhz in (30, 115))
    assert slow.latency < fast.latency and slow.estimate_mhz() >= 30 and fast.estimate_mhz() >= 115
    with pytest.raises(ValueError, match="DotProduct cannot reach 400 MHz on ecp5-8; the best estimate is"):
        DotProduct(L16, mhz=400)


@pytest.mark.parametrize("device", ["xc7", "xcup"])
def test_an_estimate_for_amd_says_that_it_is_unchecked(device, capsys):
    assert main(["generate", "adder", "linear8", "--mhz", "200", "--device", device]) == 0
    assert f"on {device} (unchecked" in capsys.readouterr().out
    assert "unchecked" in Formula(lambda x: x * x, L16, mhz=100, device=device).report()
    with pytest.raises(ValueError, match="unchecked"):
        Divider(L16, mhz=2000, device=device)


@pytest.mark.long
def test_measure_gives_an_area_for_amd_and_no_clock():
    found = toolchain.measure(Multiplier(L16, stages=3, device="xc7"), "xc7")
    assert found.dsps == 1 and found.luts > 50 and found.mhz is None


def test_a_fast_formula_stalls_at_most_32_rows_at_once():
    def build(mhz):
        return Formula(lambda x: np.polyval([0.3] * 13, x), L16, mhz=mhz)

    fast, slow = build(120), build(60)
    bounds = [0, *fast._schedule.skids, fast.stages]
    assert fast.stages > 64 and max(np.diff(bounds)) <= 32
    assert slow.stages > 32 and not slow._schedule.skids
