"""Assignment through a mask of run-time conditions, as in `v[v < 0] = 0` or `v[is_large] *= 0.5`."""

import operator
import sys
from collections.abc import Callable
from typing import Any, NoReturn

from .objects import has_runtime, is_ndarray, is_scalar
from .traced import Condition, is_truth
from .unknown import Refusal


def is_mask(key: Any) -> bool:
    is_boolean = is_ndarray(key) and all(isinstance(x, Condition) or is_truth(x) for x in key.flat)
    return is_boolean and has_runtime(key)


class Selection:
    """What a mask selects has no fixed length. So this computes on all elements, and can only be assigned
    back.
    """

    __array_ufunc__ = None

    def __init__(self, array: Any, mask: Any) -> None:
        if array.shape != mask.shape:
            raise Refusal(f"A mask must have the shape of its array, {array.shape}, not {mask.shape}")
        self.array, self.mask = array.copy(), mask.copy()

    def _refuse(self, *_: object) -> NoReturn:
        raise Refusal("The length of what a run-time mask selects would vary; write np.where(mask, v, 0)")

    def __neg__(self) -> Selection:
        return Selection(-self.array, self.mask)

    def __getattr__(self, name: str) -> NoReturn:
        if name.startswith("_") or name == "dtype":
            raise AttributeError(name)
        self._refuse()

    __len__ = __iter__ = __getitem__ = __array__ = __bool__ = as_integer_ratio = _refuse


def _elementwise(function: Callable[[Any, Any], Any]) -> Callable[[Selection, object], Selection]:
    return lambda self, other: Selection(function(self.array, _beside(self.mask, other)), self.mask)


for _name in ("add", "sub", "mul", "truediv"):
    _function = getattr(operator, _name)
    setattr(Selection, f"__{_name}__", _elementwise(_function))
    setattr(Selection, f"__r{_name}__", _elementwise(lambda x, y, function=_function: function(y, x)))  # type: ignore[misc]


def _beside(mask: Any, value: Any) -> Any:
    if (
        isinstance(value, Selection)
        and value.mask.shape == mask.shape
        and all(map(_is_same, value.mask.flat, mask.flat, strict=True))
    ):
        return value.array
    if not is_scalar(value):
        raise Refusal("A run-time mask goes with a number, or with what the same mask selects; use np.where")
    return value


def _is_same(x: Any, y: Any) -> bool:
    """A mask is often written twice, as in `v[v < 0] = -v[v < 0]`."""
    if not (isinstance(x, Condition) and isinstance(y, Condition)):
        return is_truth(x) and is_truth(y) and x == y
    pending = [(x._node, y._node)]
    for a, b in pending:
        if a is not b:
            if a.op != b.op:
                return False
            pending += zip(a.operands, b.operands, strict=True)
    return True


def masked(array: Any, mask: Any, value: object) -> Any:
    """The array as it is after `array[mask] = value`."""
    return sys.modules["numpy"].where(mask, _beside(mask, value), Selection(array, mask).array)
