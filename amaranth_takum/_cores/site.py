"""The format and the device that a core is built for."""

from typing import NamedTuple

from .._formats import LinearTakum, TakumFormat, check_format
from .._pipeline import Target

DOT_PRODUCT_WIDTHS = range(8, 33)


class Site(NamedTuple):
    fmt: TakumFormat
    target: Target
    iterative: bool = False  # This affects only the linear operators that can iterate.

    @property
    def is_linear(self) -> bool:
        return isinstance(self.fmt, LinearTakum)


def check_operator_format(unit: str, fmt: object, *, linear: range, log: range = range(0)) -> TakumFormat:
    fmt = check_format(fmt)
    if fmt.width not in (linear if isinstance(fmt, LinearTakum) else log):
        kinds = (("linear", linear), ("log", log))
        served = " and ".join(f"{kind}{widths[0]} to {kind}{widths[-1]}" for kind, widths in kinds if widths)
        raise ValueError(f"{unit} serves {served}, not {fmt}")
    return fmt
