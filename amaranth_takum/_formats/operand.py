"""The operations as Python's operators and methods, for all that stands for takums."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Self

from ..model import OPERATIONS, Operation

SPECIAL_NAMES = {"+": "add", "-": "sub", "*": "mul", "/": "truediv"}


class Operand:
    """Has each operation of the table. A subclass says only how one is done, in `_operate`."""

    def _operate(self, operation: Operation, *operands: object) -> Any:
        """This object is among the operands."""
        raise NotImplementedError

    if TYPE_CHECKING:
        # The methods are made below. A type checker knows those that have a line here.
        def __add__(self, other: object) -> Self: ...
        def __radd__(self, other: object) -> Self: ...
        def __sub__(self, other: object) -> Self: ...
        def __rsub__(self, other: object) -> Self: ...
        def __mul__(self, other: object) -> Self: ...
        def __rmul__(self, other: object) -> Self: ...
        def __truediv__(self, other: object) -> Self: ...
        def __rtruediv__(self, other: object) -> Self: ...
        def sqrt(self) -> Self: ...
        def floor(self) -> Self: ...
        def ceil(self) -> Self: ...
        def trunc(self) -> Self: ...
        def rint(self) -> Self: ...
        def fma(self, b: object, c: object) -> Self: ...


def _methods(operation: Operation) -> dict[str, Callable[..., Any]]:
    if operation.symbol:
        name = SPECIAL_NAMES[operation.symbol]
        return {
            f"__{name}__": lambda self, other: self._operate(operation, self, other),
            f"__r{name}__": lambda self, other: self._operate(operation, other, self),
        }
    by_operands: dict[str, Callable[..., Any]] = {
        "a": lambda self: self._operate(operation, self),
        "ab": lambda self, b: self._operate(operation, self, b),
        "abc": lambda self, b, c: self._operate(operation, self, b, c),
    }
    return {operation.name: by_operands[operation.operator.operands]}


for _operation in OPERATIONS.values():
    for _name, _method in _methods(_operation).items():
        _method.__name__, _method.__qualname__ = _name, f"{Operand.__name__}.{_name}"
        _method.__doc__ = f"The exact result of `{_operation.symbol or _operation.name}`, rounded once."
        setattr(Operand, _name, _method)
