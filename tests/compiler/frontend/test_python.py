"""Where a Python function could mean one thing on constants and another in hardware."""

import collections
import functools
import itertools
import math
import random
from fractions import Fraction

import numpy as np
import pytest
from amaranth.hdl import Module, signed
from amaranth.lib import data, stream, wiring

from amaranth_takum import LinearTakum, LogTakum, ieee, maximum, minimum, where
from amaranth_takum._compiler.frontend import parse
from amaranth_takum.arith import Formula
from amaranth_takum.fixed import SQ
from tests.compiler.frontend.streams import on_constants, run
from tests.simulation import evaluate

FMT = LinearTakum(8)


@pytest.mark.parametrize("default", [0.5, Fraction(1, 2), np.float32(0.5), FMT.const(0.5)], ids=repr)
def test_an_undriven_port_has_its_default(default):
    def build(**options):
        return Formula(lambda x, gain=default: x * gain, FMT, **options)

    unit = build()
    assert evaluate(unit, [unit.i.payload.x], [unit.o.payload], [[3]]) == [(1.5,)]
    assert run(build(), [{"x": 3}, {"x": 3, "gain": 0}, {"x": 3, "gain": 2}]) == [1.5, 0, 6]
    assert run(build(stages=1, tag=2), [{"x": 3, "tag": 1}]) == [{"result": 1.5, "tag": 1}]


@pytest.mark.parametrize("shape", [SQ(3, 4), signed(5), ieee.binary16, LinearTakum(20)], ids=str)
def test_a_default_is_a_value_whatever_the_port(shape):
    assert run(Formula(lambda x, gain=-3: x * gain, FMT, ports={"gain": shape}), [{"x": 2}]) == [-6]


def test_a_port_with_a_default_connects_as_any_other():
    for layout in (data.StructLayout({"x": FMT, "gain": FMT}), None):
        m = Module()
        m.submodules.unit = unit = Formula(lambda x, gain=0.5: x * gain, FMT)
        source = stream.Signature(layout or unit.i.payload.shape()).create()
        wiring.connect(m, source, unit.i)
        assert unit.signature.is_compliant(unit)
        assert evaluate(m, [source.payload], [unit.o.payload], [[{"x": 3, "gain": 2}]]) == [(6,)]


def test_a_wrapper_with_the_same_signature_has_the_same_default():
    m = Module()
    m.submodules.unit = unit = Formula(lambda x, gain=0.5: x * gain, FMT)
    outer = unit.signature.create()
    wiring.connect(m, wiring.flipped(outer), unit)
    assert evaluate(m, [outer.i.p.x], [outer.o.payload], [[3]]) == [(1.5,)]


def test_a_default_that_is_no_number_makes_no_port():
    def function(x, bias=None, k=2, /, mode="plain", *, taps=(1, 2), flip=True, act=abs, s=None, late=None):
        y = act(x * k + taps[1] if bias is None and mode == "plain" else x)
        return {"y": (-y if flip else y) + s + late, "s": s}

    unit = Formula(function, FMT, state={"s": 1}, ports={"late": FMT})
    assert list(unit.i.payload.shape().members) == ["x", "k", "late"]
    assert run(unit, [{"x": -3, "late": 1}]) == [{"y": -2}]
    with pytest.raises(TypeError, match="The default of 'k': Cannot mix linear8 and log8"):
        Formula(lambda k=LogTakum(8).const(1): k, FMT)  # noqa: B008


XS = [{"x": x} for x in map(FMT.const, (3, -3, 0, 0.5, -0.5, math.nan))]


def choices(x):
    high, low = where(x > 0, math.inf, 1), where(x < 1, -math.inf, np.float32("inf"))
    return {"high": high, "low": low, "neg": -low, "abs": abs(low), "deep": where(x == 0, high, -low)}


