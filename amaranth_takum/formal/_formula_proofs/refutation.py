"""From a formula's failed proof to a run that shows the fault, in Amaranth's simulator against the model."""

import itertools
import random
import time
from collections.abc import Iterable, Iterator, Sequence

from amaranth.hdl import Signal, Value

from ..._compiler.evaluate import FormulaModel, edge_words, packed, random_word, unpacked
from ..._compiler.ir import Constant, Lookup
from ..._compiler.ports import bits_of
from ..._support.progress import step
from ...arith import Formula
from .._errors import Counterexample, ProofError
from .._operator_proofs import Hypothesis, Question, Rig, Search, Traffic, rough_runs
from .._solvers import constant_of
from .._symbolic import TRUE, cone, every, upstream
from .retuning import Retuning

_STEADY_RUNS, _STEADY_CYCLES = 10, 400  # beyond the latency
_LONGEST_RUN = 20_000  # cycles
_SIMULATION_SECONDS = 60  # after which no further run starts


class _WrongFormula(Counterexample, ProofError):
    """It is a `ProofError` too, since programs catch that for a formula that is wrong."""


@step("Looking for a failing input")
def refute(unit: Formula, failed: Question, search: Search) -> Counterexample | ProofError:
    reason = f"it could not be shown that {failed.title}"
    rig, rng = Rig(unit), random.Random(0)
    retuning = Retuning(rig) if unit._program.addresses else None
    inputs, reference = _Inputs(unit, _suspects(failed, search), rng), _Reference(unit, retuning)
    runs = retuning.runs(rng, inputs.draw, inputs.word) if retuning else _runs(rig, rng, inputs)
    deadline = time.monotonic() + _SIMULATION_SECONDS
    timely = itertools.takewhile(lambda _: time.monotonic() < deadline, runs)
    in_time = (list(itertools.islice(run, _LONGEST_RUN)) for run in timely)
    if not (
        fault := search.watch(rig, in_time, reference.is_due, retuning.from_power_on if retuning else None)
    ):
        return ProofError(
            f"The {type(unit).__name__} is not proven: {reason}. A search found no input for which it is "
            f"wrong, so this may be a limit of the prover"
        )
    expected, seen = None, {}
    if fault.operands is not None:
        expected = reference.result(fault.earlier, fault.operands)
    if fault.operands is not None and retuning:
        payload, words = retuning.split(fault.operands)
        fault, seen = fault._replace(operands=payload), _named(unit, words)
    message, values, waveform = search.describe(rig, fault, expected)
    return _WrongFormula(f"{message}, and {reason}", values | seen, waveform)


def _runs(rig: Rig, rng: random.Random, inputs: _Inputs) -> Iterator[Iterable[Traffic]]:
    cycles = range(rig.unit.latency + _STEADY_CYCLES)
    # A queue fills up only in a long stall.
    blocked = [Traffic(inputs.draw(), True, ready) for ready in (False, True) for _ in cycles]
    yield from rough_runs(rig, rng, inputs.draw)
    yield blocked
    yield from ([Traffic(inputs.draw()) for _ in cycles] for _ in range(_STEADY_RUNS))


def _named(unit: Formula, words: Sequence[int]) -> dict[str, object]:
    """The parameters that the item must see, but for the entries of tables in RAM."""
    program = unit._program
    found = {x: (bits_of(program.inputs[x]), words[program.addresses[x]]) for x in program.parameters_read}
    return {f"parameter {name}": constant_of(Signal(shape), word) for name, (shape, word) in found.items()}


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
        self._ports = list(unit._program.fields.values())
        self._format, self._format_width = unit.fmt, unit.fmt.width
        self._constants = [
            unit.fmt.const(x.op.value).as_bits()
            for x in unit._program.graph.nodes
            if isinstance(x.op, Constant)
        ]
        tables = (x.op for x in unit._program.graph.nodes if isinstance(x.op, Lookup))
        self._lengths = [axis.length for table in tables for axis in table.axes]

    def draw(self) -> int:
        rng = self._rng
        if self._width in self._suspects and rng.random() < 0.2:
            return rng.choice(self._suspects[self._width])
        widths = [bits_of(port).width for port in self._ports]
        share = rng.choice((0, 0.5, 1))  # of the elements that are suspects
        words = [
            rng.choice(self._suspects[x]) if x in self._suspects and rng.random() < share else self.word(x)
            for x in widths
        ]
        return packed(words, self._ports) | rng.getrandbits(self._width - sum(widths)) << sum(widths)

    def word(self, width: int) -> int:
        rng, chance = self._rng, self._rng.random()
        if chance > 0.5 and self._lengths and width == self._format_width:  # Few other words are an index.
            return self._format.const(rng.randrange(-(length := rng.choice(self._lengths)), length)).as_bits()
        if chance < 0.1 and self._constants and width == self._format_width:
            return (rng.choice((1, -1)) * rng.choice(self._constants) + rng.randint(-1, 1)) % (1 << width)
        return rng.choice(edge_words(width)) if chance < 0.2 else random_word(rng, width)


class _Reference:
    """The model on whole payloads. It steps on from its last call, where it can."""

    def __init__(self, unit: Formula, retuning: Retuning | None) -> None:
        self._model, self._fields = (
            FormulaModel(unit._program, unit.channels),
            list(unit._program.fields.values()),
        )
        self._split = retuning.split if retuning else lambda item: (item, ())
        self._items: list[int] = []
        self._step, self._last = self._model.from_reset(), 0

    def is_due(self, earlier: Sequence[int], operands: int, result: int) -> bool:
        return result == self.result(earlier, operands)

    def result(self, earlier: Sequence[int], operands: int) -> int:
        model, items = self._model, [*earlier, operands]
        if items[: len(self._items)] != self._items:
            self._step, self._items = model.from_reset(), []
        new = map(self._split, items[len(self._items) :])
        for row in self._step([[*unpacked(payload, self._fields), *words] for payload, words in new]):
            self._last = packed(row, model.outputs)
        self._items = items
        tag = self._split(operands)[0] >> sum(bits_of(port).width for port in self._fields)
        return self._last | tag << sum(bits_of(port).width for port in model.outputs)
