"""Linear arithmetic against Stillwater's Universal, which shares neither code nor authors with the model.

The results are those of `universal-dtypes` 2.5.1.
"""

import operator

import numpy as np
import pytest

from amaranth_takum import LinearTakum
from tests.model.record_universal import OPERATIONS, RECORD, WIDTHS


def recorded(width, *names):
    with np.load(RECORD) as columns:
        return [columns[f"{name}{width}"].tolist() for name in names]


@pytest.mark.parametrize("name", OPERATIONS)
@pytest.mark.parametrize("width", WIDTHS)
def test_arithmetic(width, name):
    fmt, operation = LinearTakum(width), getattr(operator, name)
    for x, y, word in zip(*recorded(width, "a", "b", name), strict=True):
        assert operation(fmt.from_bits(x), fmt.from_bits(y)).as_bits() == word, (hex(x), hex(y))


@pytest.mark.parametrize("width", WIDTHS)
def test_doubles(width):
    fmt = LinearTakum(width)
    words, doubles, numbers, rounded = recorded(width, "a", "doubles", "numbers", "rounded")
    np.testing.assert_array_equal([float(fmt.from_bits(x)) for x in words], doubles)
    assert [fmt.const(number).as_bits() for number in numbers] == rounded
