"""The two sides of the formulas' benchmark compute the same thing."""

import random

import pytest

from amaranth_takum import LinearTakum
from benchmarks.formula_figures import CASES
from tests.compiler.frontend.streams import on_constants, run
from tests.support import in_the_sweep


@pytest.mark.parametrize("name", [*list(CASES)[:1], *in_the_sweep(*list(CASES)[1:])])
def test_the_formula_and_the_chain_equal_the_function(name):
    fmt, rng, case = LinearTakum(16), random.Random(0), CASES[name]
    formula, chained = case.both(fmt)
    items = [
        {key: fmt.const(rng.gauss(0, 1)) for key in formula.i.payload.shape().members} for _ in range(20)
    ]
    expected = on_constants(case.function, items, dict.fromkeys(case.taps, fmt.const(0)))
    assert run(formula, items, rng) == run(chained, items, rng) == expected
    assert formula.interval == 1
