"""The reset and the padding of AXI-Stream ports."""

import struct

import pytest

from tests.export.test_testbench import generate, run
from tests.export.tools import icarus, lint
from tests.support import in_the_sweep, needs

long = pytest.mark.long
pytestmark = needs("iverilog", "verilator")
BENCH = """
reg clock = 0, running = 1; wire ready, valid; wire [127:0] data;
unit unit(.aclk(clock), .aresetn(running), .s_axis_tdata(i), .s_axis_tvalid(1'b1), .s_axis_tlast(1'b1),
    .s_axis_tready(ready), .m_axis_tdata(data), .m_axis_tvalid(valid), .m_axis_tready(1'b1));
initial begin {} $finish; end
"""


@pytest.mark.parametrize(
    "unit",
    [
        "decoder log5",
        "mul log5 --stages 2",
        "dot linear8",
        *in_the_sweep("div linear8 --iterative --stages 2"),
    ],
)
def test_the_handshake_falls_with_the_reset(unit, tmp_path):
    steps = """
        #1 while (!HIGH && $time < 999) begin clock = !clock; #1; end
        $write(HIGH, " "); running = 0;
        repeat (5) begin #1 $write(ready, valid, " "); clock = !clock; end
    """
    text = generate(f"{unit} --axi-stream", tmp_path)
    for wire in ("ready", "valid"):
        printed = icarus([text], BENCH.format(steps.replace("HIGH", wire)), tmp_path)
        assert printed.split()[:6] == ["1", *["00"] * 5]


@pytest.mark.parametrize("stages", [2, *in_the_sweep(0)])
def test_the_testbench_finds_a_handshake_in_reset(stages, tmp_path):
    text = generate(f"mul log5 --axi-stream --stages {stages}", tmp_path)
    for port in ("m_axis_tvalid", "s_axis_tready"):
        # As a register would, this takes a cycle to follow the reset.
        late = "reg was = 0; always @(posedge aclk) was <= m_axis_tvalid & aresetn; "
        late += f"assign {port} = was & !aresetn | "
        (tmp_path / "unit.v").write_text(text.replace(f"assign {port} = ", late))
        status, output = run("icarus", tmp_path)
        assert status and f"{port} is not low in reset" in output, output


MIXED = "formula linear12 --formula 'a = x; b = x; c = -x; d = x; e = x; f = x'"
MIXED += " --ports a=int12,b=sq3.2,c=uint2,e=int8,f=int17"


@pytest.mark.parametrize(
    ("unit", "word", "layout", "extended", "padded"),
    [
        # 0xb60 is -3. The last lane has three bytes.
        (MIXED, 0xB60, "<hbBHbhb", (-3, -12, 3, 0xB60, -3, -3, -1), (4093, 20, 3, 0xB60, -3, -3, 1)),
        pytest.param("converter linear12 int12", 0x4A0, "<h", (3,), (3,), marks=long),
        pytest.param("decoder linear12", 0x380, "<BhB", (0, -1, 0), (0, 511, 0), marks=long),
        pytest.param("decoder log12", 0x380, "<Bh", (0, -128), (0, -128), marks=long),
        pytest.param("decoder log8", 0x38, "<Bh", (0, -8), (0, 4088), marks=long),
    ],
)
def test_signed_results_as_a_program_reads_them(unit, word, layout, extended, padded, tmp_path):
    for option, expected in (("--sign-extend", extended), ("", padded)):
        text = generate(f"{unit} --axi-stream {option}", tmp_path)
        steps = f'i = {word}; #1 $display("%h", unit.m_axis_tdata);'
        lanes = bytes.fromhex(icarus([text], BENCH.format(steps), tmp_path).split()[0])[::-1]
        assert struct.unpack_from(layout, lanes) == expected
        hints = text.count("--sign-extend makes them")
        assert hints == (0 if option else {MIXED: 3, "decoder log12": 0}.get(unit, 1))


def test_the_testbench_knows_the_padding(tmp_path):
    command = "converter linear8 int5 --axi-stream"
    padded = generate(command, tmp_path)
    lint([generate(f"{command} --sign-extend", tmp_path)], tmp_path)
    assert run("icarus", tmp_path)[0] == 0
    (tmp_path / "unit.v").write_text(padded)
    assert "FAIL: result" in run("icarus", tmp_path)[1]
