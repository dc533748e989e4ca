"""The hardware for a plan."""

from collections import defaultdict
from collections.abc import Mapping

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value

from ..._pipeline import Link, register
from ..frontend import bits_of, joined_width
from .lanes import Unit
from .operands import Operands, any_of
from .operators import PORTS, duty_of
from .plan import Plan
from .results import queue_results
from .sequencer import Sequencer
from .tasks import Task


def build_machine(m: Module, plan: Plan, payload: Value, source: Link, sink: Link) -> Value:
    """`payload` has the inputs side by side, and then any tag. So does the result, with the outputs."""
    sequencer, fields, at = Sequencer(m, plan), {}, 0
    for name, shape in plan.program.inputs.items():
        fields[name] = Signal(bits_of(shape).width, name=f"input_{name}", reset_less=True)
        with m.If(sequencer.between_frames):
            m.d.sync += fields[name].eq(payload[at : (at := at + len(fields[name]))])
    outputs = _Datapath(m, plan, sequencer, fields).build()
    result = queue_results(m, plan, sequencer, outputs, payload[at:], source, sink)
    sequencer.finish()
    return result


class _Datapath:
    def __init__(self, m: Module, plan: Plan, sequencer: Sequencer, inputs: Mapping[str, Value]) -> None:
        self._m, self._plan, self._sequencer, self._inputs = m, plan, sequencer, inputs
        self._width = joined_width(plan.program.graph.fmt)
        self._starts = defaultdict[Unit, dict[Task, int]](dict)
        for task, turn in plan.turns.items():
            self._starts[turn.unit][task] = turn.start
        writers = sorted({unit.lane for unit in self._starts if unit.kind.writes})
        self._results = {lane: Signal(self._width, name=f"lane{lane}_result") for lane in writers}
        operands = Operands(m, plan, sequencer, self._results)
        self._operands = {
            (lane, place): operands.fetch(f"lane{lane}_{PORTS[place]}", port)
            for (lane, place), port in plan.ports.items()
        }

    def build(self) -> dict[str, Value]:
        """Returns each output, as it is in the cycle in which it is stored."""
        m, outputs, exact = self._m, dict[str, Value](), defaultdict[int, list[Value]](list)
        for unit in filter(self._starts.__contains__, self._plan.lanes.units):
            starts, circuit = self._starts[unit], unit.kind.circuit
            m.submodules[unit.name] = inner = Module()
            result = circuit.build(inner, self._inputs_of(unit), self._enters_loop(unit))
            if unit.kind.writes:
                # Clear unless it is meant, so that an OR gathers a lane's units.
                ends = self._sequencer.field(f"{unit.name}_ends", self._ends(unit))
                exact[unit.lane].append(register(m, f"{unit.name}_exact", Mux(ends, result, 0)))
            else:
                outputs |= {task.name: result for task in starts}
        for lane, result in self._results.items():
            m.submodules[f"lane{lane}_rounder"] = inner = Module()
            gathered = Signal.like(exact[lane][0], name=f"lane{lane}_exact")
            m.d.comb += gathered.eq(any_of(exact[lane]))
            m.d.comb += result.eq(self._plan.lanes.enders[lane].build(inner, {"exact": gathered}))
        return outputs

    def _ends(self, unit: Unit) -> dict[int, int]:
        """For each cycle in which a unit of its lane has a result for the rounder, whether it is this one."""
        return {
            start + each.kind.circuit.latency: each is unit
            for each, starts in self._starts.items()
            if each.lane == unit.lane and each.kind.writes
            for start in starts.values()
        }

    def _inputs_of(self, unit: Unit) -> dict[str, Value]:
        starts, field = self._starts[unit], self._sequencer.field
        if not unit.kind.reads:
            tasks = unit.crew.tasks
            index = field(f"{unit.name}_index", {starts[task]: at for at, task in enumerate(tasks)})
            return {"fields": Cat(self._inputs[task.name] for task in tasks), "index": index}
        found = (self._operands.get((unit.lane, place), Const(0)) for place in range(len(PORTS)))
        inputs: dict[str, Value] = {
            port: Cat(bits, Const(0, self._width - len(bits)))
            for port, bits in zip(PORTS, found, strict=True)
        }
        for flag in unit.kind.flags:
            bits = {
                start: flag in duty_of(task, self._plan.program.graph.fmt).flags
                for task, start in starts.items()
            }
            inputs[flag] = field(f"{unit.name}_{flag}", bits)
        return inputs

    def _enters_loop(self, unit: Unit) -> Value | None:
        if (stage := unit.kind.circuit.loop_stage) is None:
            return None
        return self._sequencer.when(
            f"{unit.name}_enters", [start + stage for start in self._starts[unit].values()]
        )
