"""A formula on shared operators: its tasks, one by one, against the function as it was written."""

import functools
from collections.abc import Iterator, Mapping, Sequence

from ..._compiler.ir import ParameterLookup
from ..._compiler.ports import Port, bits_of
from ..._compiler.shared import PORTS, MachineOp, Plan, Read, Task, TaskOp, loader_inputs, opcode_of
from ..._support.progress import counted
from ...arith import Formula
from ...model import ops
from .._operator_proofs import Lemma, Reader, fact
from .._symbolic import Term, Truth, cast, unknown, unsigned, variable
from .meaning import Meaning, Meanings
from .microcode import Microcode
from .parameters import RamProof, Readers
from .ports import inputs_of
from .sequencer import Machine
from .steps import Found, Operand, Step, field_widths, joined
from .tables import contents_of_cells

_TESTS = (ops.LESS, ops.EQUAL, ops.AND, ops.OR, ops.XOR)
# The places of the operands that are conditions.
_CONDITIONS: dict[TaskOp, tuple[int, ...]] = {
    ops.AND: (0, 1),
    ops.OR: (0, 1),
    ops.XOR: (0, 1),
    ops.WHERE: (2,),
}


def machine_lemmas(unit: Formula, plan: Plan) -> Iterator[Lemma]:
    machine, program = Machine(unit, plan), unit._program
    yield from _as_written(unit, plan)
    yield from machine.lemmas()
    microcode = Microcode(machine, functools.partial(_circuits, plan))
    yield from microcode.lemmas()
    inputs, _ = inputs_of(unit, microcode.payload)
    if program.addresses:
        actives = {f"{name}_parameter_active": range(len(program.addresses)) for name in microcode.parameters}
        yield from RamProof(machine.rig, Readers(machine.reads_parameters), actives).lemmas()
    inputs |= {name: unknown(bits_of(program.inputs[name]).width) for name in program.parameters_read}
    alike = {_kind_of(plan, task): task for task in plan.slots}
    for task in counted("Taking the operators apart", alike.values()):
        yield from _step(plan, task, inputs)


def _as_written(unit: Formula, plan: Plan) -> Iterator[Lemma]:
    """A state is taken for what the plan says, an earlier result of a task. Then its next value must fit."""
    meanings, graph, channels = (
        Meanings(unit.fmt, list(unit._program.addresses)),
        unit._program.recording.graph,
        unit.channels,
    )
    meant: dict[Task, Meaning] = {}

    def of_read(source: Task | None, distance: int, value: object) -> Meaning:
        if source is None:
            return meanings.constant(value)
        return (
            meanings.atom("earlier", source, distance, meanings.constant(value))
            if distance
            else meant[source]
        )

    for task in sorted(plan.slots, key=lambda task: plan.slots[task].start):
        operands = [
            of_read(*read) for read in task.operands if read.distance or read.source in (None, *meant)
        ]
        if len(operands) < len(task.operands):
            yield fact(f"{task.name} starts after its operands", False)
            return
        if task.op is MachineOp.LOAD:
            meant[task] = meanings.port(task.name)
        else:
            meant[task] = meanings.apply(task.op, *_condition_first(task, operands))

    delays = {name: read for task in plan.slots for name, read in task.delays.items()}
    written = meanings.of_graph(graph, {name: of_read(*read) for name, read in delays.items()})
    initials = {state.port: state.initial for state in graph.states.values()}
    stored = {task.name: meant[task] for task in plan.slots if task.op is MachineOp.STORE}
    for name in graph.outputs:
        yield fact(
            f"{name or 'the result'} is what the function makes of it", stored.get(name) == written[name]
        )
    for name, (source, distance, value) in delays.items():
        fits = distance >= channels and written.get(name) == of_read(source, distance - channels, value)
        starts = meanings.constant(initials[name]) == meanings.constant(value)
        yield fact(f"the next {name} is what the function makes of it", fits and starts)


def _condition_first[T](task: Task, operands: Sequence[T]) -> Sequence[T]:
    return [operands[2], *operands[:2]] if task.op is ops.WHERE else operands


