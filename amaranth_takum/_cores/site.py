"""What a core is told of the place that it is built for."""

from typing import NamedTuple

from .._formats import LinearTakum, TakumFormat
from .._pipeline import Target


class Site(NamedTuple):
    fmt: TakumFormat
    target: Target
    iterative: bool = False  # Only an operator that `iterates` heeds this, and only for linear takums.

    @property
    def is_linear(self) -> bool:
        return isinstance(self.fmt, LinearTakum)
