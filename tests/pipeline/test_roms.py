# amaranth: UnusedElaboratable=no
"""Tables come through plain synthesis whole, and in as few blocks of RAM as they need."""

import json
import random

import pytest
from amaranth.hdl import Module
from amaranth.lib import io
from amaranth_boards.icebreaker import ICEBreakerPlatform

from amaranth_takum import LinearTakum, toolchain
from amaranth_takum._pipeline import DEVICES, Pipeline, Timing, cat, look_up
from amaranth_takum._verilog import to_rtlil, to_verilog
from amaranth_takum.arith import Function
from tests.export.test_testbench import generate
from tests.platforms.test_builds import bench_output, yosys
from tests.support import in_the_sweep, needs, quick

pytestmark = needs("iverilog")
# As nextpnr reads them. It comes after synthesis, so it mends nothing.
AS_BUILT = "setundef -zero -params; splitnets; write_verilog -noattr netlist.v"
METER = "--formula 'p = p + (x * x - p) * 0.05; db = 3.0103 * log2(p)' --state p=0.001"
TAPS = " + ".join(f"x * {1.05**k:.4f}" for k in range(140))


def random_rows(depth, width, fixed=0):
    """The columns in `fixed` are all ones."""
    rng = random.Random(depth * width)
    return [rng.getrandbits(width) | fixed for _ in range(depth)]


def tables(shapes, address=lambda i: i):
    """One address reads them all."""

    def function(target, i):
        return cat(look_up(random_rows(*shape), shape[1], address(i)) for shape in shapes)

    return Pipeline(16, sum(shape[1] for shape in shapes), function, Timing(stages=1))


def words_on_an_ice40(unit, form, count, folder):
    (folder / "dut").write_text({"verilog": to_verilog, "rtlil": to_rtlil}[form](unit, "dut"))
    yosys(folder, f"read_{form} dut; synth_ice40 -top dut; {AS_BUILT}")
    (folder / "bench.v").write_text(
        f"""module bench;
          reg clk = 0; integer at; wire [{len(unit.o.payload) - 1}:0] o;
          dut dut(.clk(clk), .rst(1'b0), .i_valid(1'b1), .o_ready(1'b1), .i_payload(at[15:0]), .o_payload(o));
          initial for (at = 0; at < {count}; at = at + 1) begin
            #9 clk = 1; #9 clk = 0; $display("%b", o);
          end
        endmodule"""
    )
    words = bench_output(folder, ["netlist.v"])
    assert len(words) == count and "SB_RAM40_4K" in (folder / "netlist.v").read_text()
    return [int(word, 2) for word in words]


SHAPES = {
    "each kind": [(256, 12), (257, 16), (128, 9), (256, 16, 0x8421), (512, 3), (1024, 5), (2100, 3)],
    "the largest that are logic": [(64, 31), (64, 33), (128, 8), (256, 4), (512, 2), (1024, 1), (65, 17)],
    "every width": [(depth, width) for depth in (200, 300) for width in range(5, 20)],
    "odd depths": [(depth, width) for depth in (700, 1025, 1500, 3100, 4097) for width in (3, 7)],
    "wide": [(300, 139), (129, 257, 0xFFF)],
    "deep": [(65_536, 3), (40_000, 5), (8192, 1)],
}


@pytest.mark.parametrize("form", ["rtlil", "verilog"])
@pytest.mark.parametrize("name", quick(list(SHAPES), 0))
def test_tables_are_whole_after_plain_synthesis_for_an_ice40(name, form, tmp_path):
    words, start = words_on_an_ice40(tables(SHAPES[name]), form, max(SHAPES[name])[0], tmp_path), 0
    for depth, width, *fixed in SHAPES[name]:
        found = [word >> start & (1 << width) - 1 for word in words[:depth]]
        assert found == random_rows(depth, width, *fixed), (depth, width)
        start += width


def test_a_constant_bit_in_the_address_does_not_reshape_a_case_statement(tmp_path):
    """The lower half alone would not fill its blocks."""
    words = words_on_an_ice40(tables([(1024, 12)], lambda i: i[:9].resize(10)), "verilog", 512, tmp_path)
    assert words == random_rows(1024, 12)[:512]


@pytest.mark.parametrize(
    ("family", "depth", "blocks"),
    quick(
        [
            ("ecp5", 2100, 3),
            ("ice40", 2400, 10),
            *((family, 2900, 3) for family in ("gowin", "xc7", "xcup-dsp")),
            ("ecp5", 65_536, 57),
        ],
        0,
    ),
)
def test_a_case_statement_becomes_as_few_blocks_as_hold_it(family, depth, blocks, tmp_path):
    (tmp_path / "dut.v").write_text(to_verilog(tables([(depth, 16)]), "dut"))
    figures = toolchain.Flow(tmp_path, "dut", toolchain.packaged_tool).area(family)
    assert figures["brams"] == blocks and figures["luts"] < 30 * blocks


@pytest.mark.parametrize(
    "command",
    [
        "exp linear10 --stages 2 --device ice40-up",
        *in_the_sweep(*(f"tanh linear12 --stages 3 --device {device}" for device in DEVICES)),
        *in_the_sweep("log2 linear16 --stages 4", "adder log12 --stages 4"),
        *in_the_sweep("converter linear12 log12 --stages 3"),
        *in_the_sweep(f"formula linear12 {METER} --mhz 80 --interval 100 --device ice40-hx"),
        pytest.param(
            f"formula linear14 --formula 'y = {TAPS}' --mhz 20 --interval 900 --device ice40-up",
            marks=pytest.mark.long,
            id="a long program with many constants",
        ),
    ],
)
def test_a_unit_passes_its_testbench_after_plain_synthesis_for_an_ice40(command, tmp_path):
    generate(command, tmp_path)
    yosys(tmp_path, f"read_verilog unit.v; synth_ice40 -top unit; {AS_BUILT}")
    bench = (tmp_path / "bench.v").read_text()
    if "interval" in command:  # Gates are slow, and any item runs the whole program.
        stop = 'if (received == 9) begin $display("PASS:"); $finish; end'
        bench = bench.replace("if (offered) begin", f"{stop} else if (offered) begin")
    (tmp_path / "bench.v").write_text(f"{bench} module bench; unit_tb tb(); endmodule")
    output = bench_output(tmp_path, ["netlist.v"])
    assert output[0] == "PASS:" and "SB_RAM40_4K" in (tmp_path / "netlist.v").read_text(), output


@pytest.mark.long
def test_a_board_build_with_no_options_leaves_no_bit_of_a_table_undefined(environment, tmp_path):
    m, platform = Module(), ICEBreakerPlatform()
    m.submodules.led = led = io.Buffer("o", platform.request("led", dir="-"))
    m.submodules.unit = unit = Function("exp", LinearTakum(10), stages=2, device="ice40-up")
    word = unit.i.payload.as_value()
    m.d.comb += [unit.i.valid.eq(1), unit.o.ready.eq(1)]
    m.d.sync += [word.eq(word + 1), led.o.eq(unit.o.payload.as_value().xor())]
    toolchain.use_tools()
    platform.build(m, build_dir=str(tmp_path))
    cells = json.loads((tmp_path / "top.json").read_text())["modules"]["top"]["cells"].values()
    blocks = [cell["parameters"] for cell in cells if cell["type"] == "SB_RAM40_4K"]
    assert len(blocks) == 3
    assert {bit for block in blocks for part in range(16) for bit in block[f"INIT_{part:X}"]} == {"0", "1"}
