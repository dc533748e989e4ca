"""floor, ceil, trunc and rint."""

from ...._formats import TakumFormat
from ..._symbolic import Term, where
from .. import spec
from ..lemmas import Lemma
from ..pieces import Pieces


def exact(name: str, fmt: TakumFormat, a: Term) -> spec.Exact:
    x = spec.value(spec.fields(a, fmt.width))
    scale = where(x.scale < 0, 0, x.scale)
    below = spec.shortened(x, scale - x.scale)
    n = {
        "floor": below.n,
        "ceil": below.n + below.inexact,
        "trunc": below.n + (below.inexact & (x.n < 0)),
        "rint": spec.nearest_multiple(x, scale, 0),
    }[name]
    return spec.Real(n, scale, x.is_nar)


def argue(pieces: Pieces) -> Lemma:
    return pieces.directly()
