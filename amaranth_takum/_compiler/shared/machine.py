"""The hardware for a plan."""

import functools
from collections import defaultdict
from collections.abc import Mapping

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value

from ..._pipeline import Link, Write, count, register, stored
from ..datapath import joined_width
from ..parameters import FETCH_CYCLES, ParameterRam
from ..ports import bits_of
from .allocation import OperatorInstance, loader_inputs
from .multiplier import SharedMultiplier
from .operands import Operands, any_of
from .operators import PORTS, opcode_of
from .plan import Plan
from .sequencer import Sequencer
from .tasks import MachineOp, Task


def build_machine(
    m: Module, plan: Plan, payload: Value, source: Link, sink: Link, parameters: ParameterRam | None
) -> Value:
    """`payload` has the inputs side by side, and then any tag. So does the result, with the outputs."""
    sequencer, fields, at = Sequencer(m, plan), {}, 0
    for name, shape in plan.program.fields.items():
        fields[name] = Signal(bits_of(shape).width, name=f"input_{name}", reset_less=True)
        with m.If(sequencer.between_frames):
            m.d.sync += fields[name].eq(payload[at : (at := at + len(fields[name]))])
    if parameters:
        m.d.comb += parameters.in_use.eq(sequencer.reads_parameters)
    outputs = _Datapath(m, plan, sequencer, fields, parameters).build()
    result = _queue_results(m, plan, sequencer, outputs, payload[at:], source, sink)
    sequencer.finish()
    return result


class _Datapath:
    def __init__(
        self,
        m: Module,
        plan: Plan,
        sequencer: Sequencer,
        inputs: Mapping[str, Value],
        parameters: ParameterRam | None,
    ) -> None:
        self._parameters = parameters
        self._m, self._plan, self._sequencer, self._inputs = m, plan, sequencer, inputs
        self._width = joined_width(plan.program.fmt)
        self._starts = defaultdict[OperatorInstance, dict[Task, int]](dict)
        for task, slot in plan.slots.items():
            self._starts[slot.instance][task] = slot.start
        writers = sorted({instance.lane for instance in self._starts if instance.type.writes})
        self._results = {lane: Signal(self._width, name=f"lane{lane}_result") for lane in writers}
        operands = Operands(m, plan, sequencer, self._results)
        self._operands = {
            (lane, place): operands.fetch(f"lane{lane}_{PORTS[place]}", port)
            for (lane, place), port in plan.ports.items()
        }

    def build(self) -> dict[str, Value]:
        """Returns each output, as it is in the cycle in which it is stored."""
        m, outputs, exact = self._m, dict[str, Value](), defaultdict[int, list[Value]](list)
        unit = self._plan.allocation.multiplier
        multiplier = unit and SharedMultiplier(m, unit, self._sequencer)
        for instance in filter(self._starts.__contains__, self._plan.allocation.instances):
            starts, circuit = self._starts[instance], instance.type.circuit
            m.submodules[instance.name] = inner = Module()
            call = functools.partial(multiplier.call, instance, starts.values()) if multiplier else None
            result = circuit.build(
                inner, self._inputs_of(instance), functools.partial(self._when, instance), call
            )
            if instance.type.writes:
                # Clear unless it is meant, so that an OR gathers a lane's instances.
                ends = self._sequencer.field(f"{instance.name}_ends", self._ends(instance))
                exact[instance.lane].append(register(m, f"{instance.name}_exact", Mux(ends, result, 0)))
            else:
                outputs |= {task.name: result for task in starts}
        if multiplier:
            multiplier.finish()
        for lane, result in self._results.items():
            m.submodules[f"lane{lane}_rounder"] = inner = Module()
            gathered = Signal.like(exact[lane][0], name=f"lane{lane}_exact")
            m.d.comb += gathered.eq(any_of(exact[lane]))
            m.d.comb += result.eq(self._plan.allocation.rounders[lane].build(inner, {"exact": gathered}))
        return outputs

    def _ends(self, instance: OperatorInstance) -> dict[int, int]:
        """For each cycle in which its lane has a result for the rounder, whether this operator gives it."""
        return {
            start + each.type.circuit.latency: each is instance
            for each, starts in self._starts.items()
            if each.lane == instance.lane and each.type.writes
            for start in starts.values()
        }

    def _inputs_of(self, instance: OperatorInstance) -> dict[str, Value]:
        starts, field = self._starts[instance], self._sequencer.field
        if not instance.type.reads:
            return self._loaded_by(instance)
        found = (self._operands.get((instance.lane, place), Const(0)) for place in range(len(PORTS)))
        inputs: dict[str, Value] = {
            port: Cat(bits, Const(0, self._width - len(bits)))
            for port, bits in zip(PORTS, found, strict=True)
        }
        for flag in instance.type.flags:
            bits = {
                start: flag in opcode_of(task, self._plan.program.fmt).flags for task, start in starts.items()
            }
            inputs[flag] = field(f"{instance.name}_{flag}", bits)
        return inputs

    def _loaded_by(self, instance: OperatorInstance) -> dict[str, Value]:
        starts, field, places = (
            self._starts[instance],
            self._sequencer.field,
            loader_inputs(instance.group.tasks),
        )
        index = field(f"{instance.name}_index", {starts[task]: at for task, at in places.items()})
        loads = self._plan.program.loads
        words = [self._inputs[loads[task.name].port] for task in places if task.address is None]
        addresses = {starts[task] - FETCH_CYCLES: task.address for task in places if task.address is not None}
        if self._parameters and addresses:
            address = field(f"{instance.name}_address", addresses)
            width = bits_of(loads[instance.group.tasks[0].name].shape).width
            words.append(self._parameters.fetch(f"{instance.name}_parameter", address)[:width])
        return {"fields": Cat(words), "index": index}

    def _when(self, instance: OperatorInstance, stage: int) -> Value:
        return self._sequencer.when(
            f"{instance.name}_enters", [start + stage for start in self._starts[instance].values()]
        )


