"""That the rows of a run are added up into digits, and that the quire's result stands for those.

A step has one place of the sum, and passes four stages: it visits its row, fetches it, adds it and scans the
digit. The ghosts are how many steps follow each, and the number that the digits scanned so far spell.
"""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..._cores import ROWS
from .._operator_proofs import Lemma, fields_of, spec
from .._symbolic import Moment, Term, Truth, cast, every, unknown, where
from .rows import SymbolicQuire

DIGIT = 32


def number_in(bits: Term, width: int, place: Term) -> spec.Real:
    """What a result stands for, in units of the first row's last place."""
    return spec.Real(bits >> 1, (place << 5) - (width - DIGIT - 1), inexact=bits.bit(0))


def is_shaped(bits: Term, width: int) -> Truth:
    """Its digit is more than the sign of the bits below, unless all is zero."""
    return (bits == 0) | ~(bits >> width - DIGIT - 1).within(-1, 0)


class _Step(NamedTuple):
    place: Term
    is_first: Truth
    more: Truth
    is_last: Truth

    @property
    def is_there(self) -> Truth:
        return self.more | self.is_last


def _steps(quire: SymbolicQuire, moment: Moment) -> list[_Step]:
    """The steps that are in the pipeline, newest first."""
    running, more = moment.is_set("running"), moment["steps_left"] != 0
    later = (list(quire.fields(moment, name).values()) for name in ("fetching", "summing", "scanning"))
    visiting = _Step(moment["place"], moment.is_set("is_first"), running & more, running & ~more)
    return [visiting, *(_Step(place, *(flag.bit(0) for flag in flags)) for place, *flags in later)]


def _in_step(quire: SymbolicQuire, moment: Moment, lefts: Sequence[Term]) -> Truth:
    """`lefts` has how many steps follow the one that is fetching, summing and scanning."""
    steps, spill = _steps(quire, moment), quire.spill
    staged = list(zip(steps, [moment["steps_left"], *lefts], strict=True))
    facts = [
        ~(step.more & step.is_last)
        & step.is_first.implies(step.is_there & (left >= spill))
        & step.is_there.implies((step.more == (left != 0)) & (step.place + left < ROWS + spill))
        for step, left in staged
    ]
    for (younger, its_left), (older, left) in itertools.pairwise(staged):
        facts.append(older.more == younger.is_there & ~younger.is_first)
        facts.append(older.more.implies((younger.place == older.place + 1) & (its_left == left - 1)))
    _, fetching, summing, _ = steps
    facts += [
        (fetching.is_there & (lefts[0] < spill)).implies(quire.fields(moment, "visiting")["is_blank"].bit(0)),
        (summing.is_there & (lefts[1] < spill)).implies(moment["row"] == 0),
        summing.is_first.implies(moment["carried"] == 0),
    ]
    for rest in range(spill):  # Each step past the rows takes a digit off the carry.
        bound = 1 << quire.row_width - DIGIT * (spill - rest) - 1
        facts.append(
            (summing.is_there & (lefts[1] == rest)).implies(moment["carried"].within(-bound, bound - 1))
        )
    return every(facts)


def _carries(quire: SymbolicQuire) -> Truth:
    """Digit and carry are the row and the carry before. So over a run, the digits are the sum."""
    now, later, summing = quire.now, quire.later, _steps(quire, quire.now)[2]
    total, digit = now["row"] + now["carried"], later["digit"]
    kept = where(summing.more, digit + (later["carried"] << DIGIT), Term(digit.low(DIGIT)))
    return summing.is_there.implies(kept == total)


