"""Seeded random formulas against the same functions on constants."""

import math
import operator
import random

import pytest

from amaranth_takum import LinearTakum, LogTakum, maximum, minimum, where
from amaranth_takum.arith import Adder, Formula, Multiplier
from tests.arith.cases import directed, word
from tests.arith.streams import results
from tests.compiler.frontend.streams import on_constants, run

NUMBERS = (0, 1, -1, 2, -0.5, 2.0**-200, 2**100, 3, 0.1, -1e70, math.inf)
RELATIONS = (operator.lt, operator.le, operator.gt, operator.ge, operator.eq, operator.ne)


def random_function(seed, fmt, size, state=()):
    """Each call makes the same choices, whether it is given constants or is being traced."""

    def function(a, b, c, **kept):
        rng, values = random.Random(seed), [a, b, c, *(kept[name] for name in state)]

        def value():
            return rng.choice(values[-3:] if rng.random() < 0.6 else values)

        def either():
            number = rng.choice(NUMBERS)
            return value() if rng.random() < 0.7 else rng.choice((number, fmt.const(number)))

        def pair():
            return rng.sample([value(), either()], 2)

        def condition():
            first, second = (rng.choice(RELATIONS)(*pair()) for _ in range(2))
            return rng.choice((first, first & second, first | second))

        operations = [
            *(lambda f=f: f(*pair()) for f in (operator.add, operator.sub, operator.mul) * 2),
            *(lambda f=f: f(*pair()) for f in (operator.truediv, minimum, maximum)),
            lambda: -value(),
            lambda: abs(value()),
            lambda: rng.choice((abs, operator.pos))(value()).sqrt(),
            lambda: where(condition(), *pair()),
        ]
        if isinstance(fmt, LinearTakum):
            operations.append(lambda: rng.choice((value(), fmt.const(3))).fma(value(), either()))
        for _ in range(size):
            values.append(rng.choice(operations)())
        # NaR would stay in a state for good, and hide all else.
        following = {name: maximum(value(), -5) for name in state}
        return {f"y{k}": result for k, result in enumerate(values[:2:-2])} | following

    return function


def random_items(rng, fmt, count):
    """Zero, NaR, the ends of the range, and pairs whose sum or product is a tie."""
    pairs = directed(rng, fmt, "add", count // 2) + directed(rng, fmt, "mul", count // 2)
    triples = [rng.sample([*pair, word(rng, fmt.width)], 3) for pair in pairs]
    triples += [[special, *triples[0][1:]] for special in (0, fmt.nar.as_bits(), 1, fmt.nar.as_bits() - 1)]
    return [dict(zip("abc", map(fmt.from_bits, triple), strict=True)) for triple in triples]


def check(fmt, seed, size, count):
    rng = random.Random(f"{fmt} {seed}")
    state = {name: fmt.const(rng.choice(NUMBERS)) for name in "stu"[: seed % 4]}
    function = random_function(rng.random(), fmt, size, state)
    unit = Formula(function, fmt, state=state, stages=rng.choice((0, 1, 2, 5, 9, 16)))
    items = random_items(rng, fmt, count)
    expected = on_constants(function, items, state)
    assert run(unit, items, rng) == expected
    return unit, items, expected


@pytest.mark.parametrize(
    ("fmt", "seed"),
    [(LinearTakum(width), seed) for seed, width in enumerate((16, 5, 8, 11, 12, 13, 32, 19))]
    + [(LogTakum(width), seed) for seed, width in enumerate((13, 8, 12, 4))],
    ids=str,
)
def test_random_formulas(fmt, seed):
    check(fmt, seed, size=7, count=40)


@pytest.mark.long
@pytest.mark.parametrize("seed", range(30))
def test_many_random_formulas(seed):
    rng = random.Random(seed)
    linear, log = rng.choice((2, 3, 6, 9, 11, 12, 13, 16, 24, 40)), rng.choice((2, 5, 11, 12, 13, 16))
    unit, items, expected = check(LinearTakum(linear) if seed % 3 else LogTakum(log), seed, size=12, count=80)
    assert run(unit, items[:4]) == expected[:4]


def test_faithful_sums_equal_the_chained_units():
    fmt, rng = LogTakum(18), random.Random(1)
    items = random_items(rng, fmt, 60)

    def through(unit, xs, ys):
        return results(unit, [x | y << 18 for x, y in zip(xs, ys, strict=True)])

    a, b, c = ([item[name].as_bits() for item in items] for name in "abc")
    minus_c = [-bits % 2**18 for bits in c]
    product = through(Multiplier(fmt), through(Adder(fmt), b, a), c)
    expected = through(Adder(fmt), minus_c, product)
    unit = Formula(lambda a, b, c: -c + (b + a) * c, fmt, stages=6)
    assert not unit.correctly_rounded
    assert [result.as_bits() for result in run(unit, items, rng)] == expected
