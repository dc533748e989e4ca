"""Writes to the parameters, in the search for a failing run: random ones, and what each item must see."""

import functools
import random
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from amaranth.hdl import Value

from ..._compiler.ports import bits_of
from ...arith import Formula
from .._operator_proofs import Rig, Traffic

# How likely a cycle is to write a parameter, to send an item and to take a result.
_WEATHERS = [(0, 1, 1), (0.9, 0.8, 0.5), (0.2, 1, 1), (0.5, 0.1, 1), (0.9, 0.3, 0.1)]
_ROUNDS = 3
_COMMITS, _ITEMS = 12, 60  # that a run has time for


class Retuning:
    """An item's operands get the number of its `version` of the parameters, above their own bits."""

    def __init__(self, rig: Rig) -> None:
        self._rig, self._unit = rig, rig.unit
        self._widths = [bits_of(port).width for port in rig.unit._program.parameter_ports]
        self._width = len(Value.cast(rig.unit.i.payload))
        self._versions: list[Sequence[int]] = [rig.unit._program.reset_words]

    def split(self, item: int) -> tuple[int, Sequence[int]]:
        """Its payload, and the words of the parameters that it must see."""
        return item % (1 << self._width), self._versions[item >> self._width]

    def runs(
        self, rng: random.Random, operands: Callable[[], int], word: Callable[[int], int]
    ) -> Iterator[Iterable[Traffic]]:
        """Each is long enough for several commits, and has one reset."""
        unit: Formula = self._unit
        commit = len(self._widths) + unit.latency + unit.interval
        length = _COMMITS * commit + _ITEMS * unit.interval

        def cycle(writing: float, sending: float, taking: float, at: int) -> Traffic:
            writes, sends, ready = (rng.random() < chance for chance in (writing, sending, taking))
            ends = rng.random() < max(0.02, 4 / commit)
            return Traffic(
                operands(), sends, ready, at == 2 * length // 3, self._write(rng, word, writes, ends)
            )

        for weather in _ROUNDS * _WEATHERS:
            yield map(functools.partial(cycle, *weather), range(length))

    def _write(self, rng: random.Random, word: Callable[[int], int], is_valid: bool, is_last: bool) -> int:
        """The bits of `Rig.others`. Few parameters may matter, so the first and the last are preferred."""
        p, count = self._unit.p, len(self._widths)
        address = rng.choice((0, count - 1, rng.randrange(count), rng.getrandbits(len(p.payload.address))))
        fields = {"address": address, "word": word(self._widths[min(address, count - 1)]), "last": is_last}
        payload, bits = Value.cast(p.payload.shape().const(fields)), 0
        for port in reversed(self._rig.other_ports.values()):
            bits = bits << len(Value.cast(port)) | (is_valid if port is p.valid else payload.value)  # type: ignore[attr-defined]
        return bits

    def from_power_on(self) -> Callable[[Any, int | None], int | None]:
        """For one run of the monitor."""
        p, o, staged, version = self._unit.p, self._unit.o, list(self._versions[0]), 0

        def complete(ctx: Any, operands: int | None) -> int | None:
            nonlocal version
            # A unit with no stages also holds back a write for a result that waits.
            commits = not ctx.get(p.ready) and (self._unit.latency or not ctx.get(o.valid))
            item = None if operands is None or commits else operands | version << self._width
            if ctx.get(self._rig.reset):
                staged[:], version = self._versions[0], 0
            elif ctx.get(p.valid & p.ready):
                if (write := ctx.get(p.payload)).address < len(staged):
                    staged[write.address] = write.word % (1 << self._widths[write.address])
                if write.last:
                    version = len(self._versions)
                    self._versions.append(tuple(staged))
            return item

        return complete
