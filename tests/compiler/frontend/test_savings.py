"""What a formula leaves out changes no bit, and is really left out."""

import itertools
import random

import pytest

from amaranth_takum import LinearTakum, LogTakum, where
from amaranth_takum._verilog import to_rtlil
from amaranth_takum.arith import Formula
from tests.arith.cases import directed, word
from tests.compiler.frontend.streams import on_constants, run
from tests.support import in_the_sweep

FMT = LinearTakum(16)


def cells(function, kind=""):
    return to_rtlil(Formula(function, FMT), "unit").count(f"cell ${kind}")


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        (lambda a, b: (a * b) - (b * a) / (a * b), lambda a, b: (p := a * b) - p / p),
        (lambda a, b: [a / b, a + b][1], lambda a, b: a + b),
        (lambda a, b: (a.fma(1, 0) + 0) / -1 + b, lambda a, b: b - a),
        (lambda a, b: where(a < b, FMT.const(3), 3) * 5 + a, lambda a, b: a + 15),
        (lambda a, b: where(2 > 1, abs(-abs(a)), b), lambda a, b: abs(a)),
    ],
    ids=["shared", "dead", "signs and ones", "constants", "known choice"],
)
def test_it_costs_what_the_short_form_costs(written, meant):
    assert cells(written) == cells(meant)


def test_a_power_of_two_needs_no_multiplier_or_divider():
    assert cells(lambda a: a * 3, "mul") == 1
    assert cells(lambda a: a * -4, "mul") == 0
    assert cells(lambda a: a / 8) == cells(lambda a: 0.125 * a)


def test_a_sum_of_sizes_is_smaller_than_any_sum():
    assert cells(lambda a, b: a * a + b * b) < cells(lambda a, b: a * a - b * b)


def shortcuts(a):
    factors = (2, -0.25, 2.0**200, -(2.0**-240), 1, -1, 0)
    results = [result for factor in factors for result in (a * factor, a / factor)]
    results += [0 - a, a - 0, abs(-a), where(a * 4 > 1, -(a * 4), abs(a / 2))]
    return {f"y{k}": result for k, result in enumerate(results)}


@pytest.mark.parametrize(
    "fmt", [LinearTakum(13), *in_the_sweep(LogTakum(7), LinearTakum(7), LinearTakum(12))], ids=str
)
def test_shortcuts_round_and_saturate_as_the_operations_do(fmt):
    rng = random.Random(0)
    words = range(128) if fmt.width == 7 else [word(rng, fmt.width) for _ in range(80)]
    items = [{"a": fmt.from_bits(bits)} for bits in words]
    assert run(Formula(shortcuts, fmt), items) == on_constants(shortcuts, items)


@pytest.mark.parametrize("width", [2, 13, *in_the_sweep(5, 12, 20, 33)])
def test_sums_of_sizes(width):
    def function(a, b):
        return abs(a) + abs(b)

    fmt = LinearTakum(width)
    every = itertools.product(range(1 << min(width, 5)), repeat=2)
    pairs = every if width <= 5 else directed(random.Random(width), fmt, "add", 600)
    items = [{"a": fmt.from_bits(a), "b": fmt.from_bits(b)} for a, b in pairs]
    assert run(Formula(function, fmt), items) == on_constants(function, items)


def test_what_may_be_negative_is_not_taken_for_a_size():
    def function(a, b):
        size = a * a
        others = [a * b, size * -3, size - 1, where(a < b, size, b), a.fma(a, b), -size, size / b, size + b]
        return {f"y{k}": abs(other) for k, other in enumerate(others)}

    items = [{"a": FMT.const(a), "b": FMT.const(b)} for a in (-0.5, 0.5) for b in (-2, 2)]
    assert run(Formula(function, FMT), items) == on_constants(function, items)
