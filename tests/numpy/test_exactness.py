"""Arrays give the very words that constants do."""

import itertools
import math
import operator
import random
from decimal import Decimal
from fractions import Fraction

import ml_dtypes
import numpy as np
import pytest

from amaranth_takum import LinearTakum, LogTakum
from tests.arith.cases import OPERATIONS, assert_same, directed, word
from tests.support import KINDS, formats, random_runs

ON_ARRAYS = {
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "div": operator.truediv,
    "sqrt": lambda a: a.sqrt(),
    "fma": lambda a, b, c: a.fma(b, c),
}
# On both sides of each width at which the method changes.
WIDTHS = (2, 5, 11, 12, 16, 17, 30, 31, 32, 34, 35, 51, 52, 55, 56, 58, 64)
SOME = [
    *((fmt, 250 if isinstance(fmt, LinearTakum) else 30) for fmt in formats(*WIDTHS)),
    *(
        pytest.param(fmt, 2500 if isinstance(fmt, LinearTakum) else 250, marks=pytest.mark.long)
        for fmt in formats(*range(2, 65))
    ),
]


def check_operation(fmt, name, cases):
    operands = map(fmt.array_from_bits, np.array(cases, np.uint64).T)
    found = ON_ARRAYS[name](*operands).as_bits().tolist()
    assert_same(found, OPERATIONS[name].expect(fmt, cases), cases, f"{fmt} {name}")


@pytest.mark.parametrize(("fmt", "count"), SOME, ids=str)
def test_operations(fmt, count):
    rng, half = random.Random(fmt.width), 1 << fmt.width - 1
    for name, operation in OPERATIONS.items():
        ends = itertools.product((0, half, 1, half - 1, half + 1), repeat=operation.arity)
        check_operation(fmt, name, [*directed(rng, fmt, name, count), *itertools.islice(ends, count)])


@pytest.mark.parametrize(
    "fmt", [LinearTakum(7), *(pytest.param(kind(8), marks=pytest.mark.long) for kind in KINDS)], ids=str
)
def test_every_pair(fmt):
    for name in ("add", "mul", "div"):
        check_operation(fmt, name, list(itertools.product(range(1 << fmt.width), repeat=2)))


@pytest.mark.parametrize("width", [32, 50, 55])
def test_a_tie_in_doubles_is_decided_by_what_they_dropped(width):
    fmt = LinearTakum(width)
    model, step = fmt._model, Fraction(1, 2 ** (width - 5))

    def words(*rows):
        return [tuple(fmt.const(x).as_bits() for x in row) for row in rows]

    tiny = [sign * Fraction(1, 2**200) for sign in (1, -1)]
    check_operation(fmt, "fma", words(*((1 + odd * step, 1.5, x) for odd in (1, 3) for x in tiny)))
    terms = [[(1 + odd * step, 1), (step / 2, 1), (x, 1)] for odd in (0, 1) for x in (0, *tiny)]
    for run in terms:
        a, b = map(fmt.array, zip(*run, strict=True))
        assert (a @ b).as_bits() == model.dot(words(*run))


@pytest.mark.parametrize(("fmt", "count"), SOME, ids=str)
def test_to_and_from_doubles(fmt, count):
    """Values and midpoints, as near as doubles come, and the doubles beside those."""
    rng, longer = random.Random(fmt.width), type(fmt)(fmt.width + 1)
    words = [word(rng, fmt.width) for _ in range(count)]
    expected = [float(fmt.from_bits(each)) for each in words]
    assert np.array_equal(fmt.array_from_bits(words).astype(float), expected, equal_nan=True)
    midpoints = [float(longer.from_bits(2 * each + 1)) for each in words]
    ends = [
        0.0,
        -0.0,
        5e-324,
        -1e-300,
        1.7e308,
        -1e100,
        math.inf,
        -math.inf,
        math.nan,
        2.0**-255,
        2.0**255,
        1.0,
    ]
    numbers = [*ends, *expected, *midpoints, *(math.nextafter(x, to) for x in midpoints for to in (0, 2 * x))]
    found = fmt.array(np.array(numbers)).as_bits().tolist()
    assert_same(found, [fmt.const(x).as_bits() for x in numbers], numbers, fmt)


@pytest.mark.parametrize(
    "fmt", [LinearTakum(16), pytest.param(LogTakum(16), marks=pytest.mark.long)], ids=str
)
def test_every_word_as_a_double(fmt):
    found = fmt.array_from_bits(np.arange(1 << 16)).astype(float)
    assert np.array_equal(found, [float(fmt.from_bits(each)) for each in range(1 << 16)], equal_nan=True)


