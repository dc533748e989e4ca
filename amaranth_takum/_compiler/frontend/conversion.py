"""What a converter must give, from the software model."""

from amaranth.hdl import Const, Shape

from ... import model
from ..._cores import Format
from ..._formats import TakumFormat
from ...ieee import _IEEEFormat


def convert_exactly(bits: int, source: Format, target: Format) -> int:
    """From bits to bits, between formats that `check_conversion` has passed. An integer may be negative."""
    if isinstance(source, TakumFormat) and isinstance(target, TakumFormat):
        return target._model.convert(source._model, bits)
    takums, other = (source, target) if isinstance(source, TakumFormat) else (target, source)
    linear = model.Linear(takums.width)
    if isinstance(other, _IEEEFormat):
        convert = model.from_ieee if other is source else model.to_ieee
        return convert(linear, bits, other.exponent_width, other.fraction_width)
    shape, point = Shape.cast(other), getattr(other, "fraction_bits", 0)
    if other is source:
        return linear.round_scaled(Const(bits, shape).value, -point)
    return model.to_integer(linear, bits, shape.width, shape.signed, point)
