"""The only upward import: `fmt.array` and related methods need `_numpy`, which is built on this folder.

It is imported at the first call, so that NumPy stays optional. `array_type.pyi` gives type checkers its
array class.
"""

import importlib
import sys
from types import ModuleType
from typing import TYPE_CHECKING, Any, TypeGuard

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from .array_type import TakumArray

_ARRAYS = "amaranth_takum._numpy"


def load_arrays() -> ModuleType:
    try:
        return importlib.import_module(_ARRAYS)
    except ModuleNotFoundError as error:
        if error.name != "numpy":
            raise
        raise ImportError("Arrays need NumPy; run `pip install 'amaranth-takum[numpy]'`") from None


def is_array(value: object) -> TypeGuard[TakumArray]:
    return isinstance(value, getattr(sys.modules.get(_ARRAYS), "TakumArray", ()))


def is_vector(value: object) -> bool:
    return isinstance(value, getattr(sys.modules.get(f"{_ARRAYS}.vectors"), "Vector", ()))


def is_numpy_array(value: object) -> TypeGuard[NDArray[Any]]:
    """Whether this is a NumPy array, other than a 0-dimensional array of a machine number."""
    if not isinstance(value, getattr(sys.modules.get("numpy"), "ndarray", ())):
        return False
    array: Any = value
    return bool(array.ndim or array.dtype == object)
