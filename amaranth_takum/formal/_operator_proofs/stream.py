"""That a unit gives one function of its operands, for each item once and in order, under any stalls.

The function is what the design does to a lone item, followed cycle by cycle. Wherever that item was seen is
a position, and what the registers held there is what they must hold for any item. The lemmas are one step
of an induction: the unit is a row of places for one item each, an item moves on just when there is room for
it, and it is always at a position. Such a row is a queue. Its latency is the number of positions that a lone
item passes, and its interval is the most that lie in one place.
"""

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from amaranth.hdl import Value

from ..._pipeline import Pipeline
from ..._support.progress import counted
from .._symbolic import (
    FALSE,
    TRUE,
    Bits,
    Cycle,
    Register,
    Rows,
    State,
    Term,
    Truth,
    constant,
    every,
    matches,
    some,
    unknown,
    unsigned,
    variable,
)
from .lemmas import Lemma
from .rig import Rig

_POSITIONS_IN_A_LEMMA = 6  # They share the work on the control.


class _Position(NamedTuple):
    phase: State  # tells apart the iterations of a loop
    content: State


class _Place(NamedTuple):
    """A spare place is that of a skid buffer: an item stops there only if the next place has no room."""

    flag: Register  # is set while an item is here
    positions: Sequence[_Position]
    row: int  # It feeds the stage of this number, unless it is spare.
    is_spare: bool = False

    def is_full(self, state: State) -> Truth:
        return Truth(state[self.flag][0])

    def is_at(self, turn: int, state: State) -> Truth:
        return self.is_full(state) & matches(state, self.positions[turn].phase)

    def holds(self, turn: int, state: State) -> Truth:
        """Whether an item is here in this iteration, with the content that it should have."""
        return self.is_at(turn, state) & matches(state, self.positions[turn].content)


class _Inputs(NamedTuple):
    payload: Term
    valid: Truth
    ready: Truth
    others: Term
    reset: Truth = FALSE


class _Transition(NamedTuple):
    """What happens at the ports in one cycle."""

    inputs: _Inputs
    accepts: Truth
    offers: Truth
    cycle: Cycle

    @property
    def takes(self) -> Truth:
        return self.inputs.valid & self.accepts

    @property
    def gives(self) -> Truth:
        return self.offers & self.inputs.ready


class Change(NamedTuple):
    """Any one cycle with no reset."""

    now: State
    step: _Transition
    later: State  # of the control
    crossings: Sequence[Truth]  # whether an item goes into each place, and lastly out of the unit


