"""`run` against the hardware, against constants, and against the model on words that testbenches use."""

import enum
import math
import random
import tracemalloc
from fractions import Fraction

import numpy as np
import pytest
from amaranth.hdl import Module, signed, unsigned
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from amaranth_takum import Decoder, Encoder, LinearTakum, LogTakum, ieee
from amaranth_takum._compiler.evaluate import arrays as batches
from amaranth_takum._compiler.evaluate import on_words
from amaranth_takum._compiler.ports import convert_exactly
from amaranth_takum.arith import Adder, Converter, DotProduct, Formula, Multiplier, Pipelined
from amaranth_takum.fixed import SQ, UQ
from amaranth_takum.model import OPERATIONS
from benchmarks.kernels import KERNELS, transposed_filter
from tests.arith.cases import directed
from tests.arith.streams import results
from tests.compiler.frontend.streams import on_constants, run
from tests.compiler.frontend.test_random import NUMBERS, random_function, random_items
from tests.support import in_the_sweep, random_runs

FMT = LinearTakum(12)


def words(fmt, count, seed=0):
    rng = random.Random(seed)
    return fmt.array_from_bits([random_runs(rng, fmt.width) for _ in range(count)])


def columns(items):
    return {name: [item[name] for item in items] for name in items[0]}


@pytest.mark.parametrize("seed", [*range(24), *in_the_sweep(*range(24, 300))])
def test_random_formulas(seed, monkeypatch):
    monkeypatch.setattr(batches.units, "BLOCK", 16)
    monkeypatch.setattr(batches.runner, "BLOCK", 16)
    rng = random.Random(seed)
    fmt = (
        LinearTakum(rng.choice((3, 8, 12, 16, 31, 32, 48, 60, 70)))
        if seed % 4
        else LogTakum(rng.choice((5, 13)))
    )
    state = {name: fmt.const(rng.choice(NUMBERS)) for name in "stuv"[: seed % 5]}
    function = random_function(rng.random(), fmt, rng.randint(6, 24), state)
    unit, items = (
        Formula(function, fmt, state=state, channels=rng.choice((1, 3, 20))),
        random_items(rng, fmt, 45),
    )
    expected = columns(on_constants(function, items, state, unit.channels))
    assert {name: found.tolist() for name, found in unit.run(**columns(items)).items()} == expected
    rows = [[item[name].as_bits() for name in unit.i.payload.shape().members] for item in items]
    on_bits = [[x.as_bits() for x in row] for row in zip(*expected.values(), strict=True)]
    assert list(map(list, unit._model().words(rows))) == on_bits


@pytest.mark.parametrize("width", [6, 16, 32, *in_the_sweep(2, 9, 12, 27, 30, 31, 48)])
@pytest.mark.parametrize("name", ["add", "sub", "mul", "div", "sqrt", "fma"])
def test_a_loop_in_doubles_rounds_hard_cases_as_the_model_does(name, width):
    fmt = LinearTakum(width)
    system, cases = batches.system_of(fmt), directed(random.Random(width), fmt, name, 1500)
    step = system.scalars.step(OPERATIONS[name])
    operands = [system.to_scalars(system.from_bits(column)) for column in zip(*cases, strict=True)]
    found = np.array(list(map(step, *operands, strict=True)))
    expected = fmt.array_from_bits([OPERATIONS[name].exact(fmt._model, *case) for case in cases])
    assert np.array_equal(found, expected.astype(float), equal_nan=True)


@pytest.mark.parametrize("width", [7, 16])
def test_logarithmic_sums_in_doubles(width):
    fmt = LogTakum(width)
    for name in ("add", "sub"):
        step, cases = on_words(OPERATIONS[name], fmt), directed(random.Random(0), fmt, name, 500)
        assert [step(*case) for case in cases] == [OPERATIONS[name].exact(fmt._model, *x) for x in cases]


@pytest.mark.parametrize("name", KERNELS)
def test_the_benchmarks_loops(name):
    (function, initial), fmt, rng = KERNELS[name], LinearTakum(24), random.Random(1)
    unit = Formula(function, fmt, state=initial)
    items = [{name: fmt.const(rng.gauss(0, 1)) for name in unit.i.payload.shape().members} for _ in range(60)]
    expected = on_constants(function, items, {name: fmt.const(x) for name, x in initial.items()})
    assert {name: x.tolist() for name, x in unit.run(**columns(items)).items()} == columns(expected)


