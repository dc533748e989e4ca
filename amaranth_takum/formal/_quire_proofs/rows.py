"""That each row of the quire holds the sum of its run's terms, and gives it up once, after the run.

It is one step of an induction, about any one row of the RAM. Beside the registers it has ghosts: what that
row holds, what the run under way has added to it, and what the run before still has in it.
"""

from collections.abc import Iterator
from typing import NamedTuple

from ..._cores import ROWS, Quire
from .._operator_proofs import Lemma, Rig, any_truth, fields_of
from .._symbolic import TRUE, Moment, Term, Truth, at_reset, cast, every, matches, unknown, unsigned, where

_MIDDLE = (ROWS // 4, 3 * ROWS // 4 - 1)


class SymbolicQuire:
    """`now` is any cycle in which the quire moves, and `later` the next."""

    def __init__(self, design: Quire) -> None:
        self.design, self.rig = design, Rig(design)
        self.netlist, self.spill, self.is_eager = (
            self.rig.netlist,
            design.control._spill,
            design.control._eager,
        )
        self.row_width = len(self.netlist.signal("partial"))
        self.now = Moment(self.netlist, self.rig.any_inputs(), self.netlist.any_state())
        self.later = self.now.next(self.rig.any_inputs())
        self.initial = Moment(
            self.netlist, self.rig.any_inputs(), self.netlist.any_state() | at_reset(self.netlist)
        )
        self.moves = Truth(self.now.inputs["ready"][0]) | ~self.now.port(design.o.valid).bit(0)
        self.takes = Truth(self.now.inputs["valid"][0]) & self.now.port(design.i.ready).bit(0)
        payload = fields_of(unsigned(self.now.inputs["payload"]), design.i.payload.shape())
        self.bits = Term(payload["bits"].low(len(design.i.payload.bits)))
        self.term = fields_of(payload["term"], design.i.payload.term.shape())
        self.ends = self.takes & self.term["last"].bit(0)

    def fields(self, moment: Moment, name: str) -> dict[str, Term]:
        signal = getattr(self.design.control, name)
        return fields_of(moment.port(signal), signal.shape())

    def wrapped(self, value: Term) -> Term:
        return Term(value.low(self.row_width))

    def span(self, moment: Moment) -> tuple[Term, Term]:
        return (moment["lowest"], moment["highest"]) if self.is_eager else (cast(0), cast(ROWS - 1))

    def is_in_order(self, moment: Moment) -> Truth:
        """What holds of the control alone."""
        ended, running, is_row, had_outer = map(moment.is_set, ("ended", "running", "is_row", "had_outer"))
        left, place, (lowest, highest) = moment["steps_left"], moment["place"], self.span(moment)
        top = place + left - self.spill
        facts = [
            moment["busy"] == ended | running & (left != 0),
            ~(ended & running),
            is_row == running & (left >= self.spill),
            running.implies(top < ROWS),
            is_row.implies((moment["half"] != moment["middle"]) & (had_outer | _in_the_middle(place, top))),
            ended.implies((lowest <= highest) & (had_outer | _in_the_middle(lowest, highest))),
            moment["writes"] != 3,
        ]
        if self.is_eager:
            is_spanned = (lowest <= highest) & (moment.is_set("has_outer") | _in_the_middle(lowest, highest))
            facts += [
                moment.is_set("has_rows").implies(is_spanned),
                ended.implies(~moment.is_set("has_rows")),
            ]
        else:
            facts.append(moment.is_set("busy").implies(had_outer))
        return every(facts)


def _in_the_middle(lowest: Term, highest: Term) -> Truth:
    return (lowest >= _MIDDLE[0]) & (highest <= _MIDDLE[1])


class _Ghosts(NamedTuple):
    stored: Term  # in the RAM
    current: Term
    old: Term
    is_fetched: Truth  # in this cycle, for the run before
    due: Term  # the value that this fetch must return


class _Row:
    """One row of the RAM. It stands for one row of a sum or another, since the halves change roles."""

    def __init__(self, quire: SymbolicQuire) -> None:
        self._quire, self._index, self._half = quire, unknown(4), any_truth()
        self._where = self._index + (self._half << 4)
        self._banks = quire.design.control.banks
        self._bank, self._address = (self._half, self._index) if self._banks > 1 else (~TRUE, self._where)

    def _number(self, middle: Truth) -> Term:
        """Among the rows of a run whose middle rows are in this half."""
        is_outer = self._half ^ middle
        return self._index + ((is_outer ^ ~self._index.bit(3)) << 4)

    def _is_awaited(self, moment: Moment) -> Truth:
        """Whether the final addition of the previous run has yet to read this row."""
        number, place = self._number(~moment.is_set("middle")), moment["place"]
        is_ahead = moment.is_set("is_row") & number.within(
            place, place + moment["steps_left"] - self._quire.spill
        )
        return is_ahead | moment.is_set("ended") & number.within(*self._quire.span(moment))

    def _of_its_bank(self, moment: Moment, name: str) -> Term:
        return where(self._bank, *(moment[name.format(bank)] for bank in (self._banks - 1, 0)))

    def holds(self, moment: Moment, ghosts: _Ghosts) -> Truth:
        quire, is_marked = self._quire, (moment["marked"] >> self._where).bit(0)
        adding, visiting = quire.fields(moment, "adding"), quire.fields(moment, "visiting")
        is_read = moment.is_set("is_read") & (moment["read"] == self._where)
        is_written = (moment["writes"] >> self._bank).bit(0) & (moment["written"] == self._address)
        is_addressed = self._of_its_bank(moment, "addresses__{}") == self._address
        settled = where(is_written, moment["total"], ghosts.stored)
        value = where(
            is_read, quire.wrapped(where(adding["is_blank"].bit(0), 0, settled) + moment["placed"]), settled
        )
        is_awaited, number = self._is_awaited(moment), self._number(moment.is_set("middle"))
        is_spanned = (
            moment.is_set("has_rows") & number.within(*quire.span(moment)) if quire.is_eager else TRUE
        )
        fetched = (visiting["half"] == self._half) & is_addressed & (ghosts.stored == ghosts.due)
        facts = [
            where(is_marked, value, 0) == where(is_awaited, ghosts.old, ghosts.current),
            where(is_awaited, ghosts.current, ghosts.old) == 0,
            (is_marked & ~is_awaited).implies(is_spanned),
            is_read.implies(
                is_marked & is_addressed & (adding["half"] == self._half) & (moment["repeats"] == is_written)
            ),
            (is_awaited & moment.is_set("is_row")).implies(~is_read),
            ghosts.is_fetched.implies(where(visiting["is_blank"].bit(0), ghosts.due == 0, fetched).bit(0)),
        ]
        if quire.netlist.rams[0].register:
            is_used = is_read | ghosts.is_fetched
            facts.append(
                (is_used & is_addressed).implies(self._of_its_bank(moment, "bank{}_row") == ghosts.stored)
            )
        return every(facts)

    def lemmas(self) -> Iterator[Lemma]:
        quire, now = self._quire, self._quire.now
        stored, current, old, due = (quire.wrapped(unknown(quire.row_width)) for _ in range(4))
        ghosts, zero = _Ghosts(stored, current, old, any_truth(), due), cast(0)
        yield Lemma(
            "a reset leaves nothing in a row",
            self.holds(quire.initial, _Ghosts(stored, zero, zero, ~TRUE, zero)),
        )

        reads, following = TRUE, stored
        for bank, ram in enumerate(sorted(quire.netlist.rams, key=lambda ram: ram.name)):
            write, (address, found) = now.cycle.written(ram), now.cycle.addressed(ram)
            is_written = (self._bank == bank) & write.enable & (write.row == self._address)
            is_sound = (
                (self._bank == bank) & (address == self._address) & (~is_written if ram.register else TRUE)
            )
            reads &= is_sound.implies(quire.wrapped(found) == stored)
            following = where(is_written, quire.wrapped(write.data), following)
        is_added = (
            quire.takes
            & ~quire.term["is_void"].bit(0)
            & (quire.term["row"] == self._number(now.is_set("middle")))
        )
        total = where(is_added, quire.wrapped(current + quire.bits), current)
        is_visited = now.is_set("is_row") & (now["place"] == self._number(~now.is_set("middle")))
        later = _Ghosts(
            following,
            where(quire.ends, 0, total),
            where(quire.ends, total, where(is_visited, 0, old)),
            is_visited,
            old,
        )

        known = quire.moves & quire.is_in_order(now) & self.holds(now, ghosts) & reads
        cases = {"a term is added to it": is_added, "no term is": ~is_added}
        yield Lemma(
            "a row holds the sum of its terms", known.implies(self.holds(quire.later, later)), cases=cases
        )
        is_given_up = ghosts.is_fetched.implies(quire.later["row"] == due) & quire.ends.implies(old == 0)
        yield Lemma("each row of a run is added up before the next run ends", known.implies(is_given_up))


def row_lemmas(quire: SymbolicQuire) -> Iterator[Lemma]:
    now, netlist, design = quire.now, quire.netlist, quire.design
    reset = Moment(netlist, quire.rig.any_inputs(reset=TRUE), now.state)
    yield Lemma(
        "a reset empties the quire",
        matches(reset.following, at_reset(netlist)) & quire.is_in_order(quire.initial),
    )
    stands = matches(now.following, now.state) & every(~now.cycle.written(ram).enable for ram in netlist.rams)
    yield Lemma("all waits while a result does", quire.moves | stands & ~now.port(design.i.ready).bit(0))
    known = quire.moves & quire.is_in_order(now)
    waits = ~now.port(design.i.ready).bit(0)
    yield Lemma(
        "the control keeps in order",
        known.implies(quire.is_in_order(quire.later) & waits.implies(now.is_set("busy"))),
    )
    yield from _Row(quire).lemmas()