def _describes(quire: SymbolicQuire, moment: Moment, total: Term) -> Truth:
    """The result, and the bits below the digit that is being scanned, stand for the digits so far."""
    output, scanning = quire.design.o, _steps(quire, moment)[3]
    result, width = fields_of(moment.port(output.payload), output.payload.shape()), len(output.payload.bits)
    bits, extra = Term(result["bits"].low(width)), width - DIGIT - 1
    whole, goes_on = spec.Real(total << extra, cast(-extra)), scanning.is_there & ~scanning.is_first
    top, below = (spec.shortened(whole, place << 5) for place in (result["place"], scanning.place))
    is_result = (bits >> 1 == top.n) & (bits.bit(0) == top.inexact) & is_shaped(bits, width)
    is_result &= result["place"] < ROWS + quire.spill
    is_below = (moment["below"] == (below.n[:extra] << 1) + below.inexact) & (below.n >> extra - 1).within(
        -1, 0
    )
    has_result = goes_on | moment.port(output.valid).bit(0)
    # After a reset `below` may be anything, but it is clear before a first digit can come.
    return (
        has_result.implies(is_result)
        & goes_on.implies(is_below)
        & scanning.is_first.implies(moment["below"] == 0)
    )


def _ends_rightly(quire: SymbolicQuire) -> Truth:
    """A run's NaR and its tag go along with its steps, which begin at once and cover its rows."""
    now, later, control, output = quire.now, quire.later, quire.design.control, quire.design.o
    has_nar = now.is_set("has_nar") | quire.takes & quire.term["is_nar"].bit(0)
    result = fields_of(later.port(output.payload), output.payload.shape())
    endings = [[moment.port(each) for each in control.endings] for moment in (now, later)]
    steps, (lowest, highest) = [_steps(quire, moment) for moment in (now, later)], quire.span(now)
    begins = (later["place"] == lowest) & (later["steps_left"] == highest - lowest + quire.spill)
    facts = [
        later["has_nar"] == has_nar & ~quire.ends,
        endings[1][0] == where(quire.ends, has_nar + (quire.term["tag"] << 1), endings[0][0]),
        *map(
            Term.__eq__, [*endings[1][1:], result["is_nar"] + (result["tag"] << 1)], endings[0], strict=True
        ),
        quire.ends.implies(~now.is_set("busy")) & (later["ended"] == quire.ends),
        (steps[1][0].is_first == now["ended"]) & now.is_set("ended").implies(begins),
        *(
            x == y
            for younger, older in zip(steps[0], steps[1][1:], strict=False)
            for x, y in zip(younger, older, strict=True)
        ),
        later.port(output.valid) == steps[0][3].is_last,
    ]
    return every(facts)


def digit_lemmas(quire: SymbolicQuire) -> Iterator[Lemma]:
    now, later, initial, places = quire.now, quire.later, quire.initial, range(ROWS + quire.spill)
    lefts, total = [unknown(6) for _ in range(3)], Term(unknown(DIGIT * len(places)).low(DIGIT * len(places)))
    is_clear = (
        (initial["has_nar"] == 0) & (initial["ended"] == 0) & ~initial.port(quire.design.o.valid).bit(0)
    )
    yield Lemma(
        "a reset leaves no step",
        _in_step(quire, initial, lefts) & _describes(quire, initial, total) & is_clear,
    )

    known = quire.moves & quire.is_in_order(now) & _in_step(quire, now, lefts)
    # Fewer than 2 ** 63 terms fill at most half of a row.
    has_room = now["row"].within(-1 << quire.row_width - 2, 1 << quire.row_width - 2)
    yield Lemma(
        "the steps of a run follow each other",
        known.implies(_in_step(quire, later, [now["steps_left"], *lefts[:2]])),
    )
    yield Lemma("no carry is lost", (known & has_room).implies(_carries(quire)))
    yield Lemma("each run gives one result, with its tag", known.implies(_ends_rightly(quire)))

    scanning, digit = _steps(quire, now)[3], Term(now["digit"].low(DIGIT))
    known &= _describes(quire, now, total)
    yield Lemma(
        "with no digit there is no result",
        (known & ~scanning.is_there).implies(_describes(quire, later, total)),
    )
    for place in places:
        lower = where(scanning.is_first, 0, total[: DIGIT * place])
        grown = Term(lower.low(DIGIT * place) + digit.bits)
        is_here = known & scanning.is_there & (scanning.place == place)
        yield Lemma(
            f"the result stands for the digits up to place {place}",
            is_here.implies(_describes(quire, later, grown)),
        )
