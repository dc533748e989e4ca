"""The square root of a."""

from ...._formats import LinearTakum, TakumFormat
from ..._symbolic import Term
from .. import recurrences, spec
from ..lemmas import Lemma
from ..pieces import Pieces


def exact(fmt: TakumFormat, a: Term) -> spec.Exact:
    x = spec.fields(a, fmt.width)
    return (
        spec.root(spec.value(x), spec.places(fmt.width)) if isinstance(fmt, LinearTakum) else spec.log_root(x)
    )


def argue(pieces: Pieces) -> Lemma:
    return recurrences.linear_root(pieces) if pieces.is_linear else pieces.directly()
