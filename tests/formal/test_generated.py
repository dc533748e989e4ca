"""`prove --generated`: a file is its unit, whatever its comments say, and no changed file passes."""

import random
import re
import shlex
import subprocess
from pathlib import Path

import pytest

from amaranth_takum import formal
from amaranth_takum._cli import main
from amaranth_takum._cli.prove_generated import _design_in
from amaranth_takum._verilog import expressions
from amaranth_takum.export import UNITS
from amaranth_takum.formal._equivalence.verilog import read_module
from tests.faults.operators import WRONG_LOG_ROOT
from tests.faults.verilog import AXI_STREAM, FAULTS, LOOP, MANY_CHANNELS, SMALL
from tests.support import needs, quick

PROVEN = [
    AXI_STREAM,
    f"{LOOP} --channels 5 --interval 12 --mhz 30 --device ice40-hx",
    MANY_CHANNELS,
    "decoder linear12",
    "encoder log9 --architecture paper --fraction-width 7",
    "adder linear12 --stages 30",
    "adder log10 --stages 4",
    "multiplier linear24 --mhz 140",
    "fused-multiply-adder linear7",
    "divider linear9 --iterative --stages 1",
    "square-root linear12 --stages 3",
    "converter binary16 linear9 --stages 1",
    "converter log12 linear12 --stages 3",
    "dot-product linear8 --eager --axi-stream",
    *(f"{name} linear7" for name in ("floor", "ceil", "trunc", "rint")),
    *(
        f"{name} linear11 --stages 2"
        for name in ("exp", "exp2", "log", "log2", "tanh", "sin", "cos", "sinpi", "cospi")
    ),
]
TESTED = [
    "arctan2 linear8",
    "sin linear32 --mhz 120",
    "adder log20",
    "decoder log8 --stages 1",
    "peripheral linear16",
    "cfu log12",
]


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def generate(command):
    assert main(["generate", *shlex.split(command), "-o", "unit.v"]) == 0
    return Path("unit.v").read_text()


def prove(text):
    Path("unit.v").write_bytes(text.encode("latin-1"))
    return main(["prove", "--generated", "unit.v"])


def test_the_lists_have_every_kind_of_unit():
    assert {command.split()[0] for command in (*PROVEN, *TESTED)} == set(UNITS)


@pytest.mark.parametrize("command", quick(PROVEN, 0, 1))
def test_a_file_is_proven(command, capsys):
    assert prove(generate(command)) == 0 and "proven: the" in capsys.readouterr().out


@pytest.mark.parametrize("command", quick(TESTED, 0))
def test_a_design_that_is_only_tested(command, capsys):
    assert prove(generate(command)) == 2
    assert re.search("equals the design of the .*, but that design is only tested", capsys.readouterr().err)


def test_only_a_file_that_differs_from_a_fresh_one_is_called_changed(capsys, monkeypatch):
    assert prove(generate(SMALL).replace("rst ? ", "~rst ? ")) == 2
    assert "has been changed" in capsys.readouterr().err
    monkeypatch.setitem(expressions._BINARY, "xor", "|")
    assert prove(generate(SMALL).replace("\n", "\r\n")) == 2
    error = capsys.readouterr().err
    assert "just as `generate` writes it" in error and "changed" not in error


def test_comments_and_line_ends_count_for_nothing():
    text = generate(SMALL).replace("Do not edit", 'Caf\xe9 `x` "').replace("  reg ", "  /* ; */ reg ")
    assert prove(text.replace("\n", "\r\n") + "// more") == 0


def test_a_long_command_is_read_and_nothing_in_it_is_run(capsys):
    text = generate(f"formula linear4 --formula '{'; '.join(f'_v{k} = x' for k in range(150))}; y = -x'")
    assert " \\\n" in text and prove(text) == 0
    for words in ("; touch made", "$(touch made)", "--testbench made", "--help"):
        assert prove(generate(SMALL).replace(" -o ", f" {words} -o ")) == 2 and not Path("made").exists()
        assert "In the header of unit.v" in capsys.readouterr().err