class Stream:
    """`result` is the payload that the unit makes of the unknown payload `operands`.

    The control is the registers that a reset sets. All others are data, known only where an item is.

    A subclass may name some `kept` values, which are neither. Each is anything, except for an item that
    leaves the stage that reads it. To that item it is an unknown of its own, as its operands are.
    """

    _rows: Mapping[int, Rows] = {}  # of the RAMs that a subclass shows to stay as they are under an item

    def __init__(
        self, unit: Pipeline, rig: Rig | None = None, kept: Mapping[Register, int] | None = None
    ) -> None:
        """`kept` maps each state register to the stage that reads it."""
        self._unit, self._rig, self._reading = unit, rig or Rig(unit), kept or {}
        self._width, self._netlist = len(Value.cast(unit.i.payload)), self._rig.netlist
        self.kept = {each: variable(each.width) for each in self._reading}
        self._registers = [each for each in self._netlist.registers if each not in self.kept]
        self._control = [register for register in self._registers if register.resets]

        self.operands = unknown(self._width)
        states = [{each: constant(self._at_rest(each), each.width) for each in self._registers} | self.kept]
        lone, steps = _Inputs(self.operands, TRUE, TRUE, self._rig.others_at_rest), list[_Transition]()
        for _ in counted("Following an item", range(unit.latency + 1)):
            steps.append(self._step(states[-1], lone._replace(valid=FALSE) if steps else lone))
            if len(steps) <= unit.latency:
                states.append(_after(steps[-1], self._registers) | self.kept)
        self.result, self._lone = self._output(steps[-1]), steps
        self._is_punctual = steps[0].takes & steps[-1].offers & ~some(step.offers for step in steps[:-1])
        self._places = list(self._find_places(states))

    def _at_rest(self, register: Register) -> int:
        """Its value when the lone item comes."""
        return register.initial or 0

    def _is_consistent(self, state: State) -> Truth:
        """What a subclass knows of the control, and proves itself."""
        return TRUE

    def _must_wait(self, stage: int, state: State) -> Truth:
        return FALSE

    def _leaves_rightly(self, stage: int, filled: Cycle) -> Truth:
        """What else has to hold when an item leaves a stage."""
        return TRUE

    def _further_claims(self, change: Change) -> Iterator[tuple[str, Truth]]:
        return iter(())

    def _contents(self) -> Iterator[Term]:
        """All that the logic makes of an item."""
        yield self.result
        yield from (
            unsigned(x) for place in self._places for each in place.positions for x in each.content.values()
        )

    def _seen_in(self, stage: int | None) -> State:
        return {each: bits for each, bits in self.kept.items() if self._reading[each] == stage}

    def _find_places(self, states: Sequence[State]) -> Iterator[_Place]:
        """Find the places from the registers' names. If a name misleads, a lemma fails."""
        control = {register.name: register for register in self._control}
        data = [register for register in self._registers if not register.resets]

        def content(state: State, suffix: str) -> State:
            return {each: state[each] for each in data if each.name.endswith(suffix)}

        for row in itertools.takewhile(lambda row: f"full_s{row}" in control, itertools.count(1)):
            full = control[f"full_s{row}"]
            turns = [state for state in states if state[full] == constant(1, 1)]
            if not turns:
                return
            if waiting := control.get(f"waiting_s{row - 1}"):
                yield _Place(
                    waiting, [_Position({}, content(turns[0], f"_s{row}_spare"))], row, is_spare=True
                )
            counters = [control[name] for name in ("running", "countdown") if name in control and turns[1:]]
            phases = ({each: state[each] for each in counters} for state in turns)
            yield _Place(
                full, [_Position(x, content(y, f"_s{row}")) for x, y in zip(phases, turns, strict=True)], row
            )

    def _step(self, state: State, inputs: _Inputs, *, is_now: bool = True) -> _Transition:
        """In any other cycle than the present one, a RAM may have other contents."""
        pins = {
            "payload": inputs.payload.low(self._width),
            "others": inputs.others.low(len(self._rig.others)),
        }
        pins |= {"valid": inputs.valid.low(1), "ready": inputs.ready.low(1), "rst": inputs.reset.low(1)}
        cycle = self._netlist.settle(pins, state, self._rows if is_now else None)
        accepts, offers = (Truth(cycle.read(port)[0]) for port in (self._unit.i.ready, self._unit.o.valid))
        return _Transition(inputs, accepts, offers, cycle)

    def _any_inputs(self, reset: Truth = FALSE) -> _Inputs:
        return _Inputs(unknown(self._width), any_truth(), any_truth(), unknown(len(self._rig.others)), reset)

    def _any_state(self) -> dict[Register, Bits]:
        return {each: variable(each.width) for each in (*self._registers, *self.kept)}

    def _output(self, step: _Transition) -> Term:
        return unsigned(step.cycle.read(self._unit.o.payload))

    def _is_sane(self, state: State) -> Truth:
        """A loop is in one of its iterations if it has an item, and is idle if it has none."""
        return every(
            some(place.is_at(turn, state) for turn in range(len(place.positions)))
            | ~place.is_full(state) & ~Truth(state[running][0])
            for place in self._places
            for running in itertools.islice(place.positions[0].phase, 1)
        )

    def lemmas(self) -> list[Lemma]:
        # Some of the control only repeats the rest. Any cycle at all, such as a reset, makes that agree.
        # The data starts afresh: with its old values it would rule out states that can be reached.
        before = self._any_state()
        now = self._any_state() | _after(
            self._step(before, self._any_inputs(reset=any_truth()), is_now=False), self._control
        )
        step = self._step(now, self._any_inputs())
        later = _after(step, self._control)

        crossings = [step.gives]
        for place in reversed(self._places):
            crossings.insert(0, place.is_full(now) ^ place.is_full(later) ^ crossings[0])
        change, is_sane = (
            Change(now, step, later, crossings),
            self._is_sane(before) & self._is_consistent(now),
        )
        claims = {
            "the unit starts empty, and a reset empties it": self._starts_empty(),
            "a lone item takes `latency` cycles": self._is_punctual & self._has_latency(),
            "an item can follow every `interval` cycles": self._has_interval(),
            "no item is lost or repeated": is_sane.implies(self._is_sane(now) & self._is_balanced(change)),
            "an item moves on just when it has room": is_sane.implies(self._never_idles(change)),
            "a reset brings no result of its own": is_sane.implies(self._is_honest_in_reset(change)),
            **{title: is_sane.implies(claim) for title, claim in self._further_claims(change)},
        }
        lemmas = [Lemma(title, claim) for title, claim in claims.items()]

        positions = [
            (at, turn) for at, place in enumerate(self._places) for turn in range(len(place.positions))
        ]
        carried = [self._admits(change), *(self._carries(*position, change) for position in positions)]
        contents = list(self._contents())
        for start in range(0, len(carried), _POSITIONS_IN_A_LEMMA):
            group = carried[start : start + _POSITIONS_IN_A_LEMMA]
            title = f"an item goes on whole from the positions {start} to {start + len(group) - 1}"
            lemmas.append(Lemma(title, is_sane.implies(every(group)), free=contents))
        return lemmas

    def _starts_empty(self) -> Truth:
        initial = {each: constant(each.initial or 0, each.width) for each in self._control}
        reset = _after(self._step(self._any_state(), self._any_inputs(reset=TRUE)), self._control)
        is_empty = ~some(place.is_full(initial) for place in self._places)
        return matches(reset, initial) & is_empty & self._is_sane(initial) & self._is_consistent(initial)

    def _has_latency(self) -> Truth:
        cycles = sum(len(place.positions) for place in self._places if not place.is_spare)
        return TRUE if cycles == self._unit.latency else FALSE

    def _has_interval(self) -> Truth:
        cycles = max((len(place.positions) for place in self._places), default=1)
        return TRUE if cycles == self._unit.interval else FALSE

    def _is_balanced(self, change: Change) -> Truth:
        """No place loses or duplicates an item."""
        now, step, later, crossings = change
        return (crossings[0] == step.takes) & every(
            place.is_full(later) + leaves == place.is_full(now) + enters
            for place, (enters, leaves) in zip(self._places, itertools.pairwise(crossings), strict=True)
        )

    def _never_idles(self, change: Change) -> Truth:
        """So a result is offered as soon as it is there, whatever `ready` is, and until it is taken."""
        now, step, _, crossings = change
        waiting, room = [step.inputs.valid & ~self._must_wait(0, now)], []
        for place, (enters, leaves) in zip(self._places, itertools.pairwise(crossings), strict=True):
            is_done = place.is_at(-1, now) & ~self._must_wait(place.row, now)
            waiting.append(place.is_full(now) | enters if place.is_spare else is_done)
            room.append(~place.is_full(now) | (FALSE if place.is_spare else leaves))
        moves = (
            crosses == item & fits for crosses, item, fits in zip(crossings, waiting, room, strict=False)
        )
        return every(moves) & (step.offers == waiting[-1])

    def _is_honest_in_reset(self, change: Change) -> Truth:
        """During a reset the unit may offer nothing, but it offers no other result than without it."""
        step, reset = change.step, self._step(change.now, change.step.inputs._replace(reset=TRUE))
        is_due = reset.offers.implies(step.offers & (self._output(reset) == self._output(step)))
        return is_due if self._places else is_due & reset.gives.implies(reset.takes)

    def _admits(self, change: Change) -> Truth:
        """An item at the input."""
        filled = self._step(
            {**change.now, **self._seen_in(0)}, change.step.inputs._replace(payload=self.operands)
        )
        leaves = change.crossings[0].implies(self._leaves_rightly(0, filled.cycle))
        return filled.inputs.valid.implies(self._hands_on(0, filled, change) & leaves)

    def _carries(self, index: int, turn: int, change: Change) -> Truth:
        """An item in a place does its next iteration. After the last, it leaves or stays as it is."""
        place = self._places[index]
        stage = None if place.is_spare else place.row
        state = {**change.now, **place.positions[turn].content, **self._seen_in(stage)}
        filled = self._step(state, change.step.inputs)
        later = {**change.later, **_after(filled, place.positions[turn].content)}
        leaves = change.crossings[index + 1]
        if turn + 1 < len(place.positions):
            goes_on = ~leaves & ~place.is_at(-1, change.now) & place.holds(turn + 1, later)
        else:
            goes_on = self._hands_on(index + 1, filled, change) & (leaves | place.holds(turn, later))
        if stage is not None:
            goes_on &= leaves.implies(self._leaves_rightly(stage, filled.cycle))
        return place.is_at(turn, change.now).implies(goes_on)

    def _hands_on(self, index: int, filled: _Transition, change: Change) -> Truth:
        """If the item in front of this place goes in, it arrives whole. Past the last place is the output."""
        if index == len(self._places):
            return self._output(filled) == self.result
        place = self._places[index]
        arrives = place.holds(0, {**change.later, **_after(filled, place.positions[0].content)})
        if place.is_spare:
            passes = change.crossings[index + 1]
            arrives = passes & self._hands_on(index + 1, filled, change) | ~passes & arrives
        return change.crossings[index].implies(arrives)


def any_truth() -> Truth:
    return unknown(1).bit(0)


def _after(step: _Transition, registers: Iterable[Register]) -> dict[Register, Bits]:
    return {register: step.cycle.following(register) for register in registers}
