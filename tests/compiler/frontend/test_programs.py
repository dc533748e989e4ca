"""Ordinary Python, against the same code on doubles."""

import copy
import dataclasses
import inspect
import itertools
import math
import pickle
import random
import runpy
import time
from collections import deque

import numpy as np
import pytest
from amaranth.hdl import signed
from amaranth.lib import data

from amaranth_takum import LinearTakum, LogTakum, ieee
from amaranth_takum._compiler.evaluate.arrays import Runner, system_of
from amaranth_takum._compiler.frontend import record
from amaranth_takum._compiler.program import SHARED
from amaranth_takum.arith import Formula
from amaranth_takum.formal._formula_proofs import check_front_end
from amaranth_takum.study import compare
from tests.compiler.frontend.programs import PROGRAMS, Pid, Schmitt, Tracker
from tests.compiler.frontend.random_programs import program
from tests.compiler.frontend.streams import run

FMT, WIDE = LinearTakum(16), LinearTakum(32)


def on_doubles(instance, inputs):
    """One row of numbers for each item."""
    rows = []
    for item in zip(*inputs.values(), strict=True):
        result = instance.step(*map(float, item))
        if result is None:
            result = instance.on, instance.edges, instance.change
        rows.append(
            np.hstack(
                [*np.atleast_1d(dataclasses.astuple(result) if dataclasses.is_dataclass(result) else result)]
            )
        )
    return np.array(rows, float)


def from_unit(unit, inputs):
    found = unit.run(**inputs)
    return np.column_stack(
        [x.astype(float) for x in (found.values() if isinstance(found, dict) else [found])]
    )


def samples(step, seed, values):
    rng = np.random.default_rng(seed)
    return {name: rng.choice(values, 60) for name in inspect.signature(step).parameters}


@pytest.mark.parametrize("kind", PROGRAMS, ids=lambda kind: kind.__name__)
def test_a_program_means_what_it_does_on_doubles(kind):
    instance = kind()
    before = pickle.dumps(instance)
    unit = Formula(instance.step, WIDE)
    assert pickle.dumps(instance) == before
    inputs = samples(instance.step, 0, np.arange(-12, 13) / 4)
    np.testing.assert_allclose(from_unit(unit, inputs), on_doubles(instance, inputs), rtol=1e-4, atol=1e-4)
    check_front_end(unit._program.recording, WIDE)


# Seed 89 has a `break` in the `else` of a loop.
@pytest.mark.parametrize(
    "seed", [pytest.param(seed, marks=[pytest.mark.long] * (seed >= 8 and seed != 89)) for seed in range(300)]
)
def test_a_random_program_means_what_it_does_on_doubles(seed, tmp_path):
    (file := tmp_path / "program.py").write_text(program(seed))
    instance = runpy.run_path(str(file))["Program"]()
    recording = record(instance.step, None, None, None, SHARED)
    check_front_end(recording, WIDE)
    inputs = samples(instance.step, seed, np.arange(-3.0, 4))
    found = Runner(recording.graph, system_of(ieee.binary64), 1).run(inputs, 60)
    assert np.array_equal(np.column_stack(list(found.values())), on_doubles(instance, inputs))


@pytest.mark.parametrize(
    "timing", [{"stages": 2}, {"interval": 60}, {"interval": 60, "channels": 2}], ids=str
)
def test_the_hardware_of_an_object_does_as_its_model(timing):
    errors = [0.5, -2, 3, 0.25, 0, 1]
    unit = Formula(Pid().step, FMT, **timing)
    channels = [Pid() for _ in range(unit.channels)]
    expected = [pid.step(error) for pid, error in zip(itertools.cycle(channels), errors)]
    assert run(unit, [{"error": x} for x in errors]) == expected == unit.run(error=errors).tolist()


