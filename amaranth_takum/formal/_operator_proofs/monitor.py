"""A unit in Amaranth's simulator, held to the rules of its ports. This finds faults, and proves nothing."""

import random
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from amaranth.hdl import Value
from amaranth.sim import Simulator

from ..._pipeline import Pipeline
from ...arith import Formula
from .rig import Rig

# How likely a cycle is to send an item, to take a result and to reset.
_WEATHERS = [(1, 1, 0), (0.8, 0.5, 0), (0.8, 0.5, 0.2), (0.8, 0.1, 0), (0.2, 0.9, 0)]
_SPELL = 20  # cycles with one set of probabilities, beyond those that fill the unit


class Traffic(NamedTuple):
    """What the outside does in one cycle. An item that is offered stays until it is taken."""

    operands: int
    sends: bool = True
    ready: bool = True
    resets: bool = False
    others: int | None = None  # the bits of any further inputs


class Fault(NamedTuple):
    words: str
    cycle: int
    operands: int | None
    result: int | None
    others: dict[str, object]
    earlier: Sequence[int]  # the operands of the results since the last reset


# Whether a result is that of some operands, given the operands of all results since the last reset.
IsDue = Callable[[Sequence[int], int, int], bool]
# From the simulator's context and the operands on offer, to all that their result depends on. None if the
# unit may refuse an item just now. It is called once in each cycle, after the inputs have been set.
Completion = Callable[[Any, int | None], int | None]


def rough_runs(rig: Rig, rng: random.Random, operands: Callable[[], int]) -> Iterator[list[Traffic]]:
    """Short runs first, for short waveforms: steady, stalled, reset and sparse. Then all in a long one."""
    unit = rig.unit

    def cycle(*chances: float) -> Traffic:
        sends, ready, resets = (rng.random() < chance for chance in chances)
        return Traffic(operands(), sends, ready, resets, rng.getrandbits(len(rig.others)))

    def spell(weather: tuple[float, float, float]) -> list[Traffic]:
        return [cycle(*weather) for _ in range(2 * unit.latency + 3 * unit.interval + _SPELL)]

    yield from map(spell, _WEATHERS)
    calm = [weather for weather in _WEATHERS if not weather[-1]]
    yield [each for weather in 4 * calm + 2 * _WEATHERS for each in spell(weather)]


class _Rules:
    def __init__(self, unit: Pipeline, is_due: IsDue) -> None:
        # A formula that has fallen empty may still make an item wait, for its turn or for its channel.
        self._always_starts_at_once = not isinstance(unit, Formula)
        self._latency, self._interval, self._is_due = unit.latency, unit.interval, is_due
        self.inside: deque[int] = deque()
        self._empty()

    def _empty(self) -> None:
        self.inside.clear()
        self.earlier: list[int] = []
        self._is_held, self._is_steady = False, True
        self._wait: int | None = None  # the cycles until the next result, if that is known exactly
        self._silence = 0

    def judge(self, traffic: Traffic, item: int | None, accepts: bool, result: int | None) -> str | None:
        """Check one cycle. `item` and `result` are what is offered, or None."""
        is_first = item is not None and not self.inside
        is_timed = is_first and (self._always_starts_at_once or not self.earlier)
        if is_timed:
            self._wait, self._is_steady = self._latency, True
        if item is not None and (accepts or (is_first and not self._latency)):
            self.inside.append(item)
        if result is not None and not (self.inside and self._is_due(self.earlier, self.inside[0], result)):
            return "is wrong" if self.inside else "makes up a result"
        if traffic.resets:
            self._empty()
            return None
        if words := self._judge_time(is_timed and not self.inside, result is not None):
            return words

        self._is_steady &= item is not None and traffic.ready
        self._is_held = result is not None and not traffic.ready
        if result is not None:
            self._wait = self._interval if self._is_steady else None
            if traffic.ready:
                self.earlier.append(self.inside.popleft())
            elif not (self._latency or accepts):
                self.inside.popleft()
        self._wait = self._wait - 1 if self._wait and (self._is_steady or self.inside) else None
        return None

    def _judge_time(self, is_refused: bool, offers: bool) -> str | None:
        self._silence = 0 if offers or not self.inside else self._silence + 1
        if is_refused:
            return "is empty, but takes no item"
        if self._is_held and not offers:
            return "withdraws a result"
        if self._wait is not None and self.inside and offers != (self._wait == 0):
            return "gives a result too early" if offers else "holds back a result"
        return "loses an item" if self._silence > 3 * (self._latency + 1) else None


def watch(
    rig: Rig,
    runs: Iterable[Sequence[Traffic]],
    is_due: IsDue,
    waveform: Path,
    completion: Callable[[], Completion] | None = None,
) -> Fault | None:
    """The first rule that the unit breaks. Each run starts at power-on, and the waveform is of that one."""
    unit, faults = rig.unit, list[Fault]()
    operands, results = Value.cast(unit.i.payload), Value.cast(unit.o.payload).as_unsigned()

    async def bench(ctx: Any) -> None:
        rules, item, complete = _Rules(unit, is_due), None, completion and completion()
        for cycle, now in enumerate(run):
            if item is None:
                ctx.set(operands, now.operands)
                item = now.operands if now.sends else None
            ctx.set(unit.i.valid, item is not None)
            ctx.set(unit.o.ready, now.ready)
            ctx.set(rig.reset, now.resets)
            if now.others is not None:
                ctx.set(rig.others, now.others)
            accepts, result = bool(ctx.get(unit.i.ready)), ctx.get(results) if ctx.get(unit.o.valid) else None
            if words := rules.judge(now, complete(ctx, item) if complete else item, accepts, result):
                others = {name: ctx.get(port) for name, port in rig.other_ports.items()}
                faults.append(
                    Fault(words, cycle, next(iter(rules.inside), None), result, others, rules.earlier)
                )
                return
            item = None if accepts else item
            await ctx.tick()

    simulator = Simulator(rig.top)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    for index, run in enumerate(runs):  # noqa: B007
        if index:
            simulator.reset()
        simulator.run()
        if faults:
            simulator.reset()
            with simulator.write_vcd(str(waveform)):  # Only now, since it takes many times longer.
                simulator.run()
            return faults[0]
    return None
