"""Turning values into NumPy arrays without dropping a mask, however deep it lies."""

import itertools
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from .._formats import TakumLike
from ..model import check_unmasked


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
