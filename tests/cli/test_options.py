"""Options that are given more than once, and a formula that looks like an option."""

import shlex

import pytest

from amaranth_takum._cli import AddUp, Parser
from tests.cli.test_commands import run

DELAY = "generate formula linear4 --formula 'y = s; s = t; t = x'"


@pytest.mark.parametrize(
    ("command", "apart", "together"),
    [
        (DELAY, "--state s=1 --stat t=2", "--state s=1,t=2"),
        ("generate formula linear4 --formula y=x", "--ports x=int3 --ports=y=int4", "--ports x=int3,y=int4"),
        (
            "generate formula log4",
            "--formula 'y = a;' --formula z=y --form w=b",
            "--formula 'y = a; z=y; w=b'",
        ),
        ("header linear8", "--operations add --operations 'MUL sqrt'", "--operations add,mul,sqrt"),
    ],
)
def test_lists_add_up(command, apart, together, capsys):
    expected = run(capsys, *shlex.split(f"{command} {together}"))
    assert expected[0] == 0 and run(capsys, *shlex.split(f"{command} {apart}")) == expected


def test_a_list_replaces_its_default():
    parser = Parser()
    parser.add_argument("--widths", action=AddUp, nargs="+", default=["8"])
    assert parser.parse_args(shlex.split("--widths 8 --widths 9 10")).widths == ["8", "9", "10"]
    assert parser.parse_args(["--widths", "9"]).widths == ["9"] and parser.parse_args([]).widths == ["8"]


def test_a_run_that_proves_no_unit_fails(capsys):
    status, out, err = run(capsys, *shlex.split("prove log20 --units fma --units adder --stages 0"))
    assert status == 2 and "No unit was proven" in err.splitlines()[-1]
    assert [row.split()[0] for row in out.splitlines()[1:]] == ["fused-multiply-adder", "adder"]


@pytest.mark.parametrize("formula", ["-x", "-2*x", "-(a+b)", "-h", "-o", "--x", "-half"])
@pytest.mark.parametrize(("command", "option"), [("generate", "--formula"), ("measure", "--fo")])
def test_a_formula_may_start_with_a_minus(formula, command, option, capsys, monkeypatch):
    seen = []
    monkeypatch.setattr(f"amaranth_takum._cli.{command}.{command}", seen.append)
    assert run(capsys, command, "formula", option, formula, "linear8", "--stages", 1)[0] == 0
    assert (seen[0].formula, seen[0].formats, seen[0].stages) == (formula, ["linear8"], 1)
