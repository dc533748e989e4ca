"""Our timing of a routed Gowin design, beside sums by hand and beside nextpnr's own."""

import json
import re

import pytest

from amaranth_takum import toolchain
from amaranth_takum.toolchain import _gowin


def cell(kind, name, *lines):
    return "\n".join(["  (CELL", f'    (CELLTYPE "{kind}")', f"    (INSTANCE {name})", *lines, "    )\n"])


def arc(kind, start, end, time):
    return f"({kind} {start} {end} (1:2:{time}) (1:2:{time - 1}))"


def through(kind, port, output, folder):
    """A register, 1 ns of wire, one cell with no delays of its own, 2 ns of wire, and a register."""
    register = arc("IOPATH", "CLK", "Q", 500), "(SETUPHOLD (posedge D) (posedge CLK) (1:2:400) (0:0:0))"
    wires = ("a/Q", rf"x\/y\$/{port}", 1000), (rf"x\/y\$/{output}", "b/D", 2000), ("b/Q", "pad/I", 90000)
    cells = [
        cell("top", "", *(arc("INTERCONNECT", *wire) for wire in wires)),
        *(cell("DFF", name, *register) for name in "ab"),
        cell(kind, r"x\/y\$"),
        cell("OBUF", "pad"),
    ]
    (folder / "top.sdf").write_text("(DELAYFILE\n" + "".join(cells) + ")\n")
    return 1000 / toolchain.gowin_mhz(folder / "top.sdf")


@pytest.mark.parametrize(
    ("kind", "port", "output", "nanoseconds"),
    [("LUT2", "I1", "F", 1.098), ("ALU", "I0", "COUT", 1.044), ("MULT18X18", "A3", "DOUT7", 6)],
)
def test_a_cell_with_no_delays_is_given_some(kind, port, output, nanoseconds, tmp_path):
    assert through(kind, port, output, tmp_path) == pytest.approx(3.9 + nanoseconds)


def test_an_unknown_cell_is_refused(tmp_path):
    with pytest.raises(ValueError, match="Gowin ALU54D, which nextpnr does not time"):
        through("ALU54D", "A0", "DOUT0", tmp_path)


def routed(body, folder):
    (folder / "dut.v").write_text(f"module dut(input [15:0] a, b, output [31:0] q); {body} endmodule")
    return toolchain.Flow(folder, "dut").period("gw1n", seeds=1)


@pytest.mark.long
def test_a_product_is_timed(tmp_path):
    assert 7 < routed("assign q = a * b;", tmp_path) < 20


@pytest.mark.long
def test_without_the_missing_delays_it_agrees_with_nextpnr(tmp_path, monkeypatch):
    whole = routed("assign q = ((a + b) >> b[3:0]) + (a ^ b);", tmp_path)
    (theirs,) = json.loads((tmp_path / "report.json").read_text())["fmax"].values()
    known = re.findall(r"IOPATH (I\d) F \(\d+:\d+:(\d+)", (tmp_path / "top.sdf").read_text())
    assert {port: int(time) for port, time in known} == _gowin._LUT

    monkeypatch.setattr(_gowin, "_missing", lambda kind, port: -(10**9))
    assert toolchain.gowin_mhz(tmp_path / "top.sdf") == pytest.approx(theirs["achieved"], rel=0.002)
    assert whole > 1000 / theirs["achieved"]
