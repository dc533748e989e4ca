"""Arrays among NumPy, Python and Amaranth."""

import copy
import math
import operator
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from amaranth.hdl import Signal
from amaranth.lib.memory import Memory

from amaranth_takum import LinearTakum, LogTakum, TakumArray, TakumConst, maximum, minimum, where
from tests.simulation import evaluate
from tests.support import formats

FMT = LinearTakum(19)
# In their order, the words of these are not in the order of unsigned integers.
NUMBERS = np.array([[4, -1.5, 0], [0.25, -64, 9]])
RELATIONS = [getattr(operator, name) for name in ("lt", "le", "gt", "ge", "eq", "ne")]


def test_the_words():
    for width, kind in (
        (2, np.uint8),
        (8, np.uint8),
        (9, np.uint16),
        (32, np.uint32),
        (33, np.uint64),
        (64, np.uint64),
    ):
        half = 1 << width - 1
        xs = LogTakum(width).array_from_bits([-1, -half, half, 2 * half - 1])
        assert xs.as_bits().dtype == kind and xs.as_bits().tolist() == [
            2 * half - 1,
            half,
            half,
            2 * half - 1,
        ]
        assert xs.is_nar.tolist() == [False, True, True, False] and not xs.is_zero.any()
    words = np.array([-1, 5], np.int8)
    xs = FMT.array_from_bits(words)
    words[0] = xs.as_bits()[1] = 0
    assert xs.as_bits().tolist() == [2**19 - 1, 5]


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: LinearTakum(65).array([1]), ValueError, "up to 64 bits, not linear65"),
        (lambda: FMT.array_from_bits(np.array([2**19])), ValueError, "linear19 word must be .* not 524288"),
        (lambda: FMT.array_from_bits([-(2**18) - 1]), ValueError, "linear19 word must be"),
        (lambda: FMT.array_from_bits(np.ones(2)), TypeError, "must be integers, not .*1.0"),
        (lambda: FMT.array_from_bits(FMT.array([1])), TypeError, "linear19 word must be"),
        (lambda: FMT.array(np.ones(2, complex)), TypeError, "real numbers, not .* complex128"),
        (lambda: FMT.array([1, None]), TypeError, "not None"),
        (lambda: FMT.array([[1], [1, 2]]), TypeError, r"real number.* not \[1\]"),
        (lambda: FMT.array(np.ma.masked_equal([1, 2], 1)), TypeError, "mask"),
        (lambda: FMT.array([1]) + LogTakum(19).array([1]), TypeError, "Cannot mix linear19 and log19"),
        (lambda: FMT.array([1]) * [LinearTakum(8).const(1)], TypeError, "Cannot mix linear19 and linear8"),
        (lambda: FMT.array([1]) @ LinearTakum(8).array([1]), TypeError, "Cannot mix linear19 and linear8"),
        (lambda: FMT.array([1]) + Signal(FMT), TypeError, "take one element"),
        (lambda: FMT.array([1, 2]) + FMT.array([1, 2, 3]), ValueError, "shape"),
        (lambda: FMT.array([1, 2]) @ FMT.array([1, 2, 3]), ValueError, r"not the shapes \(2,\) and \(3,\)"),
        (lambda: FMT.array([1]).astype(np.float32), TypeError, "not float32"),
        (lambda: bool(FMT.array([1, 2])), ValueError, "ambiguous"),
        (lambda: where(FMT.array([1]), 1, 2), TypeError, "must be a comparison"),
        (lambda: where(np.ones(2), FMT.const(1), 2), TypeError, "must be a comparison"),
    ],
)
def test_bad_input(call, error, message):
    with pytest.raises(error, match=message):
        call()


