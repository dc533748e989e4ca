"""That an item sees every group of writes that ended before it was taken, and no other write.

Each lemma is a step of an induction about one address, with ghost values that follow the port `p` alone:
`staged` is the last word written there, and `committed` is what `staged` was when a group last ended. An item
is taken only while the active copy holds `committed`, and that copy then stays until the item has read it.
"""

from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

from ..._compiler.ports import bits_of
from ...arith import Formula
from .._operator_proofs import Change, Exhaustion, Lemma, Rig, fields_of, laws
from .._symbolic import (
    FALSE,
    TRUE,
    Cycle,
    Moment,
    Netlist,
    Register,
    State,
    Term,
    Truth,
    at_reset,
    cast,
    every,
    known_rows,
    row_of,
    some,
    unknown,
    unsigned,
    where,
)
from .sequencer import PENDING
from .stores import Store
from .tables import table_rams

ATOMIC = "an item sees just the groups of writes that ended before it"
STAYS = "the parameters stay while an item may read them"
COMMITS = "writes wait only for a commit, and that comes to an end"


class _Ghosts(NamedTuple):
    staged: Term
    committed: Term


class _Port:
    """What `p` does in one cycle."""

    def __init__(self, unit: Formula, cycle: Cycle) -> None:
        fields = fields_of(unsigned(cycle.read(unit.p.payload)), unit.p.payload.shape())
        self._address, self._word, self.last = fields["address"], fields["word"], fields["last"].bit(0)
        self.ready = Truth(cycle.read(unit.p.ready)[0])
        self._takes = Truth(cycle.read(unit.p.valid)[0]) & self.ready
        self.ends_group = self._takes & self.last

    def after(self, ghosts: _Ghosts, address: Term | int, width: int) -> _Ghosts:
        staged = where(self._takes & (self._address == address), self._word[:width], ghosts.staged)
        return _Ghosts(staged, where(self.ends_group, staged, ghosts.committed))


def active_registers(unit: Formula, netlist: Netlist) -> dict[str, Register]:
    """Of a pipeline, for each element that it reads."""
    program = unit._program
    return {x: netlist.register(f"parameter{program.addresses[x]}_active") for x in program.parameters_read}


def register_claims(
    unit: Formula, netlist: Netlist, change: Change, reset: Cycle, has_item: Truth, must_stay: Truth
) -> Iterator[tuple[str, Truth]]:
    """For a pipeline. `reset` is the same cycle with a reset. `must_stay` holds back the end of a group."""
    now, cycle, program = change.now, change.step.cycle, unit._program
    port, flag = _Port(unit, cycle), netlist.register(PENDING)
    pending = Truth(now[flag][0])
    yield (
        COMMITS,
        (port.ready == ~pending & ~(port.last & must_stay))
        & (Truth(cycle.following(flag)[0]) == port.ends_group | pending & has_item),
    )
    for name, active in active_registers(unit, netlist).items():
        address, width = program.addresses[name], bits_of(program.inputs[name]).width
        copies = flag, netlist.register(f"parameter{address}_shadow"), active
        ghosts, word = _Ghosts(unknown(width), unknown(width)), cast(program.reset_words[address])
        later, cleared = ({each: x.following(each) for each in copies} for x in (cycle, reset))
        starts = (_registers_hold(x, copies, _Ghosts(word, word)) for x in (at_reset(netlist), cleared))
        is_seen = unsigned(now[active]) == ghosts.committed
        stays = unsigned(later[active]) == unsigned(now[active])
        step = (
            _registers_hold(later, copies, port.after(ghosts, address, width))
            & (change.step.takes | change.step.offers & ~has_item).implies(is_seen)
            & (change.step.takes | has_item).implies(stays)
        )
        yield f"{ATOMIC} ({name})", every(starts) & _registers_hold(now, copies, ghosts).implies(step)


def _registers_hold(state: State, copies: tuple[Register, Register, Register], ghosts: _Ghosts) -> Truth:
    pending, shadow, active = (unsigned(state[each]) for each in copies)
    return (shadow == ghosts.staged) & (where(pending.bit(0), shadow, active) == ghosts.committed)


class Readers(NamedTuple):
    """What a back end tells of a cycle. `is_sane` is an invariant that it proves itself."""

    has_item: Callable[[Moment], Truth]  # that has been taken, and may yet read the parameters
    must_stay: Callable[[Moment], Truth] = lambda now: FALSE  # which holds back the end of a group
    is_sane: Callable[[Moment], Truth] = lambda now: TRUE