def test_the_results_have_the_names_of_their_fields():
    def fields(kind):
        return {name: x.shape for name, x in Formula(kind().step, FMT).o.payload.shape()}

    assert list(fields(Tracker)) == ["out0", "out1"] and fields(Tracker)["out1"] != FMT
    assert list(fields(Schmitt)) == ["on", "edges", "change"]
    assert [list(fields(kind)) for kind in PROGRAMS if kind.__name__ in ("Cascade", "Search")] == [
        ["torque", "is_fast"],
        ["low", "place", "whole"],
    ]


def test_the_present_values_are_the_reset_values():
    pid = Pid()
    pid.step(0.5)
    assert Formula(pid.step, FMT).run(error=[0.25]).tolist() == [copy.copy(pid).step(0.25)]


def test_a_structure_arrives_as_an_object():
    pair = data.StructLayout({"a": FMT, "b": signed(8)})
    port = data.StructLayout({"on": 1, "inner": pair, "v": data.ArrayLayout(FMT, 2)})

    def function(s):
        return s.inner.a * s.inner.b if s.on else s.v @ [1, 10]

    item = {"inner": {"a": 1.5, "b": -2}, "v": [1, 2]}
    for timing in ({}, {"interval": 20}):
        unit = Formula(function, FMT, ports={"s": port}, **timing)
        assert run(unit, [{"s": item | {"on": on}} for on in (1, 0)]) == [-3, 21]
        assert unit.run(s=item | {"on": [True, False]}).tolist() == [-3, 21]
    check_front_end(unit._program.recording, FMT)
    given = {"s": item | {"on": [True, False], "v": [[1, 2], [1, 2]]}}
    assert compare(function, given, [FMT], ports={"s": port})[FMT].snr_db == math.inf


def test_compare_takes_an_object():
    x = np.linspace(0, 6, 200)
    scores = compare(Pid().step, {"error": np.sin(x) / 8}, [FMT, WIDE])
    assert 40 < scores[FMT].snr_db < scores[WIDE].snr_db


def test_an_if_costs_what_where_does():
    class Pi:
        total = 0.0

        def step(self, e):
            u = 0.3 * e + self.total
            if u > 1:
                u = 1
            elif u < -1:
                u = -1
            else:
                self.total += 0.1 * e
            return u

    def pi(e, total):
        u = 0.3 * e + total
        y = np.where(u > 1, 1, np.where(u < -1, -1, u))
        return {"y": y, "total": np.where((u > 1) | (u < -1), total, total + 0.1 * e)}

    units = Formula(Pi().step, FMT), Formula(pi, FMT, state={"total": 0})
    written, reference = (
        sorted(node.op.name for node in x._program.graph.nodes if node.operands) for x in units
    )
    assert written == reference


def test_the_code_prints_once_and_numpy_is_left_alone(capsys):
    array = np.array

    class Noisy:
        last = 0.0

        def __call__(self, x):
            print(f"x is {x:.2f}", np.array is array)
            before, self.last = self.last, x
            return before

    assert Formula(Noisy(), FMT).run(x=[1, 2]).tolist() == [0, 1]
    assert capsys.readouterr().out.count("\n") == 1


@pytest.mark.parametrize(("fmt", "largest"), [(FMT, 512), (LinearTakum(8), 8), (LogTakum(16), 1)], ids=str)
def test_a_counter_gets_a_warning(fmt, largest):
    class Counter:
        def __init__(self):
            self.n = self.calls = 0

        def step(self, x):
            self.n += 1
            self.calls += 1
            return self.n * x

    with pytest.warns(UserWarning, match=rf"^self\.n: .* up to {largest}\.") as caught:
        unit = Formula(Counter().step, fmt)
    assert caught[0].filename == __file__
    if largest > 1:
        assert unit.run(x=np.ones(largest + 5))[largest - 1 :].tolist() == [largest] * 6


def one_arm(x):
    if x > 0:
        y = x
    return y


def shapes(x):
    v = [x, x] if x > 0 else [x]
    return v[0]


def waits(x):
    while x > 1:
        x /= 2
    return x


def spins(x):
    while True:
        x /= 2
        if x < 1:
            return x


def raises(x):
    if x < 0:
        raise ValueError("negative")
    return x


