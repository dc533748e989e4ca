"""The specification and the proof of a converter."""

from amaranth.hdl import Shape

from ..._cores import Format
from ..._formats import LinearTakum, LogTakum, TakumFormat
from ...fixed import _FixedFormat
from ...ieee import _IEEEFormat
from .._symbolic import Term, row_of
from . import spec
from .intervals import conversions
from .lemmas import Lemma
from .pieces import Pieces
from .tables import by_trying_all


def changes_base(source: Format, target: Format) -> bool:
    return all(isinstance(source, kind) or isinstance(target, kind) for kind in (LinearTakum, LogTakum))


def exact(source: Format, target: Format, a: Term) -> spec.Exact:
    if isinstance(source, _IEEEFormat):
        return spec.from_ieee(a, source)
    if not isinstance(source, TakumFormat):
        return spec.from_fixed(a, *_fixed_point(source))
    if isinstance(target, TakumFormat) and changes_base(source, target):
        return row_of(conversions(source, target), target.width, a)
    takum = spec.fields(a, source.width)
    if isinstance(target, TakumFormat):
        return takum
    x = spec.value(takum)
    return (
        spec.to_ieee(x, target)
        if isinstance(target, _IEEEFormat)
        else spec.to_fixed(x, *_fixed_point(target))
    )


def _fixed_point(shape: Shape | _FixedFormat) -> tuple[int, bool, int]:
    return shape.width, shape.signed, 0 if isinstance(shape, Shape) else shape.fraction_bits


def argue(source: Format, target: Format, pieces: Pieces) -> Lemma:
    if not isinstance(source, TakumFormat):
        return pieces.rounding([], [])
    if changes_base(source, target):
        return by_trying_all(pieces)
    if isinstance(target, TakumFormat):
        return Lemma("the word is rounded as it stands", pieces.claim)
    return Lemma("the core is right", pieces.claim, *pieces.decoded(pieces.operand("a", source)))