def test_a_chosen_infinity_compares_as_on_constants():
    def function(x):
        results = {}
        for name, y in choices(x).items():
            tests = [x < y, x <= y, x > y, x >= y, x == y, y < x, y >= x, y > FMT.const(2), FMT.nar < y]
            results |= {f"{name}{k}": where(test, FMT.const(1), 0) for k, test in enumerate(tests)}
            results |= {f"{name}_min": minimum(x, y), f"{name}_max": maximum(y, x), f"{name}_sum": x + y}
        return results

    found = run(Formula(function, FMT), XS)
    assert found == on_constants(function, XS) and found[0]["high_min"] == 3


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("where(x == NaR, 7, x) + 0 * where(nan < x, 1, 2)", [3, -3, 0, 0.5, -0.5, 7]),
        ("min(x, inf)", [3, -3, 0, 0.5, -0.5, math.nan]),
        ("min(x, where(x > 0, Inf, -1))", [3, -3, -1, 0.5, -1, math.nan]),
        ("max(x, -infinity) + min(1, max(inf, 2))", [4, -2, 1, 1.5, 0.5, math.nan]),
        ("where(where(x < 0, inf, 1) > 2, sqrt(inf), 1)", [1, math.nan, 1, 1, math.nan, math.nan]),
        ("where(x > 0, 0.1, 0.2) * 0 + 1 / inf", [math.nan] * 6),
    ],
)
def test_the_text_has_constants_that_are_no_reals(text, expected):
    function = parse(text, FMT)
    assert list((unit := Formula(function, FMT)).i.payload.shape().members) == ["x"]
    assert run(unit, XS) == on_constants(function, XS) == expected


def test_those_names_can_still_be_variables():
    assert parse("inf = a + 1; y = 2 * inf", FMT)(FMT.const(1)) == {"inf": 2, "y": 4}
    assert parse("nan + 1", FMT, ["nan"])(FMT.const(1)) == 2


class OnTheClass:
    calls = 0

    def __call__(self, x):
        OnTheClass.calls += 1
        return x * (self.calls % 7 == 0)


def in_a_closure():
    total = 0

    def function(x):
        nonlocal total
        total += x
        return total

    return function


def in_a_global(x):
    global _total
    _total = globals().get("_total", 0) + x
    return _total


def delay(length):
    line = collections.deque([0] * length, length)
    return lambda x: [line[0], line.append(x)][0]


def ring(x, line):
    line[1:], line[0] = line[:-1].copy(), x
    return line[-1] + x


def phase(x, turns):
    turns += 1
    return x * float(turns[0])


def coroutine():
    total = 0
    while True:
        total += yield total


def sending():
    next(running := coroutine())
    return lambda x: running.send(x)


@pytest.mark.parametrize(
    "make",
    [
        OnTheClass,
        in_a_closure,
        sending,
        lambda: in_a_global,
        lambda: delay(1),
        lambda: delay(40),
        lambda: delay(5000),
        lambda: lambda x, past=[]: past.append(x) or sum(past[-9::8]),
        lambda: functools.partial(ring, line=np.zeros(9, object)),
        lambda: functools.partial(phase, turns=np.zeros(1)),
        lambda: functools.partial(lambda x, counter: x * next(counter), counter=itertools.count(1)),
        lambda: functools.partial(lambda x, rng: x * rng.random(), rng=random.Random(0)),
    ],
)
def test_a_function_that_remembers_is_refused(make):
    with pytest.raises(ValueError, match=r"keeps something from one call to the next.*`state`"):
        Formula(make(), FMT)


def test_a_refused_function_is_left_as_it_was():
    with pytest.raises(ValueError, match="`state`"):
        Formula(function := in_a_closure(), FMT)
    assert function(FMT.const(2)) == 2


def test_a_function_may_log_count_and_cache():
    class Watched:
        def __init__(self):
            self.calls, self.log, self.cache = 0, [], {}

        def __call__(self, x):
            self.calls += 1
            self.last = x * self.cache.setdefault("gain", 3)
            self.log.append(self.last)
            return self.last

    assert run(Formula(function := Watched(), FMT), [{"x": 2}]) == [6]
    assert (function.calls, function.log, function.cache) == (0, [], {})


def test_a_function_that_changes_nothing_is_called_once(capsys):
    gains = np.array([2.0])
    Formula(lambda x: print("called") or x * gains[0], FMT)
    assert capsys.readouterr().out == "called\n"


def test_annotations_are_not_evaluated():
    def scaled(x: OnlyForTypeCheckers, gain: OnlyForTypeCheckers) -> OnlyForTypeCheckers:  # noqa: F821
        def doubled(y: OnlyForTypeCheckers):  # noqa: F821
            return 2 * y

        product: OnlyForTypeCheckers = x * gain  # noqa: F821
        return doubled(product)

    assert Formula(scaled, FMT, parameters={"gain": 3}).run(x=[2]).tolist() == [12]
