"""The operators are proven, and planted faults are found."""

import subprocess

import pytest
from amaranth.hdl import Value

from amaranth_takum import Decoder, LinearTakum, LogTakum, formal, ieee
from amaranth_takum._cli import main
from amaranth_takum.arith import Adder, Converter, Divider, FusedMultiplyAdder, Multiplier, SquareRoot
from amaranth_takum.fixed import SQ
from amaranth_takum.formal._solvers import find_solver
from tests.arith.cases import OPERATIONS
from tests.arith.streams import results
from tests.arith.test_converter import model
from tests.faults.operators import FAULTS, FLOW_FAULTS, GAPS, LOST_TAG, RARE_ROUND_UP, WRONG_LOG_ROOT
from tests.formal.designs import is_installed
from tests.support import quick

L7, L12, L16, L24, L32 = map(LinearTakum, (7, 12, 16, 24, 32))
long = pytest.mark.long


@pytest.mark.parametrize(
    "make",
    quick(
        [
            lambda: Adder(L7, stages=14, tag=2),
            lambda: Multiplier(L24, stages=3),
            lambda: Multiplier(LinearTakum(19), mhz=30, device="ice40-hx"),
            lambda: FusedMultiplyAdder(L7),
            lambda: Divider(L12, stages=2, iterative=True),
            lambda: SquareRoot(L12),
            lambda: Divider(LogTakum(32), stages=1),
            lambda: Converter(ieee.binary32, L16),
            lambda: Converter(L32, SQ(1, 15), stages=2),
        ],
        1,
        4,
        6,
        8,
    ),
)
def test_a_spread_is_proven(make):
    formal.prove_operator(make())


@long
@pytest.mark.parametrize("width", [8, 12, 16, 19, 24, 32])
def test_every_unit_is_proven(width, capsys):
    assert main(["prove", f"linear{width}", f"log{width}", "--units", "all", "--jobs", "1"]) == 0
    lines = capsys.readouterr().out.splitlines()[1:]
    unproven = {" ".join(line.split()[:2]) for line in lines if "not proven" in line}
    lacking = ["fused-multiply-adder", "dot-product", "floor", "ceil", "trunc", "rint", "arctan2"]
    faithful = ["arctan2"]
    if width > 16:
        functions = ["exp", "exp2", "log", "log2", "tanh", "sin", "cos", "sinpi", "cospi"]
        lacking += ["adder", "converter", *functions]
        faithful += ["converter", *functions]
    names = [*(f"{unit} log{width}" for unit in lacking), *(f"{unit} linear{width}" for unit in faithful)]
    assert len(lines) > 130 and unproven == set(names)


QUICK = (
    "sum: lost",
    "product: wrong",
    "quotient: two",
    "root: lost",
    "log product",
    "from IEEE",
    "join: the",
)


def right_result(unit, payload):
    if isinstance(unit, Converter):
        return model(unit.source, unit.target)(payload)
    width = unit.fmt.width
    (operation,) = (
        each
        for each in OPERATIONS.values()
        if each.unit is type(unit) and each.flag == payload >> each.arity * width
    )
    return operation.expect(
        unit.fmt, [[payload >> at * width & (1 << width) - 1 for at in range(operation.arity)]]
    )[0]


@pytest.mark.parametrize(
    "name", [name if name.startswith(QUICK) else pytest.param(name, marks=long) for name in FAULTS]
)
def test_a_fault_is_shown_with_its_operands(name, plant):
    make = FAULTS[name].design
    plant(FAULTS[name])
    with pytest.raises(formal.Counterexample, match="is wrong") as caught:
        formal.prove_operator(unit := make())
    values = {key: x if isinstance(x, int) else x.as_bits() for key, x in caught.value.values.items()}
    size = 1 << len(Value.cast(unit.o.payload))
    assert results(make(), [values["i"]]) == [values["o"] % size]
    assert values["o"] % size != right_result(unit, values["i"]) == values["expected"] % size
    assert "$var" in caught.value.waveform.read_text()


@pytest.mark.parametrize(
    "name", [name if "skid" in name else pytest.param(name, marks=long) for name in FLOW_FAULTS]
)
def test_a_fault_that_needs_a_stall_is_shown(name, plant):
    stages = FLOW_FAULTS[name].design
    plant(FLOW_FAULTS[name])
    with pytest.raises(formal.Counterexample, match="in cycle"):
        formal.prove_operator(Divider(L7, stages=stages, iterative=not stages))


def test_a_lost_tag_is_shown(plant):
    plant(LOST_TAG)
    with pytest.raises(formal.Counterexample) as caught:
        formal.prove_operator(SquareRoot(LogTakum(8), stages=1, tag=3))
    assert caught.value.values["o"].tag == caught.value.input.tag + 1


@pytest.mark.parametrize("name", quick(list(GAPS), 1))
def test_a_gap_in_the_argument_proves_nothing(name, plant):
    plant(GAPS[name])
    with pytest.raises(formal.ProofError, match=f"not proven.*{GAPS[name].step}"):
        formal.prove_operator(FusedMultiplyAdder(LinearTakum(5), stages=1))


def test_what_has_no_proof_is_refused():
    with pytest.raises(TypeError, match="must be one of Adder, "):
        formal.prove_operator(Decoder(L7))
    with pytest.raises(formal.ProofTimeout):
        formal.prove_operator(Adder(L32), timeout=0.01)


@pytest.mark.parametrize(
    "answer",
    ["", "echo unknown", "echo unsat; exit 1", "echo '(error)'; echo unsat", "echo unsat; echo '(error)'"],
)
def test_only_a_clean_verdict_counts(answer, environment, tmp_path):
    (solver := tmp_path / "solver").write_text(f"#!/bin/sh\n{answer}\n")
    solver.chmod(0o755)
    environment["Z3"] = str(solver)
    with pytest.raises(formal.ProofError, match="z3 gave no verdict"):
        formal.prove_operator(Converter(L7, L12))


@pytest.mark.parametrize("solver", [*filter(is_installed, formal.SOLVERS)])
def test_each_solver_proves_and_refutes(solver, plant):
    formal.prove_operator(SquareRoot(L7, stages=1), solver=solver)
    plant(RARE_ROUND_UP)
    with pytest.raises(formal.Counterexample):
        formal.prove_operator(Converter(L16, L12), solver=solver)


def test_the_command(tmp_path, capsys, plant):
    command = ["prove", "log9", "--units", "arctan2,FMA, sqrt", "--stages", "2"]
    assert main([*command, "--keep", str(tmp_path / "kept")]) == 0
    verdicts = [
        line.partition("--stages 2")[2].rsplit(None, 1)[0].strip()
        for line in capsys.readouterr().out.splitlines()[1:]
    ]
    assert verdicts == ["not proven: the format lacks it", "not proven: the format lacks it", "proven"]
    question = max(tmp_path.glob("kept/takum_square_root_log9_stages2/*.smt2"))
    assert subprocess.check_output([*find_solver(None).command, question], text=True) == "unsat\n"

    plant(WRONG_LOG_ROOT)
    assert main(command) == 1
    printed = capsys.readouterr()
    assert "FALSE" in printed.out and "expected = " in printed.err