def _circuits(
    plan: Plan, task: Task, operands: Sequence[Term], inputs: Mapping[str, Term]
) -> tuple[Reader, Term]:
    """The task's unit, read on these operands, and what its lane makes of that."""
    instance = plan.slots[task].instance
    if task.op is MachineOp.LOAD:
        places = loader_inputs(instance.group.tasks)
        sources = {place: each for each, place in places.items()} | {places[task]: task}
        loads = (plan.program.loads[sources[place].name] for place in sorted(sources))
        bits = (bit for port, shape in loads for bit in inputs[port].low(bits_of(shape).width))
        wires = {"fields": unsigned(tuple(bits)), "index": cast(places[task])}
    else:
        flags = opcode_of(task, plan.program.fmt).flags if instance.type.writes else ()
        wires = dict(zip(PORTS, operands, strict=True)) | {
            flag: cast(flag in flags) for flag in instance.type.flags
        }
    circuit = instance.type.circuit.schedule.circuit
    reader = Reader(circuit, wires, contents=contents_of_cells(circuit))
    if not instance.type.writes:
        return reader, reader.result
    return reader, Reader(
        plan.allocation.rounders[instance.lane].schedule.circuit, {"exact": reader.result}
    ).result


def _kind_of(plan: Plan, task: Task) -> object:
    """Tasks of one kind have one proof."""
    instance = plan.slots[task].instance
    if task.address is not None:
        return instance
    own = (
        task.name
        if task.op in (MachineOp.LOAD, MachineOp.STORE)
        else task.operands[1]
        if task.op is MachineOp.SCALE
        else None
    )
    return instance.type, plan.allocation.rounders[instance.lane], task.op, own


def _step(plan: Plan, task: Task, inputs: Mapping[str, Term]) -> Iterator[Lemma]:
    program, fmt = plan.program, plan.program.fmt
    ports: dict[TaskOp, Mapping[str, Port]] = {
        MachineOp.LOAD: {name: load.shape for name, load in program.loads.items()},
        MachineOp.STORE: program.outputs,
    }
    port = ports.get(task.op, {}).get(task.name)
    # A copy may be of a number or of a condition, and so is proven for both.
    for is_copied_condition in (False, True)[: 1 + (task.op is MachineOp.COPY)]:
        is_condition = port is bool or is_copied_condition
        conditions = (0,) if is_condition else _CONDITIONS.get(task.op, ())
        operands = [_operand(plan, task, read, at in conditions) for at, read in enumerate(task.operands)]
        spare = [unknown(sum(field_widths(fmt))) for _ in PORTS[len(operands) :]]
        reader, result = _circuits(plan, task, [*(bits for _, bits in operands), *spare], inputs)
        step = Step(
            task.name, fmt, reader.visits, _condition_first(task, [Operand(value) for value, _ in operands])
        )
        found = _found(result, plan, is_condition or task.op in _TESTS)
        if task.op is MachineOp.STORE:
            yield (
                step.giving(Found(result), operands[0][0])
                if port is bool
                else step.storing(bits_of(port or fmt), result)
            )
        elif isinstance(task.op, ParameterLookup):
            yield from step.reading(task.op, program, found)
        elif task.op is not MachineOp.LOAD:
            yield from step.operating(task.op, found)
        elif port is bool:
            yield step.giving(found, inputs[task.name])
        else:
            yield from step.loading(bits_of(port or fmt), inputs[program.loads[task.name].port], found)


def _operand(plan: Plan, task: Task, read: Read, is_condition: bool) -> tuple[Term, Term]:
    """Its word or its truth, and its bits. A condition is in the sign; in a copy, in the bit for NaR too."""
    fmt = plan.program.fmt
    if not is_condition:
        is_factor = task.op is MachineOp.SCALE and read is task.operands[1] and read.source is None
        word = cast(read.value.as_bits()) if is_factor else unknown(fmt.width)
        return word, joined(word, fmt)
    bits = variable(sum(field_widths(fmt)))
    return Truth(bits[0]), unsigned((*bits[:-1], bits[0]) if task.op is MachineOp.COPY else bits)


def _found(result: Term, plan: Plan, is_condition: bool) -> Found:
    bits, fields = iter(result.low(sum(widths := field_widths(plan.program.fmt)))), []
    for place, width in enumerate(widths):
        fields.append((Term if place == 1 else unsigned)(tuple(next(bits) for _ in range(width))))
    return Found(truths=[fields[0].bit(0), fields[-1].bit(0)]) if is_condition else Found(fields=fields)
