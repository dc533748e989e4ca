"""Users' own Verilog, behind an `Instance` and on the command line."""

import subprocess
import sys
import tempfile

import pytest
from amaranth.hdl import Assert, ClockSignal, Const, Instance, Module, ResetSignal, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In

from amaranth_takum import Decoder, LinearTakum, formal
from amaranth_takum._cli import main
from tests.formal.verilog_cases import REFUSED, RIGHT, WRONG
from tests.support import in_the_sweep, needs

long = pytest.mark.long


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.chdir(tmp_path)


class Wrapper(wiring.Component):
    a: In(4)
    b: In(4)

    def elaborate(self, platform):
        m, ok = Module(), Signal()
        clock = {"i_clk": ClockSignal(), "i_rst": ResetSignal()}
        m.submodules.mine = Instance("mine", p_LIMIT=9, i_a=self.a, i_b=self.b, o_ok=ok, **clock)
        m.d.comb += Assert(ok)
        return m


HEAD = "module mine #(parameter LIMIT = 0) (input clk, rst, input [3:0] a, b, output ok);"


def prove(body, tmp_path):
    (tmp_path / "mine.v").write_text(f"{HEAD}\n{body}\nendmodule\n")
    formal.prove(Wrapper(), sources=["mine.v"], depth=3)


COUNTER = "always @(posedge clk) n <= n == LIMIT ? 0 : n + 1;"


@pytest.mark.parametrize(
    "body",
    [
        f"reg [3:0] n = 0; {COUNTER} assign ok = n <= 9; always @(posedge clk) assert (n != 12);",
        *in_the_sweep(
            "assign ok = a + b - b == a && a * b == b * a && a[b[1:0]] == (a >> b[1:0] & 1);",
            "reg y; always @* case (a) 0: y = !a; 1, 2: y = a < 3; default: y = a > 2; endcase "
            "assign ok = y;",
            "reg [3:0] rom [0:1]; initial begin rom[0] = 3; rom[1] = 5; end assign ok = rom[a[0]][0];",
            "reg r; always @(posedge clk or posedge rst) if (rst) r <= 1; else r <= a[0]; "
            "assign ok = r | !rst;",
            "always @* assume (a < 3); assign ok = !a[3];",
        ),
    ],
)
def test_a_true_claim_is_proven(body, tmp_path):
    prove(body, tmp_path)


@pytest.mark.parametrize(
    "body",
    [
        f"reg [3:0] n; {COUNTER} assign ok = n <= 9;",  # It may start anywhere.
        "wire [3:0] zero = a ^ a; assign ok = !zero[b];",  # x beyond the word
        *in_the_sweep(
            "assign ok = a != 7 || b != 12;",
            "assign ok = !(a == 3 ? 1'bx : 1'b0);",
            "assign ok = a == 3 ? 1'bx : 1'b1;",
            "reg [3:0] rom [0:2]; initial begin rom[0] = 0; rom[1] = 0; rom[2] = 0; end assign ok = !rom[a];",
            "reg y; always @* (* full_case *) case (a) 0: y = 0; 1: y = 0; endcase assign ok = !y;",
            "reg y; always @* (* parallel_case *) casez (a) 4'b???1: y = 1; 4'b??1?: y = !a[0]; "
            "default: y = 1; endcase assign ok = y;",
            "reg p = 0, q = 0; always @(posedge clk) p <= !p; always @(posedge a[0]) q <= !q; "
            "assign ok = p == q;",
            "reg p = 0, q = 0; always @(posedge clk) p <= !p; always @(negedge clk) q <= !q; "
            "assign ok = p == q;",
            "assign ok = 1;\n`ifdef FORMAL\nalways @* assert (a != 5);\n`endif",
            "`ifdef SYNTHESIS\nassign ok = 0;\n`else\nassign ok = 1;\n`endif",
        ),
    ],
)
def test_a_false_claim_is_not(body, tmp_path):
    with pytest.raises(formal.Counterexample):
        prove(body, tmp_path)