@pytest.mark.parametrize("fmt", formats(8, 19, 64), ids=str)
def test_shapes(fmt):
    numbers = np.arange(-12.0, 12).reshape(2, 3, 4)
    for view in (
        numbers.T,
        numbers[::-1, 1:, ::3],
        numbers[:0],
        numbers[1, 1, 1, ...],
        np.broadcast_to(2.0, (3, 2)),
    ):
        xs = fmt.array(view)
        for found in (
            xs,
            np.negative(-xs),
            xs + 0,
            1 * xs,
            abs(xs) * np.sign(view),
            fmt.array(xs),
            xs.fma(1, 0),
        ):
            assert isinstance(found, TakumArray) and found.shape == view.shape == found.astype(float).shape
            assert list(found.ravel()) == list(map(fmt.const, view.ravel()))
    xs = fmt.array(numbers)
    assert (xs[:, :1] * xs[0].T[:3, :, None][0]).shape == (2, 3, 4)
    assert isinstance(xs[1, 2, 3], TakumConst) and fmt.const(xs[1, 2, 3, ...]) == 11
    assert fmt.array([xs[0], xs[1]]).tolist() == xs.tolist() and len(xs[xs > 0]) == 11
    for left, right in [
        ((3,), (3,)),
        ((2, 3), (3,)),
        ((3,), (5, 3, 2)),
        ((4, 1, 2, 3), (5, 3, 1)),
        ((2, 0), (0, 3)),
        ((0, 2), (2,)),
    ]:
        product = fmt.array(np.ones(left)) @ fmt.array(np.ones(right))
        assert np.array_equal(fmt.array(product), fmt.array(np.ones(left) @ np.ones(right)))


@pytest.mark.parametrize(
    "other", [FMT.const(0.3), 0.3, 3, 2**70, np.float32(0.3), np.int8(-2), math.inf, math.nan], ids=repr
)
def test_either_side(other):
    xs = FMT.array([*NUMBERS.flat, 0.3, math.nan])
    for function in (
        operator.add,
        operator.sub,
        operator.mul,
        operator.truediv,
        minimum,
        maximum,
        *RELATIONS,
    ):
        for side in (
            other,
            [other] * len(xs),
            np.full(len(xs), other, object if isinstance(other, TakumConst) else None),
        ):
            assert function(xs, side).tolist() == [function(x, other) for x in xs]
            assert function(side, xs).tolist() == [function(other, x) for x in xs]
    assert FMT.const(2).fma(other, xs).tolist() == [FMT.const(2).fma(other, x) for x in xs]


def test_two_formats_are_never_equal():
    xs = FMT.array([1, 2])
    assert not (xs == LogTakum(19).array([1, 2])).any() and (xs != LinearTakum(8).const(1)).all()
    assert operator.eq(xs, None) is False


@pytest.mark.parametrize("fmt", formats(16), ids=str)
def test_a_formula_runs_unchanged(fmt):
    def formula(x, y):
        sign = where((x < 0) | (y > 1) & (x != y), -1, 1) / 3
        gain = where(x > y, fmt.const(0.1), 2**60 + 1)
        gain += (where(x > 1, 2**60 + 1, 0.5) - 2**60) + x * where(y > 0, "0.1", "1/3")
        return where(x > 0, x.sqrt(), 1 - abs(y)).fma(sign, gain) / maximum(minimum(x, 0.5), y)

    xs, ys = map(fmt.array, np.random.default_rng(0).normal(size=(2, 50)))
    assert formula(xs, ys).tolist() == list(map(formula, xs, ys, strict=True))


WORKING = """
np.sqrt(np.abs(x)); np.negative(x); np.square(x); np.add(NUMBERS, x); np.subtract(1, x); np.divide(x, 4)
np.less(0, x); np.greater_equal(x, NUMBERS[0]); np.isnan(x); np.maximum(x, 0); np.minimum(np.inf, x)
np.where(x < 0, x, 1); np.clip(x, -1, 2); np.clip(x, None, np.inf); np.array_equal(x, x[::-1])
np.stack([x, NUMBERS], axis=1); np.concatenate([NUMBERS, x], 1); np.vstack((x, x[0])); np.split(x, 3, 1)[1]
np.sort(x); np.sort(x, axis=None); np.argsort(x, 0); np.unique(x); np.max(x); np.min(x, axis=1); np.argmax(x)
x.argmin(0); x.max(1, keepdims=True); np.sum(x); np.sum(x, 0); x.sum((0, -1), keepdims=True); x[:0].sum(0)
np.dot(x, x.T); np.matmul(NUMBERS.T, x); NUMBERS[0] @ x[1]; x.T; x.reshape(3, 2); np.reshape(x, -1)
np.flip(x); np.roll(x, 1); np.tile(x, 2); np.take(x, 4); np.triu(x); np.zeros_like(x); np.count_nonzero(x)
np.shape(x); np.asarray(x, float); np.moveaxis(x, 0, 1); np.broadcast_to(x, (2, 2, 3))
"""


