"""The functions in hardware: as units, in formulas, and behind a CPU."""

import cProfile
import random

import mpmath
import numpy as np
import pytest

from amaranth_takum import LinearTakum, LogTakum, cospi, ieee, sinpi, tabulate
from amaranth_takum._cli import main
from amaranth_takum._compiler.evaluate import CircuitFunction, circuit_for, is_faithful
from amaranth_takum._compiler.evaluate.arrays.takums import on_columns
from amaranth_takum._cores import Site, core_of
from amaranth_takum._cores.functions import word_table
from amaranth_takum._pipeline import DEVICES, circuit_of, const
from amaranth_takum.arith import Formula, Function
from amaranth_takum.codec import decode, encode
from amaranth_takum.fixed import SQ
from amaranth_takum.model import OPERATIONS
from amaranth_takum.study import compare
from tests.arith.streams import results
from tests.compiler.frontend.streams import on_constants, run
from tests.functions import reference
from tests.functions.reference import NAMES, OF_ONE
from tests.simulation import Compiled
from tests.support import KINDS, formats, in_the_sweep, needs, quick, random_runs

L16, TARGET = LinearTakum(16), DEVICES["ecp5-8"].target
sigmoid = tabulate(lambda x: 1 / (1 + mpmath.exp(-x)))


def on_every_word(circuit, bits, width):
    """Through Amaranth's netlist of it."""
    return on_columns(CircuitFunction(circuit, [bits]), width)(np.arange(1 << bits))


@pytest.mark.parametrize("fmt", quick(formats(16, 2, 4, 6, 10, 11, 13), 0, 1), ids=str)
@pytest.mark.parametrize("name", OF_ONE)
def test_every_input_of_a_table(name, fmt):
    unit = Function(name, fmt)
    found = on_every_word(lambda a: unit._compute(TARGET, a=a), fmt.width, fmt.width)
    assert unit.correctly_rounded and (found == reference.table(name, fmt)).all()


@pytest.mark.long
@needs("g++")
@pytest.mark.parametrize("fmt", formats(16), ids=str)
def test_every_input_through_pipelines(fmt):
    devices = ["ecp5-8", "ice40-hx", "ice40-up"] * 3
    compiled = Compiled(*(Function(x, fmt, stages=4, device=y) for x, y in zip(OF_ONE, devices, strict=True)))
    for lane, name in enumerate(OF_ONE):
        assert compiled.run(lane, range(1 << 16), stall_percent=30) == reference.table(name, fmt).tolist()


@pytest.mark.parametrize("seed", range(12))
def test_a_table_takes_any_words_however_rough(seed):
    rng = random.Random(seed)
    bits, width = rng.choice((3, 8, 11, 12)), rng.choice((2, 9, 16, 16))
    rows, value = [], 0
    while len(rows) < 1 << bits:
        slope, noise = rng.gauss(0, 10 ** rng.randint(-2, 3)), rng.choice((1, 1, 2, 3, 20, 1 << 16))
        rows += [int(value := value + slope) + rng.randrange(noise) for _ in range(rng.randint(1, 300))]
    rows = [row % (1 << width) for row in rows[: 1 << bits]]
    for word in range(1, 1 << bits - 1) if seed % 3 else ():
        rows[-word] = (-1) ** (seed % 3) * rows[word] % (1 << width)
    assert (
        on_every_word(lambda a: word_table(rows.__getitem__, a, width, TARGET), bits, width).tolist() == rows
    )


def hard_words(fmt, count):
    rng, special = (
        random.Random(0),
        [0, 1, -1, 0.5, 2, 3, 1e-9, np.pi, np.pi / 2, 177, -177, 2.0**200, np.nan],
    )
    near = [(fmt.const(x).as_bits() + step) % (1 << fmt.width) for x in special for step in (-1, 0, 1)]
    return near + [random_runs(rng, fmt.width) for _ in range(count)]


@pytest.mark.parametrize(
    ("name", "width"),
    [
        *((name, 32) for name in NAMES),
        *quick([("arctan2", width) for width in (4, 2, 6, 9, 16)], 0),
        *quick([(name, width) for name in NAMES for width in range(17, 32)]),
    ],
)
def test_faithful_units_and_their_model(name, width):
    fmt = LinearTakum(width)
    unit, words = Function(name, fmt, stages=3, device=list(DEVICES)[width % 4]), hard_words(fmt, 150)
    items = list(zip(words, random.Random(1).sample(words, len(words)), strict=True))
    items = [item[: 1 + (name == "arctan2")] for item in items]
    found = unit.run(**dict(zip("ab", map(fmt.array_from_bits, zip(*items, strict=True)), strict=False)))
    found = found.as_bits().tolist()
    assert not unit.correctly_rounded
    assert [
        x for x, word in zip(items, found, strict=True) if not reference.is_faithful(name, fmt, word, *x)
    ] == []
    assert (
        results(unit, [sum(x << width * at for at, x in enumerate(item)) for item in items[::3]])
        == found[::3]
    )


def test_the_check_of_faithfulness_can_fail():
    eight, three = L16.const(8).as_bits(), L16.const(3).as_bits()
    assert [reference.is_faithful("exp2", L16, eight + k, three) for k in (-1, 0, 1)] == [False, True, False]


def network(x, y, total):
    return {
        "z": sigmoid(x) * np.exp(-abs(y)) + cospi(total),
        "w": softly(sigmoid(y)),
        "total": total + sinpi(x),
    }


softly = tabulate(lambda x: x / (1 + abs(x)))


