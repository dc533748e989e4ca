"""The prover's normal form, in both directions, on random expressions that are full of zeros and NaR."""

import itertools
import math
import random
from fractions import Fraction

import pytest

from amaranth_takum import LinearTakum, LogTakum
from amaranth_takum._compiler.ir import Builder, Constant, Graph, Input, Truth
from amaranth_takum._compiler.passes import optimise
from amaranth_takum.formal._formula_proofs.meaning import Meanings
from amaranth_takum.formal._formula_proofs.reference import OnConstants
from amaranth_takum.model import Type, ops


def random_graph(rng, has_fma):
    make = Builder().make
    inputs = [make(Input(name, Type.NUMBER)) for name in "xy"]

    def number(depth):
        if not depth or rng.random() < 0.2:
            value = rng.choice([*map(Fraction, (0, 0, 0, 1, -1, 2)), math.nan])
            return rng.choice([*inputs, make(Constant(value))])
        op = rng.choice(
            [ops.ADD, ops.SUB, ops.MUL, ops.MUL, ops.DIV, ops.NEG, ops.ABS, ops.WHERE, *[ops.FMA] * has_fma]
        )
        return make(
            op, *((number if kind is Type.NUMBER else condition)(depth - 1) for kind in op.operand_types)
        )

    def condition(depth):
        op = rng.choice([ops.LESS, ops.EQUAL, ops.IS_NAR, *[ops.AND, ops.OR, ops.XOR] * (depth > 0)])
        if op is ops.XOR:
            return make(op, condition(depth - 1), make(Truth(True)))
        return make(
            op,
            *((number if kind is Type.NUMBER else condition)(max(depth - 1, 0)) for kind in op.operand_types),
        )

    return Graph({"z": number(rng.randint(2, 4))}, {})


@pytest.mark.parametrize("count", [400, pytest.param(10_000, marks=pytest.mark.long)])
@pytest.mark.parametrize("fmt", [LinearTakum(8), LogTakum(8)], ids=str)
def test_a_meaning_stands_for_one_function_and_survives_the_passes(fmt, count):
    rng, meanings, functions = random.Random(0), Meanings(fmt), {}
    points = list(itertools.product(map(fmt.const, (0, 1, -3, math.nan)), repeat=2))
    for _ in range(count):
        graph = random_graph(rng, isinstance(fmt, LinearTakum))
        meaning = meanings.of_graph(graph, {})["z"]
        assert meanings.of_graph(optimise(graph, fmt), {})["z"] == meaning
        values = [OnConstants(graph, fmt).results({"x": x, "y": y})["z"] for x, y in points]
        assert functions.setdefault(meaning, values) == values
    assert count / 10 < len(functions) < count * 0.8
