"""floor, ceil, trunc and rint: constants and arrays against NumPy, and the circuits against those."""

import numpy as np
import pytest

from amaranth_takum import LinearTakum, LogTakum, formal
from amaranth_takum.arith import Formula, unit_class
from amaranth_takum.model import OPERATORS
from tests.compiler.frontend.streams import run
from tests.support import in_the_sweep

NAMES = ("floor", "ceil", "trunc", "rint")


@pytest.mark.parametrize("fmt", [LinearTakum(3), LinearTakum(10), LogTakum(8)], ids=str)
@pytest.mark.parametrize("name", NAMES)
def test_every_word(name, fmt):
    xs = fmt.array_from_bits(range(1 << fmt.width))
    expected = fmt.array(getattr(np, name)(xs.astype(float))).tolist()
    assert [getattr(x, name)() for x in xs] == getattr(np, name)(xs).tolist() == expected


@pytest.mark.parametrize("width", [7, *in_the_sweep(2, 3, 4, 5, 6, 9, 11, 12, 13)])
def test_the_circuits_on_every_word(width):
    def function(x):
        return {name: getattr(x, name)() for name in NAMES}

    fmt = LinearTakum(width)
    xs = list(map(fmt.from_bits, range(1 << width)))
    assert run(Formula(function, fmt), [{"x": x} for x in xs]) == list(map(function, xs))


@pytest.mark.parametrize("width", [13, *in_the_sweep(5, 8, 32, 64)])
@pytest.mark.parametrize("name", ["rint", *in_the_sweep(*NAMES[:3])])
def test_they_are_proven(name, width):
    formal.prove_operator(unit_class(OPERATORS[name])(LinearTakum(width), stages=1))
