"""Long commands in the header, and names that VHDL cannot use."""

import shlex
import subprocess

import pytest

from amaranth_takum._cli import main
from amaranth_takum.export import Design
from amaranth_takum.export._command import remaking
from amaranth_takum.export._vhdl import vhdl_obstacles
from tests.export.test_testbench import generate, run
from tests.export.tools import lint
from tests.support import in_the_sweep, needs

DIRECTIVES = f"_a = verilator; _b = synopsys; _{'c' * 150} = translate_off; "  # 200 characters


def as_a_shell_reads(lines):
    script = "\n".join(lines).replace("amaranth-takum", r"printf '%s\0'", 1)
    done = subprocess.run(["sh"], input=script, capture_output=True, text=True, check=True)
    return done.stdout.split("\0")[:-1]


def command_in(text):
    comment = text.partition("To make this file again:\n")[2].partition("\n\n")[0]
    return [line.removeprefix("// ") for line in comment.split("\n")]


@pytest.mark.parametrize(
    "text",
    ["verilator" * 200, "synopsys translate_off " * 99 + "x", "-x*" * 500, "a='$b' `c` \\ " * 99 + "d"],
    ids=lambda text: text[:8],
)
def test_a_shell_gets_the_same_arguments(text):
    design = Design("formula", ("log8",), {"formula": text, "state": "s=0," * 99, "ports": ""})
    options = ["--name", "verilator" * 11, "-o", "x.v"]
    _, *lines = remaking(design, *options)
    words = ["generate", *design.arguments, *options]
    assert as_a_shell_reads(lines) == shlex.split("\n".join(lines).replace("\\\n", ""))[1:] == words
    assert max(map(len, lines)) < 200 and all(line.startswith("'") for line in lines[1:])


def test_a_command_breaks_between_tokens_and_only_if_it_is_long():
    assert len(remaking(Design("formula", ("log8",), {"formula": "a + " * 200 + "b"}))) == 2
    lines = remaking(Design("formula", ("log8",), {"formula": "+".join(["1.5e-3*gain"] * 200)}))
    assert len(lines) > 20 and all(line.endswith(("+'\\", "*'\\")) for line in lines[2:-1])


@needs("iverilog", "verilator")
@pytest.mark.parametrize(
    "options",
    [
        f"--formula '{DIRECTIVES * 100}y = x'",
        *in_the_sweep(f"--formula '{(DIRECTIVES * 499 + 'y = x * 1.').ljust(100_000, '0')}'"),
        *in_the_sweep(f"--formula 'y = s; s = x' --state s=1.{'0' * 20_000} --stages 1"),
        *in_the_sweep(f"--formula 'y = x' --ports x=int4{',' * 20_000}"),
    ],
    ids=["formula", "longest formula", "state", "ports"],
)
def test_simulators_read_a_long_command_and_it_makes_the_same_files(options, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    module, bench = generate(f"formula linear4 {options}", tmp_path), (tmp_path / "bench.v").read_text()
    lint([module], tmp_path)
    assert "PASS" in run("icarus", tmp_path)[1]
    for text, name in ((module, "unit.v"), (bench, "unit_tb.v")):
        (tmp_path / name).unlink(missing_ok=True)
        assert main(as_a_shell_reads(command_in(text))) == 0 and (tmp_path / name).read_text() == text


@pytest.mark.parametrize(
    ("name", "flaw"),
    [
        *((name, "is a reserved word there") for name in ("signal", "Entity", "context", "vunit")),
        ("_a", "starts with an underscore"),
        ("a__b", "has two underscores in a row"),
        ("a$_", "has a dollar sign and ends with an underscore"),
    ],
)
def test_what_vhdl_cannot_use(name, flaw):
    assert list(vhdl_obstacles(name, ["i_a"])) == [f"VHDL cannot use the module name {name!r}, which {flaw}"]


@pytest.mark.parametrize(
    ("options", "names"),
    [
        ("--formula 'y = P + p + a__b' --name signal", ["'signal'", "'i_a__b'", "'i_P' and the port 'i_p'"]),
        ("--formula x --name CLK --stages 1", ["'CLK' and the port 'clk'"]),
        ("--formula '_t__u = signal; X = _t__u + x' --name CLK", []),
        ("--formula 'y = P + p + a__b' --axi-stream", []),
    ],
)
def test_only_real_ports_and_the_name_get_a_warning(options, names, capsys):
    assert main(shlex.split(f"generate formula linear4 {options}")) == 0
    out, err = capsys.readouterr()
    assert "endmodule" in out and "VHDL" not in out
    for line, name in zip(err.splitlines(), names, strict=True):
        assert line.startswith("amaranth-takum: warning: VHDL") and name in line
