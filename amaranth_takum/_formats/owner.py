"""What a constant or a view asks of the format that made it."""

from typing import Any, Protocol

from ..model import Arithmetic


class Owner(Protocol):
    """`TakumFormat` is the only one. It imports its constants and views, so they know it by this."""

    _model: Arithmetic

    @property
    def width(self) -> int: ...

    def _operand(self, value: object) -> int: ...

    def array(self, values: Any) -> Any: ...

    def __call__(self, target: Any) -> Any: ...