def _queue_results(
    m: Module,
    plan: Plan,
    sequencer: Sequencer,
    values: Mapping[str, Value],
    tag: Value,
    source: Link,
    sink: Link,
) -> Value:
    """Results wait in order until they are taken, and an item enters only if there is room for its own.

    `values` has each output in the cycle in which it is stored. Returns the payload, with the tag.
    """
    place_bits, gives = (plan.capacity - 1).bit_length(), sink.valid & sink.ready
    finishes = sequencer.for_an_item("finishes", [plan.finish])
    _, is_full = count(m, "items", plan.capacity, sequencer.takes, gives)
    has_result, _ = count(m, "results", plan.capacity, finishes, gives)
    m.d.comb += [
        source.ready.eq(sequencer.between_frames & ~is_full),
        sequencer.takes.eq(source.valid & source.ready),
        sink.valid.eq(has_result),
    ]
    first = Signal(place_bits, name="first_result")
    m.d.sync += first.eq(following := (first + gives)[:place_bits])

    def queued(name: str, write: Write) -> Value:
        in_ram = plan.results_wait_in_ram
        return stored(m, name, 1 << place_bits, write, following if in_ram else first, clocked=in_ram)

    fields = {}
    for task, slot in plan.slots.items():
        if task.op is MachineOp.STORE:
            name, cycle = f"output_{task.name}", slot.end - 1
            enable = register(m, f"{name}_writes", sequencer.for_an_item(f"{name}_write", [cycle]))
            row = register(m, f"{name}_row", sequencer.number(f"{name}_number", [cycle])[:place_bits])
            fields[task.name] = queued(name, Write(enable, row, values[task.name]))
    tags = (
        [queued("tags", Write(sequencer.takes, sequencer.next_number[:place_bits], tag))] if len(tag) else []
    )
    return Cat(*(fields[name] for name in plan.program.outputs), *tags)
