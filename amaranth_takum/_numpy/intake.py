"""Converting users' values to words, with no step that could change a value or drop a mask."""

import itertools
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from .._formats import TakumConst, TakumFormat, TakumLike
from .._support.checks import brief
from ..model import check_unmasked
from . import words
from .blocks import elementwise, kernel_of
from .words import Words

MAX_WIDTH = 64
_EXACT_INTEGER = 2**53


def check_width(fmt: TakumFormat) -> None:
    if fmt.width > MAX_WIDTH:
        raise ValueError(f"Arrays serve takums of up to {MAX_WIDTH} bits, not {fmt}")


def as_numpy(values: Any) -> NDArray[Any]:
    """Convert to a NumPy array exactly. NumPy itself would round a large integer beside a float."""
    if hasattr(values, "__array__"):
        return unmasked_array(values)
    objects = unmasked_array(values, object)
    kinds = set(map(type, objects.flat))
    if kinds <= {float, np.float64, int, bool}:
        integers = [x for x in objects.flat if type(x) is int] if int in kinds else []
        if all(abs(x) <= _EXACT_INTEGER for x in integers):
            return objects.astype(np.float64)
    return objects


def round_numbers(fmt: TakumFormat, values: Any, word_of: Callable[[Any], int]) -> Words:
    """`word_of` takes any element that is no machine number."""
    numbers, kernel, result = as_numpy(values), kernel_of(fmt), words.word_type(fmt.width)
    kind = numbers.dtype
    if kind.kind in "biu":
        return elementwise(kernel.from_integers, word_of, [numbers], result)
    is_float = kind.kind == "f" or kind.type.__module__ == "ml_dtypes"
    if is_float and np.can_cast(kind, np.float64):
        return elementwise(
            lambda x: kernel.from_doubles(x.astype(np.float64, copy=False)), word_of, [numbers], result
        )
    if kind.kind not in "OUf":
        raise TypeError(f"An array of {fmt} is made from real numbers, not from elements of the type {kind}")
    return np.fromiter(map(word_of, numbers.flat), result, numbers.size).reshape(numbers.shape)


def convert(fmt: TakumFormat, source: TakumFormat, block: Words) -> Words:
    kernel, old = kernel_of(fmt), kernel_of(source)

    def quick(block: Words) -> tuple[Words, Any]:
        if type(kernel) is type(old):
            return words.join(words.split(block, source.width), fmt.width), False
        estimates = old.estimates(block)
        return kernel.from_estimates(estimates, np.abs(estimates) * (2 * old.value_error))

    return elementwise(
        quick, lambda word: fmt._model.convert(source._model, word), [block], words.word_type(fmt.width)
    )


def to_doubles(fmt: TakumFormat, block: Words) -> NDArray[np.float64]:
    return elementwise(kernel_of(fmt).values, lambda word: float(TakumConst(fmt, word)), [block], np.float64)


def check_words(fmt: TakumFormat, values: Any) -> Words:
    given = unmasked_array(values, None if isinstance(values, np.ndarray | np.generic) else object)
    result = words.word_type(fmt.width)
    if given.dtype.kind == "O":
        checked = (fmt.from_bits(word).as_bits() for word in given.ravel().tolist())
        return np.fromiter(checked, result, given.size).reshape(given.shape)
    if given.size:
        if given.dtype.kind not in "iu":
            raise TypeError(f"The words of {fmt} must be integers, not {brief(given.flat[0])}")
        for end in (given.min(), given.max()):
            fmt.from_bits(operator.index(end))
    return np.asarray(given.astype(result) & result.type((1 << fmt.width) - 1))


def unmasked_array(values: Any, dtype: DTypeLike | None = None) -> NDArray[Any]:
    """As `numpy.asarray`. What stays an object in the result is checked when it is read as a number."""
    result = np.asanyarray(values, dtype)
    check_unmasked(result)
    level = [] if hasattr(values, "__array__") else [values]
    for _ in range(result.ndim + (result.dtype != object)):
        kinds = set(map(type, level))
        arrays = {kind for kind in kinds if _may_be_masked(kind)}
        for each in level if arrays else ():
            if type(each) in arrays:
                check_unmasked(np.asanyarray(each))
        nests = {kind for kind in kinds if hasattr(kind, "__len__") and not hasattr(kind, "__array__")}
        nests.discard(memoryview)  # It has no mask, and may not be iterable.
        level = list(itertools.chain.from_iterable(each for each in level if type(each) in nests))
    return np.asarray(result)


def _may_be_masked(kind: type) -> bool:
    return hasattr(kind, "__array__") and not issubclass(kind, np.generic | TakumLike)