def catches(x):
    try:
        return math.sqrt(x)
    except ValueError:
        return 0


def maybe_an_alias(x):
    a = [x]
    b = a if x > 0 else [1]
    b[0] = 2
    return a[0]


def grows(x):
    found = []
    if x > 0:
        found.append(x)
    return len(found)


def skips(x):
    values = iter([1.0, 2.0])
    if x > 0:
        next(values)
    return next(values)


def stops(x):
    values = iter([x, 1.0, 2.0])
    for value in values:
        if value > 0:
            break
    return next(values, 0)


class Viewed:
    def __init__(self, start):
        self.whole = start
        self.first = start[:1] if start.dtype == float else None

    def __call__(self, x):
        self.whole += 1
        return x * (self.whole if self.first is None else self.first)[0]


@pytest.mark.parametrize(
    ("start", "message"), [(np.zeros(2), "the same object"), (np.zeros(2, int), "of integers")]
)
def test_a_state_is_just_its_values(start, message):
    with pytest.raises(TypeError, match=rf"self\.whole.*{message}"):
        Formula(Viewed(start), FMT)


def test_a_value_looks_like_a_float():
    def function(x):
        print("{:.2f} %s".format(x) % str(x))  # noqa: UP032
        return (
            2 * x if type(x) is float and isinstance(x > 0, bool) and math.isclose(x, 1, abs_tol=0.5) else x
        )

    assert Formula(function, FMT).run(x=[1.25, 3]).tolist() == [2.5, 3]


class Starts:
    def __init__(self, start):
        self.last = start

    def __call__(self, x):
        before, self.last = self.last, x
        return x if before is None else x - before


class Fills:
    def __init__(self):
        self.line = deque(maxlen=3)

    def __call__(self, x):
        self.line.append(x)
        return sum(self.line)


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (one_arm, "'y' cannot be read.*only one branch"),
        (shapes, "a list of 2 in one branch and a list of 1"),
        (waits, r"for _ in range\(n\)` with `break"),
        (spins, r"for _ in range\(n\)` with `break"),
        (raises, "cannot `raise`"),
        (catches, "test the operand of math.sqrt"),
        (maybe_an_alias, "copy it"),
        (skips, "make it a list"),
        (stops, "make it a list"),
        (lambda x: len(str(x)), "can only be printed"),
        (grows, "length depends on a branch"),
        (Starts(None), r"self\.last.*give it a number in __init__"),
        (Fills(), r"self\.line.*fill a deque"),
        (lambda x: (x > 0) + (x > 1), r"int\(a\) \+ int\(b\)"),
        (lambda x: sum(v for v in (x, 1) if v > 0), "cannot filter"),
        (lambda x: math.gamma(x), "math.gamma is not defined"),
        (lambda x: x + np.random.uniform(-1, 1), "random numbers"),
        (lambda x: x + random.random(), "random numbers"),
    ],
)
def test_what_cannot_be_followed_is_refused_at_its_line(function, message):
    with pytest.raises(TypeError, match=rf"(?s){message}.*test_programs.py:\d+"):
        Formula(function, FMT)


@pytest.mark.parametrize(
    "function", [lambda x: x + time.perf_counter(), lambda x: x + np.random.default_rng().random()]
)
def test_two_calls_must_agree(function):
    with pytest.raises(TypeError, match="two calls differ"):
        Formula(function, FMT)


def test_without_source_only_branches_are_refused():
    assert Formula(eval("lambda x: np.array([x, 2]).max()"), FMT).run(x=[1, 3]).tolist() == [2, 3]
    with pytest.raises(TypeError, match="source is needed"):
        Formula(eval("lambda x: x if x > 0 else 0"), FMT)


def test_a_file_that_has_changed_is_not_taken_for_the_source(tmp_path):
    (file := tmp_path / "edited.py").write_text("def f(x):\n    return x * 2\n")
    function = runpy.run_path(str(file))["f"]
    file.write_text("def f(x):\n    return x * 300\n")
    assert Formula(function, FMT).run(x=[1]).tolist() == [2]
