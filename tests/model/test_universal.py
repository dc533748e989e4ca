"""Linear arithmetic against Stillwater's Universal, which shares neither code nor authors with the model."""

import operator
import platform
import random
import sys

import numpy as np
import pytest

from amaranth_takum import LinearTakum
from tests.support import random_runs

if (sys.platform, platform.machine()) == ("linux", "aarch64") or sys.version_info >= (3, 15):
    pytest.importorskip("universal_dtypes", reason="universal-dtypes has no wheel for this system")
import universal_dtypes

WIDTHS = [8, 16, 32, 64]


def theirs(words, width):
    return np.array(words, f"uint{width}").view(getattr(universal_dtypes, f"takum{width}"))


def bits(array, width):
    return array.view(f"uint{width}").tolist()


def random_words(rng, width):
    return [random_runs(rng, width) for _ in range(1500)]


@pytest.mark.parametrize("name", ["add", "sub", "mul", "truediv"])
@pytest.mark.parametrize("width", WIDTHS)
def test_arithmetic(width, name):
    fmt, operation, rng = LinearTakum(width), getattr(operator, name), random.Random(width)
    a, b = random_words(rng, width), random_words(rng, width)
    # Half of the pairs are near in size, so that sums round and cancel.
    b[::2] = [rng.choice((x, -x)) % 2**width ^ random_runs(rng, width - 5) for x in a[::2]]
    expected = bits(operation(theirs(a, width), theirs(b, width)), width)
    for x, y, word in zip(a, b, expected, strict=True):
        assert operation(fmt.from_bits(x), fmt.from_bits(y)).as_bits() == word, (hex(x), hex(y))


@pytest.mark.parametrize("width", WIDTHS)
def test_doubles(width):
    fmt, rng = LinearTakum(width), random.Random(width)
    words = random_words(rng, width)
    np.testing.assert_array_equal(
        [float(fmt.from_bits(x)) for x in words], theirs(words, width).astype(float)
    )
    numbers = [float(LinearTakum(width + 4).from_bits(x)) for x in random_words(rng, width + 4)]
    with np.errstate(over="ignore"):  # It reports saturation as overflow.
        rounded = np.array(numbers).astype(theirs([], width).dtype)
    assert [fmt.const(number).as_bits() for number in numbers] == bits(rounded, width)