class RamProof:
    """For parameters in RAM. The ghosts, and the rows `shadow` and `active`, are those of any one address.

    `actives` has the name of each active copy, beside those of the tables, and the addresses that it holds.
    """

    def __init__(self, rig: Rig, readers: Readers, actives: Mapping[str, range]) -> None:
        self._unit, self._readers, netlist, program = rig.unit, readers, rig.netlist, rig.unit._program
        self._count, self._width = len(program.addresses), program.parameter_width
        self._shadow, bits = Store(netlist, "parameters_shadow"), max((self._count - 1).bit_length(), 1)
        self._actives = [(Store(netlist, name), span) for name, span in actives.items()]
        self._actives += [(Store(netlist, ram), span) for ram, span in table_rams(program, netlist)]
        self._address = unknown(bits)
        self._words = known_rows(program.reset_words + [0] * ((1 << bits) - self._count))
        self._initial = row_of(self._words, self._width, self._address)
        # Some of a handshake's registers only repeat others. Any cycle, such as a reset, makes them agree.
        before = Moment(netlist, rig.any_inputs(reset=unknown(1).bit(0)), netlist.any_state())
        control = {each: before.cycle.following(each) for each in at_reset(netlist)}
        self._now = Moment(netlist, rig.any_inputs(), netlist.any_state() | control)
        self._later, self._port = self._now.next(rig.any_inputs()), _Port(rig.unit, self._now.cycle)
        self._first = Moment(netlist, rig.any_inputs(), netlist.any_state() | at_reset(netlist))
        self._takes = Truth(self._now.inputs["valid"][0]) & self._now.port(rig.unit.i.ready).bit(0)

    def lemmas(self) -> Iterator[Lemma]:
        now, later, port, readers = self._now, self._later, self._port, self._readers
        pending, has_item = now.is_set(PENDING), readers.has_item(now)
        goes_on = where(
            pending,
            (self._remaining(later) <= self._remaining(now) - ~has_item),
            later.is_set(PENDING) == port.ends_group,
        )
        accepts = port.ready == ~pending & ~(port.last & readers.must_stay(now))
        step = self._is_sane(later) & accepts & goes_on.bit(0)
        is_sane = self._is_sane(now) & readers.is_sane(now)
        yield Lemma(COMMITS, self._is_sane(self._first) & is_sane.implies(step))

        def rests(moment: Moment) -> Truth:
            return readers.has_item(moment).implies(~moment.is_set("sweep_writes"))

        changes = some(store.changes(now) for store, _ in self._actives)
        step = rests(later) & (self._takes | has_item).implies(~changes)
        yield Lemma(STAYS, rests(self._first) & (is_sane & rests(now)).implies(step))

        # A solver is shown no ROM, which may be too long for it.
        reading, row = (later, now["sweep_row"]) if self._shadow.lag else (now, now["sweep_written"])
        word, wanted = reading["sweep_reset_word"], row_of(self._words, self._width, row)
        given = [
            Exhaustion("a reset restores the right values", row < self._count, word == wanted, free=[row]),
            laws.equal_rows(self._words, self._width, row, self._address),
        ]
        for store, span in self._actives:
            yield Lemma(ATOMIC, self._follows(store, span), given, [word, wanted, self._initial])

    def _follows(self, store: Store, span: range) -> Truth:
        """That an active copy has the committed values of its addresses whenever an item is taken."""
        now, later, address = self._now, self._later, self._address
        staged, committed, shadow = (unknown(self._width) for _ in range(3))
        active = store.read(now, 0)[1] if store.register else unknown(store.width)
        ghosts, row = _Ghosts(staged, committed), address - span.start
        following = self._written(self._shadow, address, shadow)
        given = (
            self._is_sane(now)
            & self._readers.is_sane(now)
            & self._holds(now, store, ghosts, shadow, active)
            & self._reads(now, shadow)
            & self._reads(later, following)
        )
        # A pipeline with no stages offers a result before it takes the item.
        offers = FALSE if self._unit.latency else now.port(self._unit.o.valid).bit(0)
        after = self._port.after(ghosts, address, self._width)
        step = self._holds(later, store, after, following, self._written(store, row, active))
        step &= (self._takes | offers).implies(active == committed[: store.width])
        starts = self._holds(self._first, store, _Ghosts(self._initial, self._initial), shadow, active)
        fits = TRUE if len(span) <= store.depth else FALSE
        return fits & address.within(span[0], span[-1]).implies(starts & given.implies(step))

    def _is_sane(self, now: Moment) -> Truth:
        row, written, count = now["sweep_row"], now["sweep_written"], self._count
        writes, ends = now.is_set("sweep_writes"), now.is_set("sweep_ends")
        return (
            (row < count)
            & (now.is_set(PENDING) | ~writes & ~now.is_set("sweep_restores") & (row == 0))
            & ends.implies(writes & (row == 0) & (written == count - 1))
            & (writes & ~ends).implies(row == written + 1)
        )

    def _remaining(self, now: Moment) -> Term:
        """The cycles that a commit still takes, once no item reads the parameters."""
        sweep = where(now.is_set("sweep_ends"), 1, self._count + 1 - now["sweep_row"])
        return where(now.is_set(PENDING), sweep + where(now.is_set("sweep_restores"), self._count + 1, 0), 0)

    def _written(self, store: Store, row: Term, held: Term) -> Term:
        """What a row holds after this cycle. A write beyond the last row may leave anything."""
        _, address, data = store.write(self._now)
        changed = where(address == row, data, unknown(store.width))
        return where(store.changes(self._now, row, 1), changed, held)

    def _reads(self, now: Moment, shadow: Term) -> Truth:
        """What a RAM does: it gives the content of its row, unless a write spoils a clocked read."""
        is_addressed, found = self._shadow.read(now, self._address)
        is_whole = ~self._shadow.changes(now, self._address, 1) if self._shadow.lag else TRUE
        return (is_addressed & is_whole).implies(found == shadow)

    def _holds(self, now: Moment, store: Store, ghosts: _Ghosts, shadow: Term, active: Term) -> Truth:
        (staged, committed), address = ghosts, self._address
        pending, restores, writes = map(now.is_set, (PENDING, "sweep_restores", "sweep_writes"))
        is_swept = ~pending | (address < where(writes, now["sweep_written"], now["sweep_row"]))
        is_due = writes & (now["sweep_written"] == address)
        # Only a clocked read has data under way. Any other follows from the row itself.
        has_data = where(
            restores, self._shadow.write(now)[2] == staged, store.write(now)[2] == staged[: store.width]
        )
        return (
            pending.implies(staged == committed)
            & restores.implies(staged == self._initial)
            & (is_swept | ~restores).implies(shadow == staged)
            & (is_swept & ~restores).implies(active == committed[: store.width])
            & (is_due.implies(has_data.bit(0)) if self._shadow.lag else TRUE)
        )
