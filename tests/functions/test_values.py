"""The functions on constants, arrays and floats."""

import math
import random
from fractions import Fraction

import mpmath
import numpy as np
import pytest

from amaranth_takum import LinearTakum, LogTakum, cospi, sinpi, tabulate
from tests.functions import reference
from tests.functions.reference import NAMES, OF_ONE
from tests.support import formats, in_the_sweep, quick, random_runs

L16 = LinearTakum(16)


def operands(name, fmt, count):
    rng = random.Random(f"{name}{fmt}")
    return [[random_runs(rng, fmt.width) for _ in range(count)] for _ in range(1 + (name == "arctan2"))]


@pytest.mark.parametrize(
    "fmt", quick(formats(5, 32, 70, 2, 3, 4, 7, 12, 48, 49, 64, 200, 1024), *range(6)), ids=str
)
@pytest.mark.parametrize("name", NAMES)
def test_constants_are_correctly_rounded(name, fmt):
    for words in {
        *zip(*operands(name, fmt, 150 if fmt.width < 8 else 4 if fmt.width > 100 else 12), strict=True)
    }:
        first, *others = map(fmt.from_bits, words)
        is_tie = (name, str(fmt)) == ("exp", "log5") and abs(first) == 1  # The reference cannot see this one.
        assert is_tie or getattr(first, name)(*others).as_bits() == reference.nearest(name, fmt, *words), (
            words
        )


@pytest.mark.parametrize("fmt", quick(formats(16, 32, 8, 40, 48, 60), 0, 1, 2, 3), ids=str)
@pytest.mark.parametrize("name", NAMES)
def test_arrays_agree_with_constants(name, fmt):
    first, *others = arrays = list(map(fmt.array_from_bits, operands(name, fmt, 300)))
    function = {"sinpi": sinpi, "cospi": cospi}.get(name) or getattr(np, name)
    found = [function(*items) for items in zip(*arrays, strict=True)]
    assert function(*arrays).tolist() == getattr(first, name)(*others).tolist() == found


@pytest.mark.parametrize("fmt", formats(16, 64, 300), ids=str)
def test_exact_cases(fmt):
    zero, one = fmt.const(0), fmt.const(1)
    assert [zero.exp(), zero.exp2(), zero.cos(), cospi(zero), -cospi(one)] == [one] * 5
    assert [one.log(), one.log2(), zero.sin(), zero.tanh(), sinpi(one), zero.arctan2(one)] == [zero] * 6
    assert zero.arctan2(zero) == zero
    assert all(x.is_nar for x in (zero.log(), (-one).log2(), fmt.nar.tanh(), one.arctan2(fmt.nar)))
    assert (fmt.max_positive.exp(), (-fmt.max_positive).exp2()) == (fmt.max_positive, fmt.min_positive)
    assert (
        zero.arctan2(-one) == fmt.const("3." + mpmath.nstr(mpmath.mp.pi(prec=600), 150)[2:]) or fmt.width > 64
    )
    if isinstance(fmt, LinearTakum):
        assert (2 ** fmt.const(3), fmt.const(0.125).log2(), sinpi(fmt.const(0.5)), cospi(fmt.const(2.5))) == (
            8,
            -3,
            1,
            0,
        )


def test_a_tie_goes_to_the_even_word():
    fmt = LinearTakum(6)  # It has 8 and 32, and 16 is the word of one more bit between them.
    assert [float(fmt.from_bits(word)) for word in (0b010100, 0b010101)] == [8, 32]
    assert fmt.const(4).exp2() == 8
    assert LogTakum(5).const(1).exp().as_bits() == 0b01010  # between the logarithms 1 and 3


def test_a_huge_angle():
    assert float(LinearTakum(64).const(2**200).sin()) == pytest.approx(math.sin(2.0**200), rel=1e-15)


def test_on_floats():
    assert (sinpi(1e300), cospi(0.5), sinpi(-0.5), cospi(3)) == (0, 0, -1, -1) and math.isnan(sinpi(math.inf))
    x = np.linspace(-3, 3, 101, dtype=np.float32)
    assert sinpi(x).dtype == np.float32 and np.allclose(cospi(x), np.cos(np.pi * x), atol=1e-5)
    assert sinpi(mpmath.mpf(1) / 6) == pytest.approx(0.5) and sinpi([0.5]).tolist() == [1]
    root = tabulate(mpmath.sqrt)
    assert root(2) == math.sqrt(2) and math.isnan(root(-1.0)) and root(np.array([4, 9])).tolist() == [2, 3]
    for value in ("1", 1j, np.array([1j]), None):
        with pytest.raises(TypeError, match="sinpi takes real numbers"):
            sinpi(value)


TABULATED = {
    "gelu": lambda x: x * mpmath.ncdf(max(x, -30)),
    "cancels": lambda x: 1 - mpmath.cos(x),
    "ties": lambda x: x * 1.5,
    "beside ties": lambda x: x * 1.5 + x**3,
    "steps": lambda x: int(mpmath.floor(x)) % 3 if abs(x) < 1000 else Fraction(1, 3),
    "doubles": lambda x: np.float64(math.atan(x)),
}


@pytest.mark.parametrize("fmt", [L16, *in_the_sweep(LogTakum(16), LinearTakum(9))], ids=str)
@pytest.mark.parametrize("name", TABULATED)
def test_tabulated_functions_are_correctly_rounded(name, fmt):
    function, (words,) = tabulate(TABULATED[name]), operands(name, fmt, 60)
    wanted = [reference.nearest(TABULATED[name], fmt, word) for word in words]
    assert function(fmt.array_from_bits(words)).as_bits().tolist() == wanted
    assert [function(fmt.from_bits(word)).as_bits() for word in words] == wanted


def test_ties_of_logarithmic_takums_in_a_table():
    xs = LogTakum(16).array_from_bits(range(0x3F00, 0x4100, 3))
    assert (tabulate(mpmath.sqrt)(xs) == xs.sqrt()).all()


@pytest.mark.parametrize(
    "function",
    [
        lambda x: 1 / (x - 1),
        lambda x: mpmath.sqrt(-x),
        lambda x: mpmath.inf,
        lambda x: math.log(-x),
        lambda x: None,
        str,
    ],
)
def test_what_is_no_real_number_is_nar(function):
    precision = mpmath.mp.prec
    assert tabulate(function)(L16.const(1)).is_nar and mpmath.mp.prec == precision


def test_refusals():
    for x in (LinearTakum(17).const(1), LinearTakum(32).array([1])):
        with pytest.raises(ValueError, match="up to 16 bits, not"):
            tabulate(abs)(x)
    with pytest.raises(TypeError, match="tabulate takes a function"):
        tabulate("exp")
    with pytest.raises(AttributeError, match="misspelt"):
        tabulate(lambda x: x.misspelt)(L16.const(1))


@pytest.mark.long
@pytest.mark.parametrize("fmt", formats(16), ids=str)
@pytest.mark.parametrize("name", OF_ONE)
def test_arrays_on_every_word(name, fmt):
    found = getattr(fmt.array_from_bits(np.arange(1 << 16)), name)()
    assert (found.as_bits() == reference.table(name, fmt)).all()
