"""What lies under a mask is never read as data."""

from collections import deque

import numpy as np
import pytest

from amaranth_takum import LinearTakum, maximum, where

FMT = LinearTakum(16)
MASKED = np.ma.array([1, 2], mask=[0, 1])


class Variable:
    """As those of netCDF files."""

    def __array__(self, dtype=None, copy=None):
        return MASKED


def boxed(value):
    box = np.empty(1, object)
    box[0] = value
    return box


SCALARS = [np.ma.masked, np.ma.array(3, mask=True)]
HOLDERS = [
    *(MASKED, [MASKED], ([[3, 4], MASKED],), deque([MASKED]), boxed(MASKED), [boxed(np.ma.masked)]),
    *(Variable(), [[Variable()]], list(MASKED), MASKED.astype(object), *SCALARS),
]


def names():
    return {"xs": FMT.array([1, 2]), "one": FMT.const(1), "where": where, "maximum": maximum} | globals()


@pytest.mark.parametrize(
    "text",
    [
        *("FMT.array(m)", "FMT.array_from_bits(m)", "xs + m", "xs < m", "xs == m", "xs @ m", "xs *= m"),
        *("xs[:] = m", "xs.fma(1, m)", "FMT.dot(m, xs)", "where(xs > 1, m, xs)", "np.stack([xs, m])"),
    ],
)
def test_a_mask_is_refused_at_any_depth(text):
    for holder in HOLDERS:
        with pytest.raises(TypeError, match="mask"):
            exec(text, names() | {"m": holder})


@pytest.mark.parametrize(
    "text",
    ["FMT.const(m)", "FMT.from_bits(m)", "one + m", "m * one", "one < m", "one == m", "FMT.dot([m], [1])"],
)
def test_constants_refuse_it_too(text):
    for scalar in SCALARS:
        with pytest.raises(TypeError, match="mask"):
            eval(text, names() | {"m": scalar})


@pytest.mark.parametrize(
    "text",
    [
        *("where(MASKED > 0, xs, 0)", "where([MASKED > 0], xs, 0)", "where(MASKED > 0, one, 0)"),
        *("where(np.ma.array(True, mask=True), one, 0)", "where([np.ma.array(True, mask=True)], xs, 0)"),
        *("xs[MASKED > 0]", "xs[MASKED - 1] = 0", "FMT.dot(MASKED, [1, 1])", "maximum(MASKED, one)"),
        *("MASKED @ xs", "maximum(xs, MASKED)"),
    ],
)
def test_conditions_indices_and_left_operands(text):
    with pytest.raises(TypeError, match="mask"):
        exec(text, names())


def test_a_mask_that_hides_nothing_does_no_harm():
    assert FMT.array([np.ma.array([1.0, 2.0], mask=False)]).tolist() == [[1, 2]]


@pytest.mark.parametrize("text", ["MASKED + xs", "MASKED / xs", "MASKED < xs"])
def test_a_masked_array_on_the_left_gets_no_takums(text):
    with pytest.raises(TypeError, match="no NumPy array"):
        eval(text, names())