CHANGES = [
    ("initial full_s1 = 1'b0", "initial full_s1 = 1'b1", "full_s1 has the right value at power-on"),
    ("initial full_s1 = 1'b0", "initial full_s1 = 1'bx", "a bit is unknown"),
    (" initial full_s1 = 1'b0;", "", "power-on"),
    ("posedge clk) full_s1", "negedge clk) full_s1", "rising edge"),
    ("posedge clk) full_s1", "posedge rst) full_s1", "one clock"),
    ("full_s1 <= ", "full_s1 = ", "plain assignment"),
    ("rst ? ", "~rst ? ", "loads the same"),
    ("input wire [5:0] i_a", "input wire [0:5] i_a", "unit.v:"),
    ("input wire [5:0] i_a", "input wire [6:0] i_a", "i_a has 6 bits"),
    ("input wire [5:0] i_a", "input wire signed [5:0] i_a", "right sign"),
    ("i_a[5]", "i_a[7]", "unit.v:"),
    ("i_a[5]", "i_a[4:5]", "unit.v:"),
    ("assign o_valid = ", "assign o_valid = 1'b0 ? i_a[4:5] : ", "the code is invalid"),
    ("assign o_valid = ", "assign #1 o_valid = ", "nothing of this kind"),
    ("endmodule", "assign o_valid = 1'b0;\nendmodule", "second driver"),
    ("endmodule", "assign i_valid = 1'b0;\nendmodule", "unit.v:"),
    ("endmodule", "initial force o_valid = 1'b0;\nendmodule", "unit.v:"),
    ("endmodule", "`ifdef SYNTHESIS\nassign o_valid = 1'b0;\n`endif\nendmodule", "one tool"),
    ("endmodule", "endmodule\nmodule other; endmodule", "one module"),
    ("  assign o_valid", "// synthesis translate_off\n  assign o_valid", "one tool"),
    ("  reg full_s1", "  (* init = 1 *) reg full_s1", "one tool"),
    ("--stages 2", "--stages 3", "another version of amaranth-takum and no longer matches"),
    ("amaranth-takum generate", "make", "there is no command"),
]


def test_a_changed_file_is_refused(capsys):
    text = generate(SMALL)
    for old, new, words in CHANGES:
        assert old in text and prove(text.replace(old, new, 1)) == 2, new
        assert words in capsys.readouterr().err, new


DIRECTIVES = [
    "/* synopsystranslate_off */",
    "/*synthesistranslate_off*/",
    "//synopsys\ttranslate_off",
    "// PRAGMA TRANSLATE_OFF",
    "// RTL_SYNTHESIS OFF",
    "// sometool translate_off",
    "/* one line\n * cadence black_box */",
    "/* synopsys full_case */",
    "// synthesis read_comments_as_HDL on",
    "/* synthesis syn_keep = 1 */",
    "// xilinx attribute init of full_s1 is 1",
    "/*verilator public_flat_rw*/",
    "/* verilator lint_off WIDTH; verilator forceable */",
    "// $s translate_off",
    "// Module x /* synopsys translate_off */",
    "// the end\0",
]
REMARKS = ["// Checked after synthesis, by hand.", "// Verification: none", "/* verilator lint_off WIDTH */"]


def test_a_comment_that_a_tool_may_obey_is_refused_and_no_other():
    text = generate(SMALL)
    line = text[: text.index("  assign o_valid")].count("\n") + 1
    for comment in DIRECTIVES:
        with pytest.raises(formal.ProofError, match=rf"unit.v:{line + comment.count(chr(10))}: .* one tool"):
            read_module(text.replace("  assign o_valid", f"{comment}\n  assign o_valid"), "unit.v")
    assert prove(text.replace("  assign o_valid", "\n".join([*REMARKS, "  assign o_valid"]))) == 0


@pytest.mark.parametrize("name", quick(["translate_off", "synopsys", "verilator", "full_case"], 0))
def test_a_name_of_the_users_is_no_directive(name):
    assert prove(generate(f"formula linear4 --formula 'y = -{name}' --name {name}")) == 0


def test_every_expression_is_checked_even_if_nothing_depends_on_it():
    text = generate(SMALL)
    for old, new in [
        *(
            ("unused = &{1'b0", f"unused = &{{1'b0, {part}")
            for part in ("$random(i_a)", "$random", "$time", "1'bx", "i_a / i_b", "unused", "clk", "6'(i_a)")
        ),
        ("endmodule", "wire [39:0] spare = 4294967296;\nendmodule"),
        ("endmodule", "wire [3:0] spare = '1;\nendmodule"),
        ("input wire [5:0] i_b", "input wire [$bits(i_a) - 1:0] i_b"),
        ("input wire [5:0] i_b", "input wire [2'd3 + 2'd2 + 0:0] i_b"),
        ("  reg full_s1", "  logic full_s1"),
        ("endmodule", "function f(input a); f = $random; endfunction\nendmodule"),
    ]:
        assert old in text
        with pytest.raises(formal.ProofError, match=r"unit.v:\d+: "):
            read_module(text.replace(old, new, 1), "unit.v")


