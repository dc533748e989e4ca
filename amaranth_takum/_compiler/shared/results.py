"""The results, which wait in order until they are taken. An item enters only if there is room for its own."""

from collections.abc import Mapping

from amaranth.hdl import Cat, Module, Signal, Value

from ..._pipeline import Link, Write, count, register, stored
from .plan import Plan
from .sequencer import Sequencer


def queue_results(
    m: Module,
    plan: Plan,
    sequencer: Sequencer,
    values: Mapping[str, Value],
    tag: Value,
    source: Link,
    sink: Link,
) -> Value:
    """`values` has each output in the cycle in which it is stored. Returns the payload, with the tag."""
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
    for task, turn in plan.turns.items():
        if task.operation == "store":
            name, cycle = f"output_{task.name}", turn.end - 1
            enable = register(m, f"{name}_writes", sequencer.for_an_item(f"{name}_write", [cycle]))
            row = register(m, f"{name}_row", sequencer.number(f"{name}_number", [cycle])[:place_bits])
            fields[task.name] = queued(name, Write(enable, row, values[task.name]))
    tags = (
        [queued("tags", Write(sequencer.takes, sequencer.next_number[:place_bits], tag))] if len(tag) else []
    )
    return Cat(*(fields[name] for name in plan.program.outputs), *tags)
