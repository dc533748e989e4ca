"""Where a formula's hardware and its cycles go, as text."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence

from .._support.tables import table_text
from ..model import Operation
from .datapath import joined_width
from .ir import Lookup, Node
from .ports import bits_of
from .program import Program
from .shared import Plan

_SHARED = "shared multiplier"
_LONGEST_SHOWN = 12  # steps of a chain


def report(
    program: Program,
    plan: Plan | None,
    *,
    interval: int,
    latency: int,
    channels: int,
    mhz: float,
    device: str,
    dsp_blocks: int,
) -> str:
    way = "operators shared by a program" if plan else "a pipeline with an operator for each operation"
    head = (
        f"A {program.fmt} formula, as {way}.\n"
        f"Interval {interval}, latency {latency}, channels {channels}.\n"
        f"Estimated clock on {device}: {mhz:.0f} MHz.\n"
        f"Estimated DSP blocks: {dsp_blocks}.\n"
    )
    if plan:
        work, storage, chain = _shared_work(plan), _shared_storage(plan), _shared_chain(plan)
    else:
        work = [(name, count, count, count) for name, count in program.operators.items()]
        storage, chain = _pipelined_storage(program, channels), _pipelined_chain(program)
    lookups = [node.op for node in program.graph.nodes if isinstance(node.op, Lookup)]
    if plan:  # Lookups in one table share its copies.
        operators = plan.allocation.groups
        lookups = [op for x in operators if isinstance(op := x.tasks[0].op, Lookup) for _ in range(x.size)]
    if lookups:
        storage = {**storage, "tables": [len(each.entries) * program.fmt.width for each in lookups]}
    if program.addresses:
        storage = {**storage, "parameters": _parameter_storage(program, plan)}
    rows = [
        [name, str(units), str(tasks), f"{busy / units / interval:.0%}"] for name, units, tasks, busy in work
    ]
    tables = [
        table_text(["operator", "count", "operations", "busy"], rows),
        table_text(
            ["storage", "memories", "bits"], [[name, str(len(x)), str(sum(x))] for name, x in storage.items()]
        ),
    ]
    return "\n".join([head, *tables, chain + "\n"])


def _shared_work(plan: Plan) -> list[tuple[str, int, int, int]]:
    """For each operator type: its units, its tasks for an item, and the cycles that those keep it busy."""
    units, tasks, cycles = Counter[str](), Counter[str](), Counter[str]()
    for operator_type, size, own in plan.allocation.groups:
        served = dict.fromkeys(task.operator_name for task in own if task.operator_name)
        name = " and ".join(served) or ("converter" if operator_type.converts else operator_type.name)
        units[name] += size
        tasks[name] += len(own)
        cycles[name] += len(own) * operator_type.circuit.occupancy
    if plan.allocation.multiplier:
        units[_SHARED] = 1
        tasks[_SHARED] = cycles[_SHARED] = plan.allocation.requests
    names = dict.fromkeys([*(name for name in plan.operators if name in units), *units])
    return [(name, units[name], tasks[name], cycles[name]) for name in names]


def _shared_storage(plan: Plan) -> Mapping[str, Sequence[int]]:
    ports = plan.ports.values()
    return {
        "values and state": [port.width * bank.depth for port in ports for bank in port.banks.values()],
        "constants": [port.width * len(port.constants[1:]) for port in ports if port.constants[1:]],
        "waiting results": [bits_of(shape).width * plan.capacity for shape in plan.program.outputs.values()],
    }


def _parameter_storage(program: Program, plan: Plan | None) -> Sequence[int]:
    """The shadow copy, and the active ones."""
    whole = len(program.addresses) * program.parameter_width
    if not plan:
        active = sum(bits_of(program.inputs[name]).width for name in program.parameters_read)
        return [whole if program.has_parameter_tables else active, active]
    loaders = {slot.instance for task, slot in plan.slots.items() if task.address is not None}
    return [whole] * (1 + len(loaders))


def _pipelined_storage(program: Program, channels: int) -> Mapping[str, Sequence[int]]:
    width = joined_width(program.fmt)
    return {"state": [channels * (1 if x.is_condition else width) for x in program.graph.states]}


def _shared_chain(plan: Plan) -> str:
    slots = plan.slots
    chain = _longest(
        sorted(slots, key=lambda task: task.rank),
        lambda task: [read.source for read in task.operands if read.source and not read.distance],
        lambda task: slots[task].instance.latency + 1,
    )
    steps = [f"{task.op.name.lower()} at {slots[task].start + 1}" for task in chain]
    return f"Longest chain, with the cycle in which each step starts: {_listed(steps)}."


def _pipelined_chain(program: Program) -> str:
    def is_operator(node: Node) -> bool:
        return isinstance(node.op, Operation | Lookup)

    chain = _longest(program.graph.nodes, lambda node: node.operands, is_operator)
    return (
        f"Longest chain: {_listed([node.op.name for node in chain if is_operator(node)]) or 'no operator'}."
    )


def _longest[T](
    steps: Sequence[T], sources: Callable[[T], Iterable[T]], length: Callable[[T], int]
) -> list[T]:
    """Each step comes after its sources."""
    lengths: dict[T, int] = {}
    for step in steps:
        lengths[step] = length(step) + max((lengths[source] for source in sources(step)), default=0)
    chain, before = [], list(steps)
    while before:
        chain.append(max(before, key=lengths.__getitem__))
        before = list(sources(chain[-1]))
    return chain[::-1]


def _listed(steps: Sequence[str]) -> str:
    if len(steps) > _LONGEST_SHOWN:
        half = _LONGEST_SHOWN // 2
        steps = [*steps[:half], f"{len(steps) - 2 * half} more", *steps[-half:]]
    return ", ".join(steps)
