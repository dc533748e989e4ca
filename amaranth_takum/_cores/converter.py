"""Which formats convert to which, and by what core."""

from amaranth.hdl import Shape

from .._formats import LinearTakum, LogTakum, TakumFormat
from .._pipeline import Target, Wire, named
from .._support.checks import brief
from ..codec import decode, encode
from ..model import OPERATOR_WIDTHS, TABLE_WIDTHS, WIDEST, fraction_width
from .change_of_base import change_base, is_correctly_rounded
from .conversions import Foreign, from_foreign, resize, to_foreign
from .site import check_operator_format

Format = TakumFormat | Foreign


def check_conversion(source: Format, result: Format) -> None:
    for side in (source, result):
        if not isinstance(side, Format):
            raise TypeError(
                f"Converter takes takum formats, signed(k), unsigned(k) and the formats of "
                f"amaranth_takum.ieee and amaranth_takum.fixed, not {brief(side)}"
            )
        if not isinstance(side, TakumFormat) and not 1 <= side.width <= WIDEST:
            kind = "integers" if isinstance(side, Shape) else "fixed point"
            raise ValueError(f"Converter serves {kind} of 1 to {WIDEST} bits, not {side!r}")
    if not isinstance(source, TakumFormat) and not isinstance(result, TakumFormat):
        raise ValueError(f"One side of a Converter must be a takum format, not {source!r} and {result!r}")
    for side, other in ((source, result), (result, source)):
        if not isinstance(side, TakumFormat):
            check_operator_format(f"A Converter to or from {side!r}", other, linear=OPERATOR_WIDTHS)
        elif _changes_kind(source, result):
            check_operator_format("A Converter between kinds", side, linear=TABLE_WIDTHS, log=TABLE_WIDTHS)


def converts_correctly(source: Format, result: Format) -> bool:
    """Whether every result is the nearest one."""
    if isinstance(source, TakumFormat) and isinstance(result, TakumFormat) and _changes_kind(source, result):
        return is_correctly_rounded(source, result)
    return True


def convert(a: Wire, source: Format, result: Format, target: Target) -> Wire:
    """From bits to bits, between formats that `check_conversion` has passed."""
    if not isinstance(source, TakumFormat):
        assert isinstance(result, TakumFormat)
        return encode(from_foreign(a, source, fraction_width(result.width)), result)
    if not isinstance(result, TakumFormat):
        return to_foreign(named("a", decode, a, source), result)
    return (
        change_base(a, source, result, target) if _changes_kind(source, result) else resize(a, result.width)
    )


def _changes_kind(source: Format, result: Format) -> bool:
    return all(isinstance(source, kind) or isinstance(result, kind) for kind in (LinearTakum, LogTakum))