def test_operators_and_tags():
    class Kind(enum.Enum):
        FIRST, SECOND = 0, 1

    a, b = words(FMT, 50, 1), words(FMT, 50, 2)
    subtract, tag = np.arange(50) % 3 == 0, data.StructLayout({"n": 6, "kind": Kind})
    found = Adder(FMT, stages=2, tag=tag).run(a=a, b=b, subtract=subtract, tag={"n": range(50), "kind": 1})
    assert found["result"].tolist() == [x - y if s else x + y for x, y, s in zip(a, b, subtract, strict=True)]
    assert (found["tag"]["n"].tolist(), found["tag"]["kind"].tolist()) == (list(range(50)), [1] * 50)
    assert Adder(FMT).run(a=[1, 2], b=0.5).tolist() == [1.5, 2.5]
    assert Multiplier(LinearTakum(100)).run(a=["1/3"], b=3).tolist() == [LinearTakum(100).const("1/3") * 3]
    assert Multiplier(FMT).run(a=[], b=1).shape == Formula(lambda x: x * x, FMT).run(x=[]).shape == (0,)


def is_faithful(found, exact):
    """`exact` has 20 bits more."""
    rest = exact.as_bits().astype(np.int64) - (found.as_bits().astype(np.int64) << 20)
    return (np.abs(rest) < 1 << 20).all()


@pytest.mark.parametrize("width", [18, *in_the_sweep(32)])
def test_what_is_faithful_is_the_hardwares_and_next_to_the_exact_result(width):
    fmt, finer, linear, rng = (
        LogTakum(width),
        LogTakum(width + 20),
        LinearTakum(width),
        np.random.default_rng(0),
    )
    a, b = fmt.array(rng.normal(size=(2, 400)))
    adder, converter = Adder(fmt, stages=2), Converter(fmt, linear)
    sums, converted = adder.run(a=a, b=b), converter.run(a=a)
    packed = [x.as_bits() | y.as_bits() << width for x, y in zip(a, b, strict=True)]
    assert sums.as_bits().tolist()[:60] == results(adder, packed[:60])
    assert converted.as_bits().tolist()[:60] == results(converter, a.as_bits().tolist()[:60])
    assert is_faithful(sums, finer.array(a) + finer.array(b)) and (sums != a + b).any()
    assert is_faithful(converted, LinearTakum(width + 20).array(a))
    formula = Formula(lambda x, s: {"y": x + s, "s": x + s}, fmt, state={"s": 0})
    running = formula.run(x=a[:30])["y"]
    assert running[1:].tolist() == adder.run(a=running[:-1], b=a[1:30]).tolist()


@pytest.mark.parametrize("fmt", [FMT, LinearTakum(60), LinearTakum(70)], ids=str)
@pytest.mark.parametrize(
    "shape",
    [signed(7), unsigned(64), signed(100), SQ(3, 5), UQ(0, 60), ieee.binary16, ieee.bfloat16, ieee.binary64],
    ids=str,
)
def test_converters(fmt, shape):
    rng, system = random.Random(0), batches.system_of(shape)
    xs = [fmt.from_bits(random_runs(rng, fmt.width)) for _ in range(99)] + [
        fmt.const(k / 8) for k in range(-30, 30)
    ]
    bits = [convert_exactly(x.as_bits(), fmt, shape) % (1 << shape.width) for x in xs]
    expected = system.from_bits(bits)
    assert system.to_bits(expected) == bits
    found, wanted = Converter(fmt, shape).run(a=xs).tolist(), system.result(expected).tolist()
    assert all(x == y or (x != x and y != y) for x, y in zip(found, wanted, strict=True))
    back = Converter(shape, fmt).run(a=system.exact(expected))
    assert [x.as_bits() for x in back] == [convert_exactly(x, shape, fmt) for x in bits]


