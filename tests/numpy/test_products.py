"""Matrix products that doubles cannot settle."""

import math
import random
from fractions import Fraction

import mpmath
import numpy as np
import pytest

from amaranth_takum import LinearTakum, LogTakum
from amaranth_takum._numpy import powers
from amaranth_takum._numpy.products import methods
from tests.arith.cases import word
from tests.support import KINDS, formats


def hard_products(fmt, side, seed):
    """Pairs of square matrices, by name. The side is a power of two."""
    numbers, rng, half = np.random.default_rng(seed), random.Random(seed), side // 2
    a, b = numbers.normal(size=(2, side, side))
    turn, signs = np.linalg.qr(a)[0], np.ones((1, 1))
    while len(signs) < side:
        signs = np.block([[signs, signs], [signs, -signs]])
    opposed, twice = np.hstack([a[:, :half], -a[:, :half]]), np.vstack([b[:half], b[:half]])
    hidden, lone = opposed * 1e30, opposed.copy()
    hidden[:, [0, half]], lone[:, 0] = a[:, -2:] * 1e-30, 0
    # The same logarithms, less a multiple of 16: a key of 64 bits would not tell them apart.
    steps = numbers.integers(-1, 2, (side, side)) * 16.0
    pairs = {
        "usual": (a, b),
        "orthogonal": (turn, turn.T),
        "inverse": (a, np.linalg.inv(a)),
        "Hadamard": (signs * 0.3, signs * 0.7),
        "diagonal": (np.diag(a[0]), b),
        "opposed": (opposed, twice),
        "hidden": (hidden, twice),
        "one left": (lone, twice),
        "integers": np.rint([a * 3, b * 3]),
        "saturating": (
            a * 10.0 ** numbers.choice([-50, 50], (side, 1)),
            b * 10.0 ** np.linspace(-50, 50, side),
        ),
        "wide range": (a * 10 ** numbers.uniform(-50, 50, a.shape), b),
    }
    found = {name: tuple(map(fmt.array, pair)) for name, pair in pairs.items()}
    found["any words"] = tuple(
        fmt.array_from_bits([[word(rng, fmt.width) for _ in range(side)] for _ in range(side)]) for _ in "ab"
    )
    linear = LinearTakum(fmt.width).array(np.sign(a) * 2.0**steps * 1.5).as_bits()
    found["far apart"] = fmt.array_from_bits(linear), fmt.array(signs)
    x, y = (each.copy() for each in found["far apart"])
    x[:, :2], y[:2] = fmt.array([1e50, -1e50]), 1e20
    found["far apart and hidden"] = x, y
    return found


def by_the_model(fmt, a, b):
    return [[fmt.dot(row, column).as_bits() for column in b.T.tolist()] for row in a.tolist()]


