"""NaR is never silent: the warning of `run`, the flag `invalid`, and the count of `compare`."""

import math
import random
import warnings

import numpy as np
import pytest

from amaranth_takum import LinearTakum, formal, ieee
from amaranth_takum._cli import main
from amaranth_takum.arith import Formula
from amaranth_takum.fixed import SQ
from amaranth_takum.study import compare
from tests.compiler.frontend.streams import run

FMT = LinearTakum(8)
pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def unguarded(e):
    return np.clip(0.5 / e, 0.1, 100)


def test_the_warning_names_the_operation_the_line_and_the_first_item():
    unit = Formula(unguarded, FMT)
    with pytest.warns(
        RuntimeWarning, match=r"in div, first for item 2\nAt .*test_nar.py:\d+: return np"
    ) as caught:
        unit.run(e=[1, 2, 0, 0])
    assert len(caught) == 1 and caught[0].filename == __file__
    with np.errstate(invalid="ignore"):
        unit.run(e=[0])
    with np.errstate(invalid="raise"), pytest.raises(FloatingPointError, match="item 40000"):
        unit.run(e=np.arange(40000, -1, -1))


@pytest.mark.parametrize(
    "function",
    [
        lambda e: 1 / e if e != 0 else 0,
        lambda e: np.where(e > 0, np.log(e), 0),
        lambda e: e != 0 and 1 / e > 2,
        lambda e: e <= 0 or math.sqrt(e) > 2,
        lambda e: 1 / e > 2 if e != 0 else e > 1,
        lambda e: np.clip(e, -np.inf, np.inf),
        lambda e: np.hypot(e, e) + np.cbrt(e) + np.log1p(abs(e)) + np.expm1(e) + abs(e) ** 0.3,
    ],
)
def test_a_value_that_does_not_count_is_no_alarm(function):
    assert not Formula(function, FMT, invalid=True).run(e=[0, -1, 1])["invalid"].any()


def test_the_flag_is_set_just_when_python_would_meet_a_nan(tmp_path):
    """Python computes only what it needs, so it judges which values count."""
    rng = random.Random(0)

    def number(depth):
        if not depth:
            return rng.choice(["x", "y", "root(x)", "root(y)", "1"])
        return rng.choice(
            [
                f"({number(depth - 1)} if {test(depth - 1)} else 2 + {number(depth - 1)})",
                f"(x + {number(depth - 1)})",
            ]
        )

    def test(depth):
        simple = f"({number(depth)} < x + y)"
        return rng.choice([simple, f"({simple} and {number(0)} > y)", f"({simple} or {number(0)} > y)"])

    for count in range(15):
        (file := tmp_path / f"f{count}.py").write_text(source := f"f = lambda x, y: x + {number(3)}")
        exec(compile(source, file, "exec"), names := {"root": math.sqrt})
        x, y = (axis.ravel() for axis in np.meshgrid([-4.0, 0, 1, 4], [-1.0, 0, 4]))
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("ignore")
            warnings.simplefilter("always", RuntimeWarning)
            found = Formula(names["f"], LinearTakum(16), invalid=True).run(x=x, y=y)["invalid"]
        expected = []
        for item in zip(x, y, strict=True):
            try:
                expected.append(names["f"](*item) is None)
            except ValueError:
                expected.append(True)
        assert found.tolist() == expected and len(caught) == any(expected), source


class Integrator:
    total = 0.0

    def step(self, x):
        before, self.total = self.total, self.total + 1 / x
        return before > 0


@pytest.mark.parametrize(
    "timing", [{"stages": 2}, pytest.param({"interval": 30}, marks=pytest.mark.long)], ids=str
)
def test_a_nar_in_the_state_stays_visible(timing):
    unit = Formula(Integrator().step, FMT, invalid=True, **timing)
    found = run(unit, [{"x": x} for x in (1, 0, 1)])
    assert found == [{"result": 0, "invalid": 0}, {"result": 1, "invalid": 1}, {"result": 0, "invalid": 1}]
    formal.prove_operator(unit)


@pytest.mark.parametrize("is_named", [False, True])
def test_the_flag_stands_beside_a_tag(is_named):
    unit = Formula(lambda x: {"y": x} if is_named else x, FMT, invalid=True, tag=2, stages=1)
    assert list(unit.o.payload.shape().members) == ["result", "invalid", "tag"]
    found = unit.run(x=[1, math.nan], tag=[2, 3])
    assert (found["invalid"].tolist(), found["tag"].tolist()) == ([False, True], [2, 3])
    formal.prove_operator(unit)


def test_a_result_may_not_take_the_name():
    with pytest.raises(ValueError, match="needs another name"):
        Formula(lambda x: {"invalid": x}, FMT, invalid=True)


def test_the_command_line_has_the_flag(tmp_path):
    file = str(tmp_path / "f.v")
    assert main(["generate", "formula", "linear6", "--formula", "1 / x", "--invalid", "-o", file]) == 0
    assert "o_invalid" in (tmp_path / "f.v").read_text() and main(["prove", "--generated", file]) == 0


def test_compare_counts_nar_apart():
    def function(x):
        return {"guarded": np.sqrt(x) if x >= 0 else 0, "root": np.maximum(np.sqrt(x), 0)}

    found = compare(function, {"x": [1, -1, -2, 1e100]}, [FMT, ieee.binary32, SQ(4, 4)])
    assert [score.nar for score in found.values()][:2] == [2, 2] and "NaR" in repr(found)
    assert [score.nar for score in found[FMT].results.values()] == [0, 2] and found[FMT].saturated == 3