@pytest.mark.parametrize("fmt", formats(9, 32, 64), ids=str)
def test_other_numbers(fmt):
    rng = random.Random(1)
    bits = np.array(
        [0, 1, 2**63, 2**64 - 1, 2**53 + 1, *(random_runs(rng, 64) for _ in range(60))], np.uint64
    )
    arrays = [bits, bits.view(np.int64), bits.astype(np.int8), bits.astype(">u4"), bits > 9]
    arrays += [bits.astype(np.uint16).view(kind) for kind in (np.float16, ml_dtypes.bfloat16)]
    arrays += [bits.astype(np.uint8).view(kind) for kind in (ml_dtypes.float8_e4m3fn, ml_dtypes.float8_e5m2)]
    arrays += [bits.astype(np.uint32).view(np.float32), bits.astype(np.longdouble) / 3]
    for numbers in arrays:
        assert fmt.array(numbers).tolist() == list(map(fmt.const, numbers)), numbers.dtype
    mixed = [2**58 + 1, 0.5, Fraction(1, 3), "1e-3", Decimal("0.1"), 10**90, LogTakum(40).const(3), True]
    for numbers in (mixed, mixed[:2]):
        assert fmt.array(numbers).tolist() == list(map(fmt.const, numbers))


@pytest.mark.parametrize("source", formats(7, 16, 40, 64), ids=str)
def test_other_takums(source):
    rng = random.Random(2)
    xs = source.array_from_bits([0, 1 << source.width - 1, *(word(rng, source.width) for _ in range(40))])
    for fmt in formats(6, 15, 33, 64):
        assert fmt.array(xs).tolist() == list(map(fmt.const, xs)), fmt


@pytest.mark.parametrize(
    ("fmt", "wide"),
    [
        (kind(narrow), kind(wide))
        for kind in KINDS
        for narrow, wide in ((8, 8), (8, 16), (16, 16), (32, 64), (64, 64))
    ],
    ids=str,
)
def test_matrix_products(fmt, wide):
    rng, numbers = random.Random(3), np.random.default_rng(3)
    a = fmt.array(numbers.normal(size=(6, 8)))
    b = fmt.array(numbers.normal(size=(8, 5)))
    a[0], b[:, 0] = fmt.array_from_bits([[word(rng, fmt.width) for _ in range(8)] for _ in range(2)])
    a[1, 4:], b[4:, 1] = -a[1, :4], b[:4, 1]  # These cancel.
    a[2], b[:, 2] = numbers.integers(-9, 9, (2, 8)) / 2  # And these make ties.
    a[3], a[4, 3], b[3, 3] = 0, fmt.nar, 0
    expected = [[wide.dot(list(row), list(column)) for column in b.T] for row in a]
    assert wide.dot(a, b).tolist() == expected and expected[1][1] == 0 and expected[4][3].is_nar
    assert (a @ b).tolist() == [[fmt.dot(list(row), list(column)) for column in b.T] for row in a]


def test_a_product_of_many_tiles_equals_that_of_integers():
    fmt, wide, numbers = LinearTakum(16), LinearTakum(20), np.random.default_rng(4)
    a, b = numbers.integers(-200, 200, (2, 300, 530)), numbers.integers(-200, 200, (530, 270))
    assert (wide.dot(fmt.array(a), fmt.array(b)) == wide.array(a @ b)).all()
    long = np.concatenate([[1e30], numbers.integers(-9, 9, 70_000), [-1e30]])
    assert fmt.array(long).sum() == fmt.const(long[1:-1].sum())


def test_a_dot_product_of_narrower_constants_is_rounded_once():
    narrow, wide = LinearTakum(8), LinearTakum(16)
    xs = list(map(narrow.const, (1.125, 1.75, -0.25)))
    assert wide.dot(xs, xs).as_integer_ratio() == Fraction(1.125**2 + 1.75**2 + 0.25**2).as_integer_ratio()
    for fmt in (LinearTakum(7), LogTakum(16)):
        for operands in (xs, narrow.array(xs)):
            with pytest.raises(TypeError, match=f"Cannot mix {fmt} and linear8"):
                fmt.dot(operands, operands)
    with pytest.raises(TypeError, match="Cannot mix linear16 and linear8"):
        wide.const(1).fma(xs[0], 1)
