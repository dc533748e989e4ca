"""where, minimum and maximum, on constants and on signals."""

import itertools
import math
import subprocess
import sys

import numpy as np
import pytest
from amaranth.hdl import Module, Signal

from amaranth_takum import LinearTakum, LogTakum, TakumView, maximum, minimum, where
from tests.simulation import evaluate

FMT = LinearTakum(4)
ONE = FMT.const(1)


def test_constants_and_signals_follow_the_order_of_the_words():
    def choices(x, y):
        return minimum(x, y), maximum(x, y), where(x < y, 1, y), where(x == y, ONE, 0)

    m, x, y, outputs = Module(), Signal(FMT), Signal(FMT), [Signal(FMT) for _ in range(4)]
    assert all(isinstance(choice, TakumView) for choice in choices(x, y))
    m.d.comb += [output.eq(choice) for output, choice in zip(outputs, choices(x, y), strict=True)]
    words = list(itertools.product(range(-8, 8), repeat=2))
    rows = [tuple(map(FMT.from_bits, pair)) for pair in words]
    expected = [
        tuple(map(FMT.from_bits, (min(a, b), max(a, b), 4 if a < b else b, 4 * (a == b)))) for a, b in words
    ]
    assert evaluate(m, [x, y], outputs, rows) == [choices(*row) for row in rows] == expected


def test_a_number_takes_the_format_of_the_other_choice():
    for chosen in (where(np.True_, 0.9, ONE), where(False, ONE, 0.9), minimum(FMT.max_positive, 0.9)):
        assert chosen.shape() == FMT and float(chosen) == 1
    assert (where(True, 0.9, 2), maximum(1, 2.5)) == (0.9, 2.5)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: where(True, ONE, LogTakum(4).const(1)), "Cannot mix"),
        (lambda: where(Signal(), Signal(FMT), Signal(LogTakum(4))), "Cannot mix"),
        (lambda: where(Signal(), 1, 2), "needs a takum among its choices"),
        (lambda: where(ONE, 1, 2), "must be a comparison"),
        (lambda: where(Signal(FMT), ONE, 2), "must be a comparison"),
        (lambda: where(2, ONE, 2), "must be a comparison"),
        (lambda: ONE.fma(Signal(FMT), 1), "FusedMultiplyAdder"),
    ],
)
def test_errors(call, message):
    with pytest.raises(TypeError, match=message):
        call()


PLAIN = [
    *(0, 2.5, math.nan, np.float32(0.1), np.int8(3), np.array(1.5, np.float16)),
    *(np.array([1, math.nan, -2], np.float32), np.array([[1], [-7]], np.int16), [0.5, 4, -1]),
]


def assert_alike(found, expected):
    np.testing.assert_array_equal(found, expected, strict=True)


def test_without_takums_they_are_numpy_s():
    for x, y in itertools.product(PLAIN, repeat=2):
        for ours, theirs in ((minimum, np.minimum), (maximum, np.maximum)):
            strict = not {type(x), type(y)} <= {int, float}  # Python's numbers stay Python's.
            np.testing.assert_array_equal(ours(x, y), theirs(x, y), strict=strict)
        for condition in (np.True_, np.array([True, False, True]), [[False], [True]]):
            assert_alike(where(condition, x, y), np.where(condition, x, y))
    assert_alike(where(False, np.ones(2, np.float32), 0), np.zeros(2, np.float32))


def test_without_takums_masks_are_kept():
    x = np.ma.array([1, -2, 3], mask=[0, 0, 1], dtype=np.float32)
    for found in (maximum(x, 0), where(x > 0, x, 0), where(np.array([True, False, True]), x, 0)):
        assert found.tolist() == [1, 0, None] and found.dtype == np.float32


def test_plain_numbers_need_no_numpy():
    script = (
        "import sys; sys.modules['numpy'] = None; from amaranth_takum import *; nan = float('nan'); "
        "print(where(True, 1, 2.5), minimum(1, 2), minimum(1, nan), maximum(nan, 1), maximum(1, nan))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "1 1 nan nan nan\n"
