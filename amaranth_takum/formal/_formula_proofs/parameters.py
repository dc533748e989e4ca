"""That an item sees every group of writes that ended before it was taken, and no other write.

Each lemma is a step of an induction about one address, with ghost values that follow the port `p` alone:
`staged` is the last word written there, and `committed` is what `staged` was when a group last ended. An item
is taken only while the active copy holds `committed`. That the copy then stays until the item has read it is
shown with the pipeline, or with the microcode.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from ..._compiler.ports import bits_of
from ...arith import Formula
from .._operator_proofs import Change, Lemma, fields_of
from .._symbolic import (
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
    unknown,
    unsigned,
    where,
)
from .sequencer import PENDING, Machine
from .stores import Store

ATOMIC = "an item sees just the groups of writes that ended before it"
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


class RamProof:
    """For shared operators. The ghosts, and the rows `shadow` and `active`, are those of any one address."""

    def __init__(self, machine: Machine, actives: Mapping[str, Store]) -> None:
        self._machine, self._actives, program = machine, actives, machine.unit._program
        self._count, self._width = len(program.addresses), program.parameter_width
        self._shadow, bits = Store(machine.netlist, "parameters_shadow"), (self._count - 1).bit_length()
        self._address = unknown(max(bits, 1))
        words = program.reset_words + [0] * ((1 << max(bits, 1)) - self._count)
        self._initial = row_of(known_rows(words), self._width, self._address)

    def lemmas(self) -> Iterator[Lemma]:
        machine, netlist, address = self._machine, self._machine.netlist, self._address
        now = Moment(netlist, machine.rig.any_inputs(), netlist.any_state())
        later, port = now.next(machine.rig.any_inputs()), _Port(machine.unit, now.cycle)
        first = Moment(netlist, machine.rig.any_inputs(), netlist.any_state() | at_reset(netlist))
        pending, is_free = now.is_set(PENDING), ~machine.has_item(now, 0)
        goes_on = where(
            pending,
            (self._remaining(later) <= self._remaining(now) - is_free),
            later.is_set(PENDING) == port.ends_group,
        )
        step = self._is_sane(later) & (port.ready == ~pending) & goes_on.bit(0)
        yield Lemma(COMMITS, self._is_sane(first) & self._is_sane(now).implies(step))

        for store in self._actives.values():
            staged, committed, shadow, active = (unknown(self._width) for _ in range(4))
            ghosts, following = _Ghosts(staged, committed), self._written(self._shadow, now, shadow)
            given = (
                self._is_sane(now)
                & self._holds(now, store, ghosts, shadow, active)
                & self._reads(now, shadow)
                & self._reads(later, following)
            )
            step = self._holds(
                later,
                store,
                port.after(ghosts, address, self._width),
                following,
                self._written(store, now, active),
            ) & machine.takes(now).implies((active == committed) & ~store.changes(now))
            starts = self._holds(first, store, _Ghosts(self._initial, self._initial), shadow, active)
            yield Lemma(ATOMIC, (address < self._count).implies(starts & given.implies(step)))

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

    def _written(self, store: Store, now: Moment, row: Term) -> Term:
        """What the row holds after this cycle. A write beyond the last row may leave anything."""
        _, address, data = store.write(now)
        changed = where(address == self._address, data, unknown(self._width))
        return where(store.changes(now, self._address, 1), changed, row)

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
        data = where(restores, self._shadow.write(now)[2], store.write(now)[2])
        return (
            pending.implies(staged == committed)
            & restores.implies(staged == self._initial)
            & (is_swept | ~restores).implies(shadow == staged)
            & (is_swept & ~restores).implies(active == committed)
            & (is_due.implies(data == staged) if self._shadow.lag else TRUE)
        )