@pytest.mark.parametrize(
    ("narrow", "fmt", "side"),
    [
        *((LinearTakum(n), LinearTakum(m), 8) for n, m in ((6, 6), (32, 32), (48, 48), (64, 64), (16, 60))),
        *((LogTakum(n), LogTakum(m), 4) for n, m in ((5, 5), (16, 16), (32, 32), (64, 64), (12, 50))),
        *(
            pytest.param(kind(n), kind(m), 8, marks=pytest.mark.long)
            for kind in KINDS
            for m in range(2, 65)
            for n in {m, m // 2 + 1}
        ),
    ],
    ids=str,
)
def test_hard_products_equal_the_model(narrow, fmt, side):
    for name, (a, b) in hard_products(narrow, side, fmt.width).items():
        assert fmt.dot(a, b).as_bits().tolist() == by_the_model(fmt, a, b), name


@pytest.mark.parametrize("fmt", [LogTakum(16), LogTakum(48), LogTakum(64)], ids=str)
def test_they_need_no_help_from_it(fmt, monkeypatch):
    monkeypatch.setattr(methods, "_ask_the_model", lambda *_: pytest.fail("A sum went to the model"))
    products = hard_products(fmt, 16, 0)
    for name in ("usual", "orthogonal", "inverse", "Hadamard", "diagonal", "opposed", "hidden", "one left"):
        fmt.dot(*products[name])


def test_a_sum_that_is_all_but_a_tie():
    fmt = LogTakum(32)
    # The logarithms are 2 ** -27 and 1, and from 1 on a word has 26 bits after the point.
    x, y = fmt.from_bits(0x4000_0001), fmt.from_bits(0x4800_0000)
    found = fmt.array([[x, -1e-50], [x, 1e-50]]) @ fmt.array([y, 1e-50])
    assert found.as_bits().tolist() == [0x4800_0000, 0x4800_0001]


@pytest.mark.parametrize("fmt", formats(16, 64), ids=str)
def test_a_few_hard_sums_among_many(fmt):
    a, b = map(fmt.array, np.random.default_rng(1).normal(size=(2, 3, 40, 6)))
    a[1, 7, 3:], b[1, 9, 3:] = -a[1, 7, :3], b[1, 9, :3]
    a[2, 5], b[2, 30] = [1e40, 0.3, 0, -1e40, 0, 2], 1
    a[0, 3, 1] = fmt.nar
    found = a @ b.swapaxes(1, 2)
    assert found[1, 7, 9].is_zero and found.is_nar.sum() == 40 == found.is_nar[0, 3].sum()
    for k, i in ((1, 7), (2, 5)):
        assert [found[k, i].as_bits().tolist()] == by_the_model(fmt, a[k, i : i + 1], b[k].T)


@pytest.mark.parametrize(
    ("left", "right"),
    [
        ((9000, 3, 3), (9000, 3, 3)),
        ((2, 1, 3, 4, 5), (6, 3, 5, 2)),
        ((4, 5), (3, 2, 5, 1)),
        ((3, 1, 2, 5), (5,)),
        ((30000, 3), (3, 2)),
        ((2, 3), (3, 30000)),
        ((0, 2, 3), (1, 3, 2)),
        ((2, 1, 80_000), (2, 80_000, 2)),
    ],
)
def test_stacks_and_long_sums_equal_those_of_integers(left, right):
    fmt, numbers = LinearTakum(60), np.random.default_rng(2)
    limit = math.isqrt(2**62 // left[-1])
    a, b = (numbers.integers(-limit, limit, shape) for shape in (left, right))
    assert np.array_equal(fmt.array(a) @ fmt.array(b), fmt.array(a @ b))


def test_the_largest_digits_do_not_overflow():
    fmt, count = LinearTakum(64), 200_000
    for x in (fmt.from_bits(fmt.const(2).as_bits() - 1), -fmt.max_positive.sqrt() / 1024):
        xs = np.broadcast_to(fmt.array(x), (count,))
        assert xs @ xs == fmt.const(Fraction(*x.as_integer_ratio()) ** 2 * count)


@pytest.mark.parametrize("fmt", formats(16, 60), ids=str)
def test_a_long_sum_that_cancels(fmt):
    numbers = np.random.default_rng(3)
    large = numbers.normal(size=5000) * 1e45
    terms = numbers.permutation(np.concatenate([large, -large, [0.3, 0.3, -1e-3]]))
    assert fmt.array(terms).sum() == fmt.dot([0.3, 0.3, -1e-3], [1, 1, 1])
    assert fmt.array([large, -large]).sum().is_zero and fmt.array([large, -large]).sum(0).is_zero.all()


@pytest.mark.parametrize("bits", [49, 88, powers.MAX_BITS])
def test_logarithmic_values_keep_their_error_bound(bits):
    model, rng = LogTakum(64)._model, random.Random(bits)
    block = [rng.randrange(1, model.nar) for _ in range(200)]
    with mpmath.workprec(300):
        for each, *parts in zip(block, *powers.values(np.array(block), 64, bits), strict=True):
            exact = mpmath.exp(mpmath.ldexp(model.logarithm(each), -60))
            assert abs(mpmath.fsum(parts) / exact - 1) < 1.75 * 2.0**-bits
