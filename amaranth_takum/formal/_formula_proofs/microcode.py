"""That each task of a machine gets its operands, whichever other items are on their way.

One item is followed through all its frames, from any state. A value that only its own item reads must stay in
its row until then. Any other lies in a ring: item n writes row n of it, nothing else writes there, and since
items enter at least an interval apart, each reader comes after the write that it wants and before the next.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence

from ..._compiler.shared import PORTS, MachineOp, Read, Task, operand_width
from ..._support.progress import counted
from .._operator_proofs import Lemma, Reader, fact
from .._symbolic import (
    FALSE,
    Moment,
    Rows,
    State,
    Term,
    Truth,
    cast,
    constant,
    every,
    gate,
    some,
    unsigned,
    variable,
    where,
)
from .parameters import STAYS
from .ports import inputs_of
from .sequencer import COUNTERS, Machine
from .steps import field_widths, joined
from .stores import Store
from .tables import contents_of_rams

# From a task, its lane's operands and the item's inputs to what its circuits make of those.
Circuits = Callable[[Task, Sequence[Term], Mapping[str, Term]], tuple[Reader, Term]]


class Microcode:
    """Cycle -1 takes the item."""

    def __init__(self, machine: Machine, circuits: Circuits) -> None:
        self._machine, self._circuits, self._plan = machine, circuits, machine.plan
        netlist, self._interval, self._format = machine.netlist, machine.unit.interval, machine.unit.fmt
        self._width, self._end = sum(field_widths(self._format)), self._plan.frames * self._interval
        self._banks = {
            (lane, place, writer): Store(netlist, f"lane{lane}_{PORTS[place]}_from{writer}_bank")
            for (lane, place), port in self._plan.ports.items()
            for writer in port.banks
        }
        loaders = (slot.instance for task, slot in self._plan.slots.items() if task.address is not None)
        self.parameters = {each.name: Store(netlist, f"{each.name}_parameter_active") for each in loaders}
        stores = (*self._banks.values(), *machine.outputs.values())
        # These may be anything in each cycle, which keeps the questions small.
        self._loose = [
            *(x.register for x in stores if x.register),
            *(netlist.register(x) for x in COUNTERS if netlist.has_register(x)),
        ]
        self._at: dict[int, Moment] = {}
        state: State = netlist.any_state()
        tables = contents_of_rams(self._plan.program, netlist)
        for cycle in counted("Following an item", range(-1, self._end + 1)):
            phase = (cycle + 1) % self._interval if cycle < self._end else None
            self._at[cycle] = self._moment(state, phase, tables)
            state = self._at[cycle].following
        self.payload, self._number = unsigned(self._at[-1].inputs["payload"]), self._at[-1]["next_number"]
        self._is_taken = machine.takes(self._at[-1])
        self._idle = self._moment(netlist.any_state(), 0).next(machine.rig.any_inputs())
        self._after_idle = self._idle.next(machine.rig.any_inputs())

    def _moment(self, state: State, phase: int | None, tables: Mapping[int, Rows] | None = None) -> Moment:
        """The sequencer's lemmas say what the phase is."""
        netlist = self._machine.netlist
        known = {} if phase is None else {"phase": phase, "between_frames": phase == 0}
        forced = {
            (each := netlist.register(name)): constant(value, each.width) for name, value in known.items()
        }
        loose = {each: variable(each.width) for each in self._loose}
        return Moment(netlist, self._machine.rig.any_inputs(), {**state, **forced, **loose}, tables)

    def lemmas(self) -> Iterator[Lemma]:
        machine, plan = self._machine, self._plan
        inputs, _ = inputs_of(machine.unit, self.payload)
        readers = defaultdict[tuple[Task, tuple[int, int, int]], list[tuple[int, int]]](list)
        for task, slot in counted("Reading the microcode", plan.slots.items()):
            if not 0 <= slot.start <= slot.end < self._end:
                yield fact(f"{task.name} lies within its item's frames", False)
                return
            operands = [self._operand(slot.instance.lane, place, slot.start) for place in range(len(PORTS))]
            _, result = self._circuits(task, operands, inputs | self._fetched(task))
            if task.address is not None:
                yield from self._loads_parameter(task)
            if task.op is MachineOp.STORE:
                yield from self._output(task, result)
            else:
                yield fact(f"the unit of {task.name} does that task", self._result(task).bits == result.bits)
            for place, read in enumerate(task.operands):
                yield from self._fetches(task, place, read, readers)
        for (source, bank), reads in readers.items():
            yield from self._stays(source, bank, reads)
        if plan.program.addresses:
            cycles = range(self._end if plan.program.has_parameter_tables else self._interval)
            yield self._lemma(STAYS, every(machine.reads_parameters(self._at[cycle]) for cycle in cycles))
        yield from self._finishes()

    def _fetched(self, task: Task) -> dict[str, Term]:
        """What the RAM of its loader gives as the task starts, under the name of each parameter there."""
        instance, start = self._plan.slots[task]
        loads = self._plan.program.loads
        names = [loads[each.name].port for each in instance.group.tasks if each.address is not None]
        return dict.fromkeys(names, self._at[start][f"{instance.name}_parameter"]) if names else {}

    def _loads_parameter(self, task: Task) -> Iterator[Lemma]:
        (instance, start), title = self._plan.slots[task], f"{task.name} is loaded from its address"
        store, port = self.parameters[instance.name], self._plan.program.loads[task.name].port
        cycle = start - 1 - store.lag
        yield fact(title, 0 <= cycle < self._interval)
        is_addressed, word = store.read(self._at[cycle], self._plan.program.addresses[port])
        yield self._lemma(title, is_addressed & (self._fetched(task)[port] == word))

    def _lemma(self, title: str, claim: Truth, *free: Term) -> Lemma:
        return Lemma(title, self._is_taken.implies(claim), free=free)

    def _operand(self, lane: int, place: int, cycle: int) -> Term:
        return self._at[cycle][f"lane{lane}_{PORTS[place]}"] if (lane, place) in self._plan.ports else cast(0)

    def _result(self, task: Task) -> Term:
        slot = self._plan.slots[task]
        return self._at[slot.end][f"lane{slot.instance.lane}_result"]

    def _masked(self, bits: Term) -> Term:
        """A bank holds a value's difference from zero."""
        return unsigned(
            gate("xor", self._width, bits.low(self._width), joined(cast(0), self._format).low(self._width))
        )

    def _row(self, first: int, length: int, number: Term) -> Term:
        return number[: length.bit_length() - 1] + first

    def _fetches(
        self,
        task: Task,
        place: int,
        read: Read,
        readers: Mapping[tuple[Task, tuple[int, int, int]], list[tuple[int, int]]],
    ) -> Iterator[Lemma]:
        """`readers` gains the cycle and the distance of a read from a bank."""
        (unit, start), (source, distance, value) = self._plan.slots[task], read
        title, width = (
            f"{task.name} gets its operand {PORTS[place]}",
            operand_width(task.op, place, self._format),
        )
        found, fixed = (
            self._operand(unit.lane, place, start)[:width],
            joined(cast(value.as_bits()), self._format),
        )
        if source is None:
            yield self._lemma(title, found == fixed[:width])
        elif not distance and start == self._plan.slots[source].end + 1:
            yield self._lemma(title, found == self._result(source)[:width], self._result(source))
        else:
            bank = unit.lane, place, self._plan.slots[source].instance.lane
            store, rows = self._banks[bank], self._plan.ports[bank[:2]].banks[bank[2]].rows[source]
            cycle = start - 1 - store.lag
            readers[source, bank].append((cycle, distance))
            is_addressed, data = store.read(self._at[cycle], self._row(*rows[:2], self._number - distance))
            is_fetched = is_addressed & (found == self._masked(data)[:width])
            yield self._lemma(
                title, where(self._number < distance, found == fixed[:width], is_fetched).bit(0)
            )
            yield fact(
                title, width <= store.width and max(distance, rows.length) <= 1 << self._machine.count_width
            )

    def _stays(
        self, source: Task, bank: tuple[int, int, int], reads: Sequence[tuple[int, int]]
    ) -> Iterator[Lemma]:
        store, (first, length, _) = self._banks[bank], self._plan.ports[bank[:2]].banks[bank[2]].rows[source]
        end, title, result = (
            self._plan.slots[source].end,
            f"{source.name} stays in its row until it is read",
            self._result(source),
        )
        puts = store.puts(self._at[end], self._row(first, length, self._number), self._masked(result))
        yield self._lemma(f"{source.name} is written to its row", puts, result)
        yield fact(title, all(cycle + distance * self._interval > end for cycle, distance in reads))
        if length == 1 and not any(distance for _, distance in reads):
            cycles = range(end + 1, max(reads)[0] + store.lag)
            yield self._lemma(
                title,
                ~some(store.changes(self._at[cycle], first, 1) for cycle in cycles),
                *self._data(store, cycles),
            )
            return
        is_in_time = all(
            x <= length and end + (length - x) * self._interval >= cycle + store.lag for cycle, x in reads
        )
        yield fact(title, is_in_time)
        yield from self._is_a_ring(title, store, first, length, end)

    def _data(self, store: Store, cycles: Sequence[int]) -> list[Term]:
        """Whether a register changes depends on its next value, with all of a lane's logic behind it."""
        lanes = (
            {slot.instance.lane for slot in self._plan.slots.values() if slot.instance.type.writes}
            if store.register
            else ()
        )
        return [self._at[cycle][f"lane{lane}_result"] for cycle in cycles for lane in lanes]

    def _is_a_ring(self, title: str, store: Store, first: int, length: int, end: int) -> Iterator[Lemma]:
        """Only an item in its cycle `end` writes it, in its own row; but for a cycle after a reset."""
        machine, age, cycles, facts = self._machine, (end - 1) // self._interval, range(1, self._end + 1), []
        for cycle in cycles:
            before, (_, address, _) = self._at[cycle - 1], store.write(self._at[cycle])
            is_its_slot = machine.has_item(before, age) & (
                address == self._row(first, length, before[f"number_f{age}"])
            )
            facts.append(
                store.changes(self._at[cycle], first, length).implies(
                    is_its_slot if (cycle - end) % self._interval == 0 else FALSE
                )
            )
        yield self._lemma(title, every(facts), *self._data(store, cycles))
        yield Lemma(
            title, self._is_empty(self._idle).implies(~store.changes(self._after_idle, first, length))
        )
        yield fact(title, end >= 1 and length.bit_count() == 1)

    def _is_empty(self, now: Moment) -> Truth:
        return ~some(self._machine.has_item(now, age) for age in self._machine.ages)

    def _output(self, task: Task, result: Term) -> Iterator[Lemma]:
        machine, end = self._machine, self._plan.slots[task].end
        store, title = machine.outputs[task.name], f"the output {task.name} waits until it is taken"
        yield self._lemma(
            title, store.puts(self._at[end], self._row(0, machine.ring_length, self._number), result), result
        )
        yield fact(title, end + store.lag <= machine.finish)
        yield from self._is_a_ring(title, store, 0, machine.ring_length, end)

    def _finishes(self) -> Iterator[Lemma]:
        machine, facts = self._machine, []
        for cycle in range(self._end):
            now = self._at[cycle]
            is_due = (
                machine.has_item(now, machine.finish // self._interval)
                if (cycle - machine.finish) % self._interval == 0
                else FALSE
            )
            facts.append(machine.counts("results", now, now.next(machine.rig.any_inputs()), is_due))
        yield self._lemma("a result is offered `latency` cycles after its item", every(facts))
        now = Moment(machine.netlist, machine.rig.any_inputs(), machine.netlist.any_state())
        stands = machine.counts("results", now, now.next(machine.rig.any_inputs()), FALSE)
        yield Lemma("no result comes without an item", self._is_empty(now).implies(stands))
