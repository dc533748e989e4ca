"""A proof also tests that the IR is what the user's code means."""

import numpy as np
import pytest
from amaranth.lib import data

from amaranth_takum import LinearTakum, formal, where
from amaranth_takum._compiler.frontend import parse, tape, traced
from amaranth_takum.arith import Formula
from amaranth_takum.formal._formula_proofs import check_front_end
from tests.compiler.frontend.programs import Pid

FMT = LinearTakum(8)


def check(unit):
    check_front_end(unit._program.recording, unit.fmt)


def less_for_less_or_equal(monkeypatch):
    monkeypatch.setattr(traced.Traced, "__le__", traced.Traced.__lt__)


def swapped_arms(monkeypatch):
    apply = tape.Tape.apply
    monkeypatch.setattr(
        tape.Tape,
        "apply",
        lambda self, op, *x: apply(self, op, *(x[0], x[2], x[1]) if op.name == "where" else x),
    )


def wrong_literal(monkeypatch):
    literal = tape.literal
    monkeypatch.setattr(tape, "literal", lambda x, fmt: literal(0.375 if float(x) == 0.25 else x, fmt))


class Gate:
    level = 0.0

    def step(self, x):
        if x * 2 + self.level <= 700:
            self.level = x
        return self.level * 0.25


@pytest.mark.parametrize("fault", [less_for_less_or_equal, swapped_arms, wrong_literal])
@pytest.mark.parametrize(
    "function",
    [
        lambda x, y: np.where(x <= y, x * 0.25, -y),
        lambda x: x * 0.25 if x * 0.3 <= 1.7 else 0,
        lambda x, y: where(x <= y, x.sqrt() * 0.25, -y),
        Gate().step,
        parse("where(x <= y, x * 0.25, -y)", FMT),
    ],
    ids=["NumPy", "if", "methods", "object", "text"],
)
def test_a_fault_in_the_tracer_is_not_proven(function, fault, monkeypatch):
    check(Formula(function, FMT))
    fault(monkeypatch)
    with pytest.raises(formal.ProofError, match="its IR may not be what the function means: for "):
        formal.prove_operator(Formula(function, FMT))


@pytest.mark.parametrize(
    "function",
    [
        lambda v: np.where(~(v[0] > 0), 1, 2) * v[1],
        lambda v: np.sum(np.clip(v, -0.3, 0.7)),
        lambda v: np.linalg.norm(v) < 0.7,
        lambda v: (v[0] ** 3 + 0.1) - v @ v * 0.3 <= v[1] ** 7,
        lambda v: np.sqrt(v[0]) <= np.log(v[1]),
        lambda v: np.copysign(v[1], v[0] * v[2]),
        lambda v: v[0] / 0,
        lambda v: v[0] * FMT.const(0.3),
    ],
)
def test_what_is_right_is_accepted(function):
    check(Formula(function, FMT, ports={"v": data.ArrayLayout(FMT, 9)}))


def test_the_test_runs_the_code_as_it_was_and_changes_nothing(capsys):
    units, log, pid = [], [], Pid()
    for gain in (2, 3):
        units.append(Formula(lambda x: print("called") or log.append(1) or x * gain, FMT))  # noqa: B023
    units.append(Formula(pid.step, FMT))
    pid.kp = 7
    for unit in units:
        check(unit)
    assert (log, pid, capsys.readouterr().out) == ([1, 1], Pid(kp=7), "called\n" * 2)


@pytest.mark.long
def test_an_object_is_proven():
    formal.prove_operator(Formula(Gate().step, FMT, interval=30))
