"""The system of each port, and the way from one to another."""

import functools

from ...._cores import Format, converts_correctly
from ...._formats import TakumFormat
from ....ieee import _IEEEFormat
from ....model import TABLE_WIDTHS
from ...ports import Port
from .. import circuit_for_conversion
from .fixed_point import FixedPoint
from .floats import Floats
from .system import Column, Storage, System, Truths
from .takums import on_columns, takums


@functools.lru_cache(maxsize=64)
def system_of(fmt: Format) -> System:
    if isinstance(fmt, TakumFormat):
        return takums(fmt)
    return Floats(fmt) if isinstance(fmt, _IEEEFormat) else FixedPoint(fmt)


def storage_of(port: Port) -> Storage:
    return Truths() if isinstance(port, type) else system_of(port)


def converted(column: Column, source: Port, target: Port) -> Column:
    """As the hardware converts, where there is any. A condition stays one."""
    if source == target or isinstance(source, type) or isinstance(target, type):
        return column
    if not converts_correctly(source, target) and max(source.width, target.width) in TABLE_WIDTHS:
        return on_columns(circuit_for_conversion(source, target), target.width)(column)
    return system_of(target).round(system_of(source).exact(column))
