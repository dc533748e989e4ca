"""Formulas as text, and on the command line."""

import inspect
import shlex
import subprocess

import pytest

from amaranth_takum import LinearTakum
from amaranth_takum._cli import main
from amaranth_takum._compiler.frontend import parse
from tests.support import needs

FMT = LinearTakum(16)


@pytest.mark.parametrize(
    ("text", "inputs", "expected"),
    [
        ("a - b - 1", {"a": 8, "b": 2}, 5),
        ("a / b * 4 + -+-a * (b - 3);", {"a": 8, "b": 2}, 8),
        ("fma(b, 2., .5e1) + sqrt(abs(a))", {"b": 3, "a": -16}, 15),
        ("-a**2 + 2**-2 * a**0.5 + (a + 1)**0 + a**(-1)", {"a": 4}, -14.25),
        ("floor(a) + 10 * ceil(a) + 100 * sign(a) + square(rint(a)) * reciprocal(4)", {"a": -2.5}, -122),
        ("y = ~(a > 0) ^ a < 5 & a > 9; z = where(~y, 1, 2)", {"a": -1}, {"y": True, "z": 2}),
        ("min(a, 1) - max(a, 10)", {"a": 4}, -9),
        ("where(a > 0 | a < 5 & a == 9, 1, 2)", {"a": 4}, 1),
        ("where((a >= 4) & (a <= 3) | a != 4, 1, 2)", {"a": 4}, 2),
        ("_t = in * 2;\n_big = _t > 5; y = where(_big, _t, 0); in = y + in", {"in": 3}, {"y": 6, "in": 9}),
        ("a" + " + 1 - 1" * 750 + " + 1", {"a": 3}, 4),
    ],
    ids=range(11),
)
def test_meaning(text, inputs, expected):
    function = parse(text, FMT)
    assert list(inspect.signature(function).parameters) == list(inputs)
    assert function(*map(FMT.const, inputs.values())) == expected


def test_a_number_does_not_pass_through_a_float():
    wide = LinearTakum(128)
    assert parse("0.1", wide)() == wide.const("0.1") != wide.const(0.1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "needs its text"),
        (["y = a +* b"], "column 8: expected a number, a name or '(', not '*'"),
        (["y = (a"], "column 7: expected ')', not the end"),
        (["y = a;\nz = a b"], "line 2, column 7: expected an operator or ';', not 'b'"),
        (["a; b"], "column 4: expected an operator or the end"),
        (["y = a; 3 = a"], "column 8: expected a name"),
        ([f"y = a ** {2**401 + 1}"], "column 7: an exponent must be below 2**400"),
        (["y = a ** -1e999"], "column 7: an exponent must be below 2**400"),
        (["y = a ^ 2"], "a power is written **"),
        (["y = ~a"], "'~' takes a comparison, not a number"),
        (["y = 2 \N{MULTIPLICATION SIGN} a"], "column 7"),
        (["y = erf(a)"], "column 5: unknown function 'erf'; there are sqrt, floor, ceil"),
        (["y = __import__('os')"], "unknown function '__import__'"),
        (["y = a.sqrt()"], "column 6"),
        (["y = sqrt(a, b)"], "'sqrt' takes a number, not a number and a number"),
        (["y = where(0 < a < 1, a, 0)"], "column 17: '<' takes a number and a number, not a comparison and"),
        (["(" * 5000 + "a"], "nest at most 50 deep"),
        (["+" * 5000 + "a"], "at most 2000 operations"),
        (["a" * 100_001], "at most 100000 characters"),
        (["ready = a"], "'ready' needs another name"),
        (["y = _a"], "'_a' cannot be a Verilog port"),
        (["y = a", "--ports", "a"], "--ports takes items such as x=sq1.15"),
        (["y = a", "--ports", "a=q15"], "Unknown format 'q15'"),
        (["y = a", "--ports", "a=sq0.15"], "integer_bits of SQ must be"),
        (["y = a", "--ports", "b=int8"], "ports has 'b'"),
        (["y = a", "--state", "a=0,a=1"], "--state has 'a' twice"),
        (["y = a + s", "--state", "s=0"], "no next value for the state 's'"),
        (["y = a + s; s = y", "--state", "s=a"], "The state 's': Cannot read 'a'"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_errors(arguments, message, capsys):
    assert main(["generate", "formula", "linear16", *["--formula"] * bool(arguments), *arguments]) == 2
    out, err = capsys.readouterr()
    assert message in err and not out and err.count("\n") == 1


def test_the_header_makes_the_file_again(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["generate", "formula", "log8", "--formula=\n-x\r", "--name", "m", "-o", "m.v"]) == 0
    first = (tmp_path / "m.v").read_text()
    (tmp_path / "m.v").unlink()
    (command,) = (line for line in first.splitlines() if "amaranth-takum generate" in line)
    assert main(shlex.split(command)[2:]) == 0
    assert (tmp_path / "m.v").read_text() == first


_BENCH = """
module bench;
  reg clk = 0, rst = 1;
  wire valid; wire signed [7:0] y;
  mean unit(.clk(clk), .rst(rst), .i_valid(1'b1), .i_ready(), .i_x(8'sd64), .i_tag(1'b0),
            .o_valid(valid), .o_ready(1'b1), .o_result_y(y), .o_tag());
  always #1 clk = !clk;
  always @(posedge clk) begin rst <= 0; if (valid) $display("%0d", y); end
  initial #100 $finish;
endmodule
"""


@needs("iverilog", "verilator")
def test_the_verilog_of_a_formula_with_state_lints_and_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    formula = ["--formula", "y = (s + x) / 2; s = y", "--ports", "x=SQ1.7, y=sq1.7", "--state", "s=-1/2"]
    options = ["--stages", "4", "--tag-width", "1", "--name", "mean", "-o", "mean.v"]
    assert main(["generate", "formula", "linear16", *formula, *options]) == 0
    text = (tmp_path / "mean.v").read_text()
    assert text.count("a number in sq1.7") == 2 and "An item every" in text
    assert " y_add" in text and " x_exponent" in text
    subprocess.run(["verilator", "--lint-only", "-Wall", "mean.v"], check=True)
    (tmp_path / "bench.v").write_text(_BENCH)
    subprocess.run(["iverilog", "bench.v", "mean.v"], check=True)
    done = subprocess.run(["vvp", "-n", "a.out"], check=True, capture_output=True, text=True)
    assert done.stdout.split()[:5] == ["0", "32", "48", "56", "60"]
