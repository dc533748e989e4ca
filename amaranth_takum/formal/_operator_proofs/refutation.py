"""From a lemma that fails to operands on which the unit is wrong, shown in Amaranth's simulator.

A lemma is false of wires that were set free, which no operands need reach. So only a run counts.
"""

import contextlib
import random
import shutil
import tempfile
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

from amaranth.hdl import Value

from .._errors import Counterexample, ProofError
from .._solvers import Allowance, Solver, constant_of
from .._symbolic import TRUE, Bit, Gate, Script, Term, Truth, cast, evaluate, sources, unknown
from .lemmas import Question
from .monitor import Completion, Fault, IsDue, Traffic, rough_runs, watch
from .rig import Rig
from .statement import Provable, is_right
from .stream import Stream

_SAMPLES = 40
_SEARCH_SECONDS = 60
_WAVEFORM = "trace.vcd"


class Search(NamedTuple):
    """The means to look for a failing run: a solver, a scratch folder, and any folder that is kept."""

    solver: Solver
    scratch: Path
    kept: Path | None

    def solve(self, wish: Truth, wanted: Sequence[Gate]) -> list[int]:
        """Values of some unknowns that satisfy a condition, if the solver finds them in time."""
        file = self.scratch / "search.smt2"
        file.write_text(Script(wish.bits, *(each.bits for each in wanted)).asking([wish.bits], wanted))
        with contextlib.suppress(ProofError):  # It is also an error to ask for a value where there is none.
            return self.solver.solve(file, Allowance(_SEARCH_SECONDS)) or []
        return []

    def watch(
        self,
        rig: Rig,
        runs: Iterable[Sequence[Traffic]],
        is_due: IsDue,
        completion: Callable[[], Completion] | None = None,
    ) -> Fault | None:
        return watch(rig, runs, is_due, self.scratch / _WAVEFORM, completion)

    def describe(self, rig: Rig, fault: Fault, expected: int | None) -> tuple[str, dict[str, object], Path]:
        """The arguments of a `Counterexample`."""
        i, o = rig.unit.i.payload, rig.unit.o.payload
        found = {"i": (i, fault.operands), "o": (o, fault.result), "expected": (o, expected)}
        values = {name: constant_of(port, bits) for name, (port, bits) in found.items() if bits is not None}
        kept = self.kept or Path(tempfile.mkdtemp(prefix="takum-proof-"))
        message = f"The {type(rig.unit).__name__} {fault.words} in cycle {fault.cycle}"
        return message, fault.others | values, Path(shutil.copy(self.scratch / _WAVEFORM, kept))


class Refuter:
    def __init__(self, unit: Provable, stream: Stream, search: Search) -> None:
        self._unit, self._stream, self._search = unit, stream, search
        (self._variable,) = sources(stream.operands.bits)
        self._rng = random.Random(0)

    def wrong_result(
        self, theorem: Truth, failed: Question, decoded: Collection[Bit]
    ) -> Counterexample | None:
        """`decoded` are the bits that come straight from the operands."""
        for operands in self._suspects(theorem, failed, decoded):
            if not self._at(theorem, operands):
                return self._run(Rig(self._unit), [[Traffic(operands)] * (self._unit.latency + 1)])
        return None

    def wrong_order(self) -> Counterexample | None:
        rig = Rig(self._unit)
        return self._run(rig, rough_runs(rig, self._rng, self._sample))

    def _at(self, term: Term, operands: int) -> int:
        return evaluate(term.bits, {self._variable: operands})

    def _sample(self) -> int:
        return self._rng.getrandbits(self._variable.width)

    def _suspects(self, theorem: Truth, failed: Question, decoded: Collection[Bit]) -> Iterator[int]:
        """The cheapest first."""
        if failed.witness is not None:
            yield from self._solve(failed.witness, self._stream.operands)
        yield from (self._sample() for _ in range(_SAMPLES))
        if failed.witness is not None:  # A solver knows nothing of a long table.
            return
        lemma = failed.lemma
        broken = ~lemma.claim & lemma.cases.get(failed.case, TRUE)
        for wish in (lemma.loosened(broken, decoded), broken, broken & ~theorem, ~theorem):
            yield from self._solve(wish, self._stream.operands)

    def _solve(self, wish: Truth, wanted: Term) -> list[int]:
        return self._search.solve(wish, sources(wanted.bits))

    def _run(self, rig: Rig, runs: Iterable[Sequence[Traffic]]) -> Counterexample | None:
        result = unknown(len(Value.cast(self._unit.o.payload)))
        verdict, (variable,) = is_right(self._unit, self._stream.operands, result), sources(result.bits)

        @cache
        def is_due(operands: int, result: int) -> bool:
            return bool(evaluate(verdict.bits, {self._variable: operands, variable: result}))

        if not (fault := self._search.watch(rig, runs, lambda _, operands, result: is_due(operands, result))):
            return None
        expected = []
        if fault.operands is not None:
            expected = self._solve(is_right(self._unit, cast(fault.operands), result), result)
        return Counterexample(*self._search.describe(rig, fault, next(iter(expected), None)))
