"""From a formula's failed proof to a run that shows the fault, in Amaranth's simulator against the model."""

import itertools
import random
import time
from collections.abc import Sequence

from amaranth.hdl import Value

from ..._compiler.evaluate import FormulaModel, edge_words, packed, random_word, unpacked
from ..._compiler.ir import Constant
from ..._compiler.ports import bits_of
from ..._support.progress import step
from ...arith import Formula
from .._errors import Counterexample, ProofError
from .._operator_proofs import Hypothesis, Question, Rig, Search, Traffic, rough_runs
from .._symbolic import TRUE, cone, every, upstream

_STEADY_RUNS, _STEADY_CYCLES = 10, 400  # beyond the latency
_LONGEST_RUN = 20_000  # cycles
_SIMULATION_SECONDS = 60  # after which no further run starts


class _WrongFormula(Counterexample, ProofError):
    """It is a `ProofError` too, since programs catch that for a formula that is wrong."""


@step("Looking for a failing input")
def refute(unit: Formula, failed: Question, search: Search) -> Counterexample | ProofError:
    reason = f"it could not be shown that {failed.title}"
    if unit._program.addresses:  # The search would have to write them.
        return ProofError(f"The {type(unit).__name__} is not proven: {reason}")
    rig, reference, rng = Rig(unit), _Reference(unit), random.Random(0)
    inputs = _Inputs(unit, _suspects(failed, search), rng)
    steady = (
        [Traffic(inputs.draw()) for _ in range(unit.latency + _STEADY_CYCLES)] for _ in range(_STEADY_RUNS)
    )
    # A queue fills up only in a long stall.
    blocked = [
        Traffic(inputs.draw(), True, ready)
        for ready in (False, True)
        for _ in range(unit.latency + _STEADY_CYCLES)
    ]
    deadline = time.monotonic() + _SIMULATION_SECONDS
    runs = itertools.takewhile(
        lambda _: time.monotonic() < deadline,
        itertools.chain(rough_runs(rig, rng, inputs.draw), [blocked], steady),
    )
    if not (fault := search.watch(rig, (run[:_LONGEST_RUN] for run in runs), reference.is_due)):
        return ProofError(
            f"The {type(unit).__name__} is not proven: {reason}. A search found no input for which it is "
            f"wrong, so this may be a limit of the prover"
        )
    expected = None if fault.operands is None else reference.result(fault.earlier, fault.operands)
    message, values, waveform = search.describe(rig, fault, expected)
    return _WrongFormula(f"{message}, and {reason}", values, waveform)


def _suspects(failed: Question, search: Search) -> dict[int, list[int]]:
    """The values, by their widths, with which the solver breaks the step. Some may be inputs."""
    lemmas = upstream([failed.lemma], lambda lemma: lemma.given)
    operands = every(lemma.claim for lemma in lemmas if isinstance(lemma, Hypothesis))
    wish = operands & ~failed.lemma.claim & failed.lemma.cases.get(failed.case, TRUE)
    wish = wish if failed.witness is None else failed.witness
    unknowns = [each for each in cone(wish.bits) if each.kind == "variable"]
    found: dict[int, list[int]] = {}
    for each, value in zip(unknowns, search.solve(wish, unknowns) if unknowns else (), strict=False):
        found.setdefault(each.width, []).append(value)
    return found


class _Inputs:
    """Payloads made of the solver's suspects, the formula's constants, edge cases and random words."""

    def __init__(self, unit: Formula, suspects: dict[int, list[int]], rng: random.Random) -> None:
        self._rng, self._suspects, self._width = rng, suspects, len(Value.cast(unit.i.payload))
        self._ports = list(unit._program.inputs.values())
        self._format_width = unit.fmt.width
        self._constants = [
            unit.fmt.const(x.op.value).as_bits()
            for x in unit._program.graph.nodes
            if isinstance(x.op, Constant)
        ]

    def draw(self) -> int:
        rng = self._rng
        if self._width in self._suspects and rng.random() < 0.2:
            return rng.choice(self._suspects[self._width])
        widths = [bits_of(port).width for port in self._ports]
        share = rng.choice((0, 0.5, 1))  # of the elements that are suspects
        words = [
            rng.choice(self._suspects[x]) if x in self._suspects and rng.random() < share else self._word(x)
            for x in widths
        ]
        return packed(words, self._ports) | rng.getrandbits(self._width - sum(widths)) << sum(widths)

    def _word(self, width: int) -> int:
        rng, chance = self._rng, self._rng.random()
        if chance < 0.1 and self._constants and width == self._format_width:
            return (rng.choice((1, -1)) * rng.choice(self._constants) + rng.randint(-1, 1)) % (1 << width)
        return rng.choice(edge_words(width)) if chance < 0.2 else random_word(rng, width)


class _Reference:
    """The model on whole payloads. It steps on from its last call, where it can."""

    def __init__(self, unit: Formula) -> None:
        self._model = FormulaModel(unit._program, unit.channels)
        self._items: list[int] = []
        self._step, self._last = self._model.from_reset(), 0

    def is_due(self, earlier: Sequence[int], operands: int, result: int) -> bool:
        return result == self.result(earlier, operands)

    def result(self, earlier: Sequence[int], operands: int) -> int:
        model, items = self._model, [*earlier, operands]
        if items[: len(self._items)] != self._items:
            self._step, self._items = model.from_reset(), []
        for row in self._step([unpacked(item, model.inputs) for item in items[len(self._items) :]]):
            self._last = packed(row, model.outputs)
        self._items = items
        tag = operands >> sum(bits_of(port).width for port in model.inputs)
        return self._last | tag << sum(bits_of(port).width for port in model.outputs)
