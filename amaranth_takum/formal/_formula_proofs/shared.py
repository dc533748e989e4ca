"""A formula on shared operators: its tasks, one by one, against the function as it was written."""

import functools
from collections.abc import Iterator, Mapping, Sequence
from typing import TypeVar

from ..._compiler.frontend import bits_of
from ..._compiler.shared import PORTS, Plan, Read, Task, duty_of
from ..._support.progress import counted
from ...arith import Formula
from .._operator_proofs import Lemma, Reader, fact
from .._symbolic import Term, Truth, cast, unknown, unsigned, variable
from .meaning import Meaning, Meanings
from .ports import inputs_of
from .program import Program
from .sequencer import Machine
from .steps import Found, Operand, Step, field_widths, joined

T = TypeVar("T")
_TESTS = ("less", "equal", "and", "or", "xor")
_CONDITIONS = {"and": (0, 1), "or": (0, 1), "xor": (0, 1), "where": (2,)}  # the places of such operands


def machine_lemmas(unit: Formula, plan: Plan) -> Iterator[Lemma]:
    machine = Machine(unit, plan)
    yield from _as_written(unit, plan)
    yield from machine.lemmas()
    program = Program(machine, functools.partial(_circuits, plan))
    yield from program.lemmas()
    inputs, _ = inputs_of(unit, program.payload)
    alike = {_kind_of(plan, task): task for task in plan.turns}
    for task in counted("Taking the operators apart", alike.values()):
        yield from _step(plan, task, inputs)


def _as_written(unit: Formula, plan: Plan) -> Iterator[Lemma]:
    """A state is taken for what the plan says, an earlier result of a task. Then its next value must fit."""
    meanings, recording, channels = Meanings(unit.fmt), unit._program.recording, unit.channels
    meant: dict[Task, Meaning] = {}

    def of_read(source: Task | None, distance: int, value: object) -> Meaning:
        if source is None:
            return meanings.constant(value)
        return (
            meanings.atom("earlier", source, distance, meanings.constant(value))
            if distance
            else meant[source]
        )

    for task in sorted(plan.turns, key=lambda task: plan.turns[task].start):
        operands = [
            of_read(*read) for read in task.operands if read.distance or read.source in (None, *meant)
        ]
        if len(operands) < len(task.operands):
            yield fact(f"{task.name} starts after its operands", False)
            return
        if task.operation == "load":
            meant[task] = meanings.atom("parameter", task.name)
        else:
            operation = "copy" if task.operation == "store" else task.declared or task.operation
            meant[task] = meanings.apply(operation, *_condition_first(task, operands))

    delays = {name: read for task in plan.turns for name, read in task.delays.items()}
    written = meanings.of_recording(recording, {name: of_read(*read) for name, read in delays.items()})
    stored = {task.name: meant[task] for task in plan.turns if task.operation == "store"}
    for name in recording.output_terms:
        yield fact(
            f"{name or 'the result'} is what the function makes of it", stored.get(name) == written[name]
        )
    for name, (source, distance, value) in delays.items():
        fits = distance >= channels and written.get(name) == of_read(source, distance - channels, value)
        starts = meanings.constant(recording.initial[name]) == meanings.constant(value)
        yield fact(f"the next {name} is what the function makes of it", fits and starts)


def _condition_first(task: Task, operands: Sequence[T]) -> Sequence[T]:
    return [operands[2], *operands[:2]] if task.operation == "where" else operands


def _circuits(
    plan: Plan, task: Task, operands: Sequence[Term], inputs: Mapping[str, Term]
) -> tuple[Reader, Term]:
    """The task's unit, read on these operands, and what its lane makes of that."""
    unit = plan.turns[task].unit
    if task.operation == "load":
        bits = (
            bit
            for each in unit.crew.tasks
            for bit in inputs[each.name].low(bits_of(plan.program.inputs[each.name]).width)
        )
        wires = {"fields": unsigned(tuple(bits)), "index": cast(unit.crew.tasks.index(task))}
    else:
        flags = duty_of(task, plan.program.graph.fmt).flags if unit.kind.writes else ()
        wires = dict(zip(PORTS, operands, strict=True)) | {
            flag: cast(flag in flags) for flag in unit.kind.flags
        }
    reader = Reader(unit.kind.circuit.schedule.circuit, wires)
    if not unit.kind.writes:
        return reader, reader.result
    return reader, Reader(plan.lanes.enders[unit.lane].schedule.circuit, {"exact": reader.result}).result


def _kind_of(plan: Plan, task: Task) -> object:
    """Tasks of one kind have one proof."""
    unit = plan.turns[task].unit
    own = (
        task.name
        if task.operation in ("load", "store")
        else task.operands[1]
        if task.operation == "scale"
        else None
    )
    return unit.kind, plan.lanes.enders[unit.lane], task.operation, task.declared, own


def _step(plan: Plan, task: Task, inputs: Mapping[str, Term]) -> Iterator[Lemma]:
    program, fmt = plan.program, plan.program.graph.fmt
    port = {"load": program.inputs, "store": program.outputs}.get(task.operation, {}).get(task.name)
    # A copy may be of a number or of a condition, and so is proven for both.
    for is_copied_condition in (False, True)[: 1 + (task.operation == "copy")]:
        is_condition = port is bool or is_copied_condition
        conditions = (0,) if is_condition else _CONDITIONS.get(task.operation, ())
        operands = [_operand(plan, task, read, at in conditions) for at, read in enumerate(task.operands)]
        spare = [unknown(sum(field_widths(fmt))) for _ in PORTS[len(operands) :]]
        reader, result = _circuits(plan, task, [*(bits for _, bits in operands), *spare], inputs)
        step = Step(
            task.name, fmt, reader.visits, _condition_first(task, [Operand(value) for value, _ in operands])
        )
        found = _found(result, plan, is_condition or task.operation in _TESTS)
        if task.operation == "store":
            yield (
                step.giving(Found(result), operands[0][0])
                if port is bool
                else step.storing(bits_of(port or fmt), result)
            )
        elif task.operation != "load":
            yield from step.operating(task.declared or task.operation, found)
        elif port is bool:
            yield step.giving(found, inputs[task.name])
        else:
            yield from step.loading(bits_of(port or fmt), inputs[task.name], found)


def _operand(plan: Plan, task: Task, read: Read, is_condition: bool) -> tuple[Term, Term]:
    """Its word or its truth, and its bits. A condition is in the sign; in a copy, in the bit for NaR too."""
    fmt = plan.program.graph.fmt
    if not is_condition:
        is_factor = task.operation == "scale" and read is task.operands[1] and read.source is None
        word = cast(read.value.as_bits()) if is_factor else unknown(fmt.width)
        return word, joined(word, fmt)
    bits = variable(sum(field_widths(fmt)))
    return Truth(bits[0]), unsigned((*bits[:-1], bits[0]) if task.operation == "copy" else bits)


def _found(result: Term, plan: Plan, is_condition: bool) -> Found:
    bits, fields = iter(result.low(sum(widths := field_widths(plan.program.graph.fmt)))), []
    for place, width in enumerate(widths):
        fields.append((Term if place == 1 else unsigned)(tuple(next(bits) for _ in range(width))))
    return Found(truths=[fields[0].bit(0), fields[-1].bit(0)]) if is_condition else Found(fields=fields)