@pytest.mark.parametrize(
    ("body", "reason"),
    [
        ("reg y; always @* if (a[0]) y = 1; assign ok = y;", "a latch at mine.v:2"),
        ("assign ok = ;", "mine.v:2: .*syntax error"),
        *(
            pytest.param(*case, marks=long)
            for case in [
                ("assign ok = 1; assign ok = a[0];", "[Dd]river"),
                ("assign ok = a[0]; assign ok = a[1];", "[Dd]river"),
                ("assign ok = a[0] & b[0]; assign ok = a[1] | b[1];", "[Dd]river"),
                ("assign ok = 1; assign a = 0;", "[Dd]river"),
                ("wire loose; assign ok = !loose;", "no driver"),
                ("assign ok = !ok;", "logic loop"),
                ("assign ok = a / b <= 15;", r"type \$div"),
                ("assign ok = a !== 4'bx;", r"type \$nex"),
                ("missing unit(.y(ok));", "missing"),
                ("box unit(.y(ok)); endmodule (* blackbox *) module box(output y);", "box"),
                (
                    "reg r = 1; wire gated = clk & a[0]; always @(posedge gated) r <= 1; assign ok = r;",
                    "gated",
                ),
                (
                    "reg [3:0] n = 0; always @(posedge clk) n <= n + 1; always @* assume (n < 3); "
                    "assign ok = n < 9;",
                    "no input",
                ),
            ]
        ),
    ],
)
def test_what_cannot_be_judged_is_refused(body, reason, tmp_path):
    with pytest.raises(formal.ProofError, match=reason):
        prove(body, tmp_path)


def cases(table, *quick):
    return [pytest.param(case, id=name, marks=() if name in quick else long) for name, case in table.items()]


@pytest.mark.parametrize("body", cases(RIGHT))
def test_code_with_one_meaning_is_proven(body, tmp_path):
    prove(body, tmp_path)


@pytest.mark.parametrize("body", cases(WRONG, "read"))
def test_what_verilog_leaves_open_may_be_anything(body, tmp_path):
    with pytest.raises(formal.Counterexample):
        prove(body, tmp_path)


# Those that Yosys has to read take a second each.
NEED_YOSYS = [name for name, (body, _) in REFUSED.items() if "`ifdef" in body or "translate" in body]


@pytest.mark.parametrize("case", cases(REFUSED, "FORMAL", *REFUSED.keys() - {*NEED_YOSYS}))
def test_what_tools_read_differently_is_refused(case, tmp_path):
    body, reason = case
    with pytest.raises(formal.ProofError, match=reason):
        prove(body, tmp_path)


BENCH = """
module bench;
  reg [3:0] a, b; wire ok; integer k;
  mine unit(1'b0, 1'b0, a, b, ok);
  initial for (k = 0; k < 256; k = k + 1) begin #1 {a, b} = k; #1 $display("%b", ok); end
endmodule
"""


@long
@needs("iverilog")
@pytest.mark.parametrize(
    ("body", "is_right"),
    [
        *(
            (RIGHT[name], True)
            for name in ("guarded offset", "guarded part", "negative bits", "signed write")
        ),
        *((WRONG[name], False) for name in ("read", "below the offset", "wires", "lost write")),
        *(
            (REFUSED[name][0], False)
            for name in ("two constants", "initialiser", "early read", "hidden read")
        ),
    ],
)
def test_a_simulator_agrees_with_the_cases(body, is_right, tmp_path):
    (tmp_path / "all.v").write_text(f"{HEAD}\n{body}\nendmodule\n{BENCH}")
    subprocess.run(["iverilog", "-g2012", "-s", "bench", "all.v"], check=True)
    seen = subprocess.run(["vvp", "a.out"], check=True, capture_output=True, text=True).stdout.split()
    assert len(seen) == 256 and (set(seen) == {"1"}) == is_right


@long
def test_parameters_arrive_as_amaranth_gives_them(tmp_path):
    class Unit(wiring.Component):
        a: In(1)

        def elaborate(self, platform):
            m, ok = Module(), Signal()
            values = {"p_N": -3, "p_W": 1 << 40, "p_C": Const(-1, signed(3)), "p_S": 'a"\n', "p_R": 2.5}
            m.submodules.mine = Instance("mine", o_ok=ok, **values)
            m.d.comb += Assert(ok)
            return m

    (tmp_path / "mine.v").write_text(
        "module mine #(parameter N = 0, W = 0, C = 0, S = 0, R = 0.0) (output ok);\n"
        "assign ok = N < 0 && N == -3 && W >> 40 == 1 && $bits(C) == 3 && C < 0 && S == 24'h61220a && "
        "R == 2.5;\n"
        "endmodule"
    )
    formal.prove(Unit(), sources=["mine.v"])


