"""What can be an element of a NumPy array: a constant, a value of a formula, or a complex pair of either."""

from collections.abc import Mapping, Sequence
from typing import Any

from .array_loader import load_arrays


class _OnTheClass:
    """NumPy looks on the class. A masked array finds None on the object, and leaves the operation to us."""

    def __get__(self, instance: object, owner: type) -> Any:
        return self._call if instance is None else None

    @staticmethod
    def _call(element: object, ufunc: object, method: str, *inputs: object, **options: object) -> object:
        return load_arrays().vectors.call_ufunc(ufunc, method, inputs, options)


class Element:
    """NumPy's functions take it, alone or beside arrays, and work element by element."""

    __array_ufunc__: Any = _OnTheClass()
    _is_traced = False  # If it is, NumPy cannot be left to do what we do not know.

    def __array_function__(
        self, function: object, types: object, arguments: Sequence[object], options: Mapping[str, object]
    ) -> Any:
        return load_arrays().vectors.call_function(function, arguments, options)