def test_values_are_rounded_to_their_ports():
    wide = LinearTakum(64)
    assert Converter(SQ(1, 2), wide).run(a=[0.3, 0.125, 0.375, 9, -math.inf]).tolist() == [
        0.25,
        0,
        0.5,
        0.75,
        -1,
    ]
    assert Converter(signed(64), LinearTakum(80)).run(a=[2**62 + 1])[0] == 2**62 + 1
    just_over_a_tie = 1 + Fraction(1, 2**11) + Fraction(1, 2**90)
    assert Converter(ieee.binary16, wide).run(a=[0.1, just_over_a_tie]).tolist() == [
        float(np.float16(0.1)),
        1 + 2**-10,
    ]
    assert Converter(wide, signed(8)).run(a=[2.5, 300]).dtype == np.int64


@pytest.mark.parametrize("result", [LinearTakum(8), LinearTakum(20)], ids=str)
def test_the_dot_product(result):
    (a, b), last = FMT.array(np.random.default_rng(0).normal(size=(2, 12))), np.isin(range(12), (2, 3, 6, 10))
    found = DotProduct(FMT, result=result, tag=4).run(a=a, b=b, last=last, tag=range(12))
    products = [Fraction(float(x)) * Fraction(float(y)) for x, y in zip(a, b, strict=True)]
    sums = [result.const(sum(products[start:stop])) for start, stop in ((0, 3), (3, 4), (4, 7), (7, 11))]
    assert (found["result"].tolist(), found["tag"].tolist()) == (sums, [2, 3, 6, 10])


@pytest.mark.parametrize("architecture", ["tuned", "paper", "cells"])
@pytest.mark.parametrize("fmt", [LinearTakum(4), LinearTakum(14), LogTakum(12)], ids=str)
def test_the_codec(fmt, architecture):
    xs = fmt.array([0, "NaR", *words(fmt, 12).tolist()])
    decoder = Pipelined(Decoder(fmt, architecture=architecture))
    fields = decoder.run(i=xs)
    assert {name: x.tolist() for name, x in fields.items()} == columns(run(decoder, xs.tolist()))
    assert Pipelined(Encoder(fmt, architecture=architecture)).run(**fields).tolist() == xs.tolist()


def test_a_users_own_component():
    class Both(wiring.Component):
        x: In(signed(4))
        t: In(FMT)
        double: Out(signed(5))
        negated: Out(FMT)

        def elaborate(self, platform):
            m = Module()
            m.d.comb += [self.double.eq(self.x * 2), self.negated.eq(-self.t)]
            return m

    unit = Pipelined(Both(), stages=1)
    for _ in range(2):
        found = unit.run(x=[-8, 3], t=1.5)
        assert (found["double"].tolist(), found["negated"].tolist()) == ([-16, 6], [-1.5, -1.5])
    assert run(unit, [{"x": 3, "t": 1}]) == [{"double": 6, "negated": -1}]


@pytest.mark.parametrize(
    ("inputs", "error", "message"),
    [
        ({"n": 1, "c": 0}, TypeError, "needs the input 'v'"),
        ({"v": 0, "n": 1, "c": 0, "s": 0}, TypeError, "got 's', which is no input; the inputs are: v, n, c"),
        ({"v": np.zeros((3, 2)), "n": [1, 2], "c": 0}, ValueError, "not 3 of v, 2 of n"),
        ({"v": np.zeros((2, 3)), "n": 1, "c": 0}, ValueError, r"'v': .* shape \(items, 2\), .* not \(2, 3\)"),
        ({"v": 0, "n": math.nan, "c": 0}, ValueError, r"'n': signed\(4\) has no NaN"),
        ({"v": 0, "n": 1, "c": [0.5]}, TypeError, "'c': A condition takes True and False"),
        ({"v": 1j, "n": 1, "c": 0}, TypeError, "'v': .*real number"),
        ({"v": 0, "n": np.ma.array([1, 2], mask=[0, 1]), "c": 0}, TypeError, "masked array"),
    ],
)
def test_wrong_inputs(inputs, error, message):
    ports = {"v": data.ArrayLayout(FMT, 2), "n": signed(4), "c": bool}
    with pytest.raises(error, match=message):
        Formula(lambda v, n, c: np.where(c, v, n), FMT, ports=ports).run(**inputs)


def test_memory_does_not_grow_with_the_operations():
    function, state = transposed_filter(40)
    unit, x = Formula(function, FMT, state=state), FMT.array(np.ones(100_000))
    tracemalloc.start()
    unit.run(x=x)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 40 * x.as_bits().nbytes