@pytest.mark.parametrize(
    "text", [text.strip() for line in WORKING.strip().splitlines() for text in line.split(";")]
)
def test_numpy_works_on_the_values(text):
    found, expected = (eval(text, globals(), {"x": x}) for x in (FMT.array(NUMBERS), NUMBERS))
    if isinstance(found, TakumArray | TakumConst):
        found, expected = (FMT.array(each).as_bits() for each in (found, expected))
    assert np.array_equal(found, expected)


REFUSED = """
np.i0(x); np.percentile(x, 5); np.cumprod(x); np.add.reduce(x); np.add(x, x, out=x); np.linalg.det(x)
np.gradient(x)
np.asarray(x); np.array([x, x]); np.asarray(x, int); np.ones_like(x); np.pad(x, 1); np.bitwise_and(x, 1)
x >> 2; np.logaddexp(x, x); ~x; np.sum(x, dtype=float); np.stack([x, x], dtype=float); x & 1
np.concatenate([x, x], 0, np.zeros((4, 3)))
np.zeros_like(x, float); np.repeat(x, x); np.delete(NUMBERS, x); np.where(x, 1, 2); NUMBERS.copy().__iadd__(x)
np.unique(x, return_counts=True); np.sort(a=x); hash(x); np.isclose(x, x); np.linalg.norm(x, 3)
"""


@pytest.mark.parametrize(
    "text", [text.strip() for line in REFUSED.strip().splitlines() for text in line.split(";")]
)
def test_or_is_refused(text):
    with pytest.raises(TypeError):
        eval(text, globals(), {"x": FMT.array(NUMBERS)})


def test_copies_and_views():
    xs = FMT.array(NUMBERS)
    copies = [
        pickle.loads(pickle.dumps(xs)),
        copy.copy(xs),
        copy.deepcopy(xs),
        xs.copy(),
        +xs,
        eval(repr(xs)),
    ]
    xs[0][1:] = [0.1, FMT.nar]
    assert xs[0].tolist() == [4, FMT.const(0.1), FMT.nar]
    assert all(each.fmt == FMT and each.tolist() == NUMBERS.tolist() for each in copies)


def test_pickles_of_a_release_load():
    """Commit 327ace0 wrote the file."""
    stored = pickle.loads(Path(__file__).with_name("released.pickle").read_bytes())
    assert [xs.fmt for xs in stored] == [FMT, LogTakum(8), LinearTakum(64)]
    for xs in stored:
        assert isinstance(xs, TakumArray) and np.array_equal(xs, xs.fmt.array(NUMBERS))


@pytest.mark.parametrize("sign", "+-*/@")
@pytest.mark.parametrize(
    "text",
    [
        "m += 2 * m",
        "for row in m: row += m.T.copy()[0] if '+' != '@' else m",
        "view = m.T; view += m",
        "view = m[::-1]; view += m",
        "m[1:] += m[:-1] if '+' != '@' else m",
        "m[[0, 2]] += m[1] if '+' != '@' else m",
    ],
)
def test_in_place_as_numpy_does(text, sign):
    fmt, numbers = LinearTakum(40), np.array([[1.0, 2, -4], [8, 0.5, 2], [-1, 4, 16]])
    takums = fmt.array(numbers)
    for m in (numbers, takums):
        exec(text.replace("+", sign), {"m": m})
    assert np.array_equal(takums.astype(float), numbers)


def test_a_result_that_does_not_fit_rebinds_the_name():
    xs = FMT.array([1, 2])
    grown, shrunk, read_only = xs, xs, np.broadcast_to(xs, (2, 2))
    grown += [[0], [1]]
    shrunk @= xs
    read_only *= 2
    clipped = np.clip(xs, None, None)
    clipped -= 1
    with pytest.raises(TypeError, match="Cannot mix"):
        xs += LogTakum(19).array([1, 2])
    assert (grown.tolist(), shrunk, read_only.tolist()) == ([[1, 2], [2, 3]], 5, [[2, 4], [2, 4]])
    assert xs.tolist() == [1, 2]


def test_filling_a_memory():
    memory = Memory(shape=FMT, depth=8, init=FMT.array(NUMBERS).ravel())
    port = memory.read_port(domain="comb")
    assert evaluate(memory, [port.addr], [port.data], [[k] for k in range(7)]) == [
        (x,) for x in (*NUMBERS.flat, 0)
    ]


def test_without_numpy():
    script = (
        "import sys; sys.modules['numpy'] = None; from amaranth_takum import *; LinearTakum(8).array([1])"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stderr.endswith("ImportError: Arrays need NumPy; run `pip install 'amaranth-takum[numpy]'`\n")
