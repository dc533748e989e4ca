"""a * b + c."""

from ...._formats import TakumFormat
from ..._symbolic import Term
from .. import spec, sums
from ..lemmas import Lemma
from ..pieces import Pieces


def exact(fmt: TakumFormat, a: Term, b: Term, c: Term) -> spec.Exact:
    x, y, z = (spec.value(spec.fields(word, fmt.width)) for word in (a, b, c))
    return spec.total(spec.product(x, y), z, spec.places(fmt.width))


def argue(pieces: Pieces) -> Lemma:
    return sums.fused_multiply_add(pieces)