def test_a_changed_table_is_refused(capsys):
    text = generate("exp linear8 --stages 1")
    assert prove(text) == 0
    for old, new, words in [
        (r"(8'd77: memory = )[^;]*", r"\g<1>8'd1", "is not the circuit"),
        (r"(8'd77: memory = )[^;]*", r"\g<1>8'bx", "a bit is unknown"),
        (r"(8'd77: memory = )[^;]*", r"\1memory_row", "a constant is wanted"),
        (r"8'd77: [^;]*;", "", "a case for each address"),
        ("8'd77:", "8'd76:", "address 77"),
        ("8'd77:", "8'd77, 8'd78:", "address 77"),
        ("8'd77: memory", "8'd77: memory[3:0]", "the whole result"),
        ("8'd77: memory", "8'd77: memory_row", "the whole result"),
        ("8'd77: memory =", "8'd77: memory +=", "plain assignment"),
        (r"\d+'bx", "$random", "a plain number"),
        (r"case \(memory_row", "casez (memory_row", "one plain `case`"),
        (r"case \(memory_row", "case (i_a", "one plain `case`"),
        (r"case \(memory_row", "unique case (memory_row", "one tool"),
        ("endcase", "endcase memory = 8'd0;", "one plain `case`"),
        (r"function \[", "function signed [", "unsigned"),
        (r"memory_row\);", "memory_row); reg spare;", "no variable"),
        (r"= memory\(", "= memory(~", "no expression of this kind"),
        (r"= memory\(\w+", "= memory(o_payload", "is not the circuit"),
    ]:
        assert prove(re.sub(old, new, text, count=1)) == 2, new
        assert words in capsys.readouterr().err, new


@pytest.mark.long
@needs("iverilog")
@pytest.mark.parametrize("command", [PROVEN[0], PROVEN[1], PROVEN[2], "multiplier linear8"])
def test_no_changed_character_that_a_testbench_notices_passes(command):
    assert main(["generate", *shlex.split(command), "-o", "unit.v", "--testbench", "bench.v"]) == 0
    text, rng, prover, passed = Path("unit.v").read_text(), random.Random(0), formal.Prover(), 0
    component = _design_in(text)[0].component()
    start = text.index("(", text.index("\nmodule "))  # The module may have any name.
    places = [at for at in range(start, len(text)) if text[at] in "01234567&|^~+-<?:s"]
    for at in rng.sample(places, 80):
        changed = (
            text[:at]
            + rng.choice(("0123" if text[at].isdigit() else "&|^+- ").replace(text[at], ""))
            + text[at + 1 :]
        )
        try:
            prover.prove_file(component, changed, "unit.v")
        except formal.ProofError:
            continue
        Path("unit.v").write_text(changed)
        subprocess.run(
            "iverilog -o bench unit.v bench.v && vvp bench", shell=True, check=True, capture_output=True
        )
        passed += 1
    assert passed < 40


@pytest.mark.parametrize("name", quick(list(FAULTS), 0, 1))
def test_a_fault_in_the_writer_is_caught(name, plant, capsys):
    command = FAULTS[name].design
    plant(FAULTS[name])
    assert prove(generate(command)) == 2 and "is not the circuit of its unit" in capsys.readouterr().err


def test_a_true_copy_of_a_wrong_design_is_not_proven(plant):
    plant(WRONG_LOG_ROOT)
    assert prove(generate("sqrt log8")) == 1


def test_the_arguments(capsys):
    for words, message in [
        ("linear8 --generated unit.v", "takes no FORMAT"),
        ("", "Name a FORMAT"),
        ("--generated unit.v --stages 2", "does not go with --generated"),
        ("--generated missing.v", "Cannot read 'missing.v'"),
    ]:
        assert main(["prove", *words.split()]) == 2 and message in capsys.readouterr().err