@long
def test_a_table_from_a_file(tmp_path):
    (tmp_path / "tables").mkdir()
    (tmp_path / "tables/odd.hex").write_text("1 3 5 7")
    body = 'reg [3:0] m [0:3]; initial $readmemh("odd.hex", m); assign ok = m[a[1:0]] == 2 * a[1:0] + 1;'
    (tmp_path / "mine.v").write_text(f"{HEAD}\n{body}\nendmodule\n")
    formal.prove(Wrapper(), sources=["mine.v", "tables/odd.hex"])


def test_an_included_file_must_be_listed(tmp_path):
    (tmp_path / "rest.vh").write_text("assign ok = 1;")
    with pytest.raises(formal.ProofError, match=r"mine\.v:2: 'rest\.vh' is included, so list it"):
        prove('`include "rest.vh"', tmp_path)


@long
def test_only_verilog_needs_pyslang(tmp_path):
    (tmp_path / "mine.v").write_text("module mine; endmodule")
    script = (
        "import sys; sys.modules['pyslang'] = None; from amaranth_takum._cli import main; sys.exit(main())"
    )
    command = [sys.executable, "-c", script, "prove", "linear5", "--verilog", "mine.v"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 2 and "Cannot find pyslang" in done.stderr and "[formal]" in done.stderr


def test_sources_must_be_a_list_of_files():
    fmt = LinearTakum(8)
    with pytest.raises(TypeError, match=r"list of paths.*not 'mine.v'"):
        formal.prove_decoder(Decoder(fmt), fmt, sources="mine.v")
    with pytest.raises(OSError, match=r"Cannot read 'mine\.v'"):
        formal.prove_decoder(Decoder(fmt), fmt, sources=["mine.v"])


# Written from the definition, for linear5: a word is S, D and the three bits of the regime.
DECODER = """
`include "bias.vh"
module mine(input [4:0] i, input unused,
            output o_sign, output [8:0] o_exponent, output o_is_zero, o_is_nar, precision);
  assign precision = 0;
  wire [8:0] c = `BIAS;  // größer
  assign o_sign = i[4];
  assign o_exponent = i[4] ? ~c : c;
  assign o_is_zero = i == 0;
  assign o_is_nar = i == 16;
endmodule
"""
BIAS = "`define BIAS i[3] ? (9'd1 << i[2:0]) - 9'd1 : 9'd1 - (9'd256 >> i[2:0])\n"


def test_a_hand_written_decoder_from_awkward_files(tmp_path, capsys):
    (tmp_path / "other folder").mkdir()
    (tmp_path / "other folder/bias.vh").write_text(BIAS, encoding="utf-8-sig")
    file = tmp_path / "-my; $decoder.v"
    command = ["prove", "linear5", f"--verilog={file.name}", "--verilog", "other folder/bias.vh"]
    file.write_text(DECODER, encoding="utf-16", newline="\r\n")
    assert main(command) == 0
    assert capsys.readouterr().out == "proven: mine is a right linear5 decoder\n"
    file.write_text(DECODER.replace("i == 16", "i == 16 && !unused"), encoding="latin-1")
    assert main(command) == 1
    assert "i = 0x10 = NaR" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("fmt", "options"), [("linear16", []), pytest.param("log13", ["--fraction-width", "15"], marks=long)]
)
def test_a_generated_encoder(fmt, options, capsys):
    widths = ["--exponent-width", "11", "--fraction-width", "15"]
    assert main(["generate", "encoder", fmt, *widths, "--name", "mine", "-o", "mine.v"]) == 0
    assert main(["prove", fmt, "--verilog", "mine.v", "--top", "mine", *options]) == 0
    assert main(["prove", "linear17", "--verilog", "mine.v"]) == 2
    assert "As a linear17 encoder, 'mine' needs the " in capsys.readouterr().err
    assert main(["prove", fmt, "--verilog", "mine.v", "--top", "yours"]) == 2
    assert "There is no module 'yours'; the modules are mine" in capsys.readouterr().err
