"""The specification and the proof of the units that are built on tables."""

from ..._cores import markers
from ..._formats import TakumFormat
from .._symbolic import TRUE, Rows, Term, Truth, cast, row_of, where
from . import laws, spec
from .intervals import gaussian_floors
from .lemmas import Exhaustion, Lemma
from .pieces import Pieces


def by_trying_all(pieces: Pieces) -> Lemma:
    return Exhaustion("every input gives the right word", TRUE, pieces.claim)


class _Gaussian:
    """What a sum adds to the larger logarithm, rounded down to one more bit."""

    def __init__(self, point: int, difference: Term, subtracts: Truth) -> None:
        self.width = point + 8
        self.rows: Rows = gaussian_floors(point, self.width)
        bits = (len(self.rows.values) - 1).bit_length() - 1
        self.address = difference[:bits] + (subtracts << bits)
        self.row = row_of(self.rows, self.width, self.address)
        self.floor = where(difference >> bits == 0, Term(self.row.low(self.width)), cast(0) - subtracts)


def _spread(a: spec.Fields, b: spec.Fields, subtract: Truth) -> tuple[Term, Truth]:
    return abs(spec.logarithm(a) - spec.logarithm(b)), a.sign ^ b.sign ^ subtract


def log_total(fmt: TakumFormat, a: Term, b: Term, subtract: Truth) -> spec.Fields:
    """The Gaussian logarithm is irrational, so the sum lies above its floor: one more bit says so."""
    x, y = (spec.fields(word, fmt.width) for word in (a, b))
    (difference, subtracts), has_zero = _spread(x, y, subtract), x.is_zero | y.is_zero
    x_leads = y.is_zero | ~x.is_zero & (spec.logarithm(x) >= spec.logarithm(y))
    larger = where(x_leads, spec.logarithm(x), spec.logarithm(y))
    gain = where(has_zero, 0, (_Gaussian(x.point, difference, subtracts).floor << 1) + 1)
    sign = where(x_leads, x.sign, y.sign ^ subtract).bit(0)
    is_zero = x.is_zero & y.is_zero | ~has_zero & subtracts & (difference == 0)
    return spec.from_logarithm(sign, (larger << 2) + gain, x.point + 2, is_zero, x.is_nar | y.is_nar)


def log_sum(pieces: Pieces, subtract: Truth) -> Lemma:
    """The table is tried on every difference, and a solver takes the rest."""
    (a, b), visit = map(pieces.operand, "ab"), pieces.call(markers.GaussianLogarithm)
    difference, found = visit.term(visit.marker.difference), visit.term(visit.result)
    subtracts, is_unused = visit.truth(visit.marker.subtracts), visit.truth(visit.marker.unused)
    own, wanted = (
        _Gaussian(a.fields.point, *each)
        for each in ((difference, subtracts), _spread(a.fields, b.fields, subtract))
    )
    applies = ~is_unused & ~(subtracts & (difference == 0))
    tried = Exhaustion(
        "the table is right", applies, found == own.floor, free=[difference, subtracts, is_unused]
    )
    known = [tried, laws.equal_rows(own.rows, own.width, own.address, wanted.address), pieces.encoder()[1]]
    free = [found, own.row, wanted.row, pieces.word]
    return Lemma("the core is right", pieces.claim, [*known, *a.decoders, *b.decoders], free)