@pytest.mark.parametrize("fmt", [LinearTakum(11), *in_the_sweep(LogTakum(11), L16)], ids=str)
@pytest.mark.parametrize("timing", [{"mhz": 80}, {"mhz": 80, "interval": 60}], ids=["pipelined", "shared"])
def test_tables_in_a_formula(fmt, timing):
    rng, unit = random.Random(0), Formula(network, fmt, state={"total": 0}, **timing)
    items = [{name: fmt.const(rng.gauss(0, 2)) for name in "xy"} for _ in range(8)]
    wanted = on_constants(network, items, {"total": fmt.const(0)})
    assert run(unit, items, rng) == wanted and unit.correctly_rounded
    assert unit.operators["table"] == (2 if "interval" in timing else 3) and "table" in unit.report()
    found = unit.run(**{name: [item[name] for item in items] for name in "xy"})
    assert [found["z"].tolist(), found["w"].tolist()] == [[x[name] for x in wanted] for name in "zw"]


def rotation(x, y):
    angle = np.arctan2(y, x)
    return {"s": np.sin(angle), "c": np.cos(angle), "h": cospi(x) - sinpi(x), "e": np.log(2**x) + np.tanh(y)}


@pytest.mark.parametrize("timing", quick([{"mhz": 60, "interval": 50}, {"mhz": 60}], 0), ids=str)
def test_polynomials_in_a_formula(timing):
    fmt, rng = LinearTakum(20), random.Random(0)
    unit, (x, y) = Formula(rotation, fmt, **timing), fmt.array(np.random.default_rng(0).normal(size=(2, 6)))
    model, doubles = unit.run(x=x, y=y), rotation(x.astype(float), y.astype(float))
    found = run(unit, [{"x": a, "y": b} for a, b in zip(x, y, strict=True)], rng)
    for name, column in model.items():
        assert [each[name] for each in found] == column.tolist()
        assert np.allclose(column.astype(float), doubles[name], atol=3e-4)
    assert unit.operators["sin"] == unit.operators["cos"] == 1 and not unit.correctly_rounded
    assert ("sin and cos" in unit.report()) == ("interval" in timing)


@pytest.mark.parametrize("pair", [(np.sin, np.cos), (sinpi, cospi)], ids=["radians", "half turns"])
def test_an_angle_is_reduced_once(pair):
    def reductions(function):
        unit = Formula(function, LinearTakum(20))
        with cProfile.Profile() as profile:
            circuit_of(unit)
        called = (each for each in profile.getstats() if "sine.py" in getattr(each.code, "co_filename", ""))
        return sum(each.callcount for each in called if each.code.co_name.startswith("_from_"))

    assert reductions(lambda x: pair[0](x) * pair[1](x)) == 1
    assert reductions(lambda x, y: pair[0](x) * pair[1](y)) == 2


def test_a_name_is_a_function_only_before_a_bracket(capsys):
    assert main(["generate", "formula", "linear8", "--formula", "a*sin + b*cos + sin(2**exp) + 2**-0.3"]) == 0
    printed = capsys.readouterr().out
    assert all(f" i_{name} " in printed for name in ("a", "sin", "b", "cos", "exp"))


def test_compare_takes_them():
    x = np.linspace(-1, 1, 50)
    found = compare(
        lambda x: sinpi(x) * sigmoid(x) + np.exp2(-x * x), {"x": x}, [L16, ieee.binary16, SQ(3, 13)]
    )
    assert all(55 < score.snr_db < 90 for score in found.values())


@pytest.mark.parametrize(
    ("build", "error", "words"),
    [
        (lambda: Function("tan", L16), ValueError, "exp.*arctan2"),
        (lambda: Function(np.exp, L16), TypeError, "come from tabulate"),
        (
            lambda: Function("exp", LogTakum(17)),
            ValueError,
            "exp serves linear2 to linear32 and log2 to log16",
        ),
        (lambda: Function("arctan2", LogTakum(8)), ValueError, "serves linear2 to linear32, not log8"),
        (
            lambda: Function(sigmoid, LinearTakum(17)),
            ValueError,
            "Function serves linear2 to linear16",
        ),
        (lambda: Formula(lambda x: sigmoid(x), LinearTakum(17)), ValueError, "tabulated function serves"),
        (lambda: Formula(lambda x: np.sin(x), LinearTakum(33)), ValueError, "sin serves"),
    ],
)
def test_refusals(build, error, words):
    with pytest.raises(error, match=words):
        build()


def faithful_operations():
    formats = [kind(width) for kind in KINDS for width in (8, 17, 20, 24, 29, 32)]
    cases = [(name, fmt) for fmt in formats for name, x in OPERATIONS.items() if is_faithful(x, fmt)]
    return [case if case[1].width == 17 else pytest.param(*case, marks=pytest.mark.long) for case in cases]


@pytest.mark.parametrize(("name", "fmt"), faithful_operations(), ids=str)
def test_a_faithful_result_is_the_same_alone_and_in_a_formula(name, fmt):
    operation, width = OPERATIONS[name], fmt.width
    operator, count = operation.operator, len(operation.operator.operands)

    def in_a_formula(*words):
        flags = (const(flag in operation.flags) for flag in operator.flags)
        site = Site(fmt, DEVICES["ice40-up-dsp"].target)
        return encode(core_of(operator)(site, *(decode(word, fmt) for word in words), *flags), fmt)

    words = np.random.default_rng(0).integers(1 << width, size=(count, 1 << 16), dtype=np.uint64)
    alone, chained = circuit_for(operation, fmt), CircuitFunction(in_a_formula, [width] * count)
    assert (on_columns(alone, width)(*words) == on_columns(chained, width)(*words)).all()
