"""Each model on columns. One that has no quicker way goes item by item."""

import functools
from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from ...._numpy import MAX_WIDTH, TakumArray
from ...ports import Port
from ...program import Program
from .. import ConverterModel, DotProductModel, FormulaModel, Model, OperatorModel
from .nar_warning import NarWatch
from .runner import BLOCK, Runner, block_of
from .system import Column
from .systems import converted, storage_of, system_of

# The columns of the results, and the item that each result is of, unless every item has one.
Outcome = tuple[list[Column], Column | None]


@functools.singledispatch
def run_columns(model: Model, columns: Sequence[Column], count: int) -> Outcome:
    bits = (
        storage_of(port).to_bits(np.broadcast_to(x, count))
        for port, x in zip(model.inputs, columns, strict=True)
    )
    rows = model.words(list(zip(*bits, strict=True)))
    results = [
        storage_of(port).from_bits([row[place] for row in rows if row is not None])
        for place, port in enumerate(model.outputs)
    ]
    return results, np.flatnonzero([row is not None for row in rows])


@run_columns.register
def _operator(model: OperatorModel, columns: Sequence[Column], count: int) -> Outcome:
    operator, system = model.operator, system_of(model.fmt)
    operands = [np.broadcast_to(column, count) for column in columns[: len(operator.operands)]]
    flags, result = (
        dict(zip(operator.flags, columns[len(operands) :], strict=True)),
        np.empty_like(operands[0]),
    )
    for operation in operator.operations:
        is_meant = functools.reduce(
            np.logical_and, (x == (name in operation.flags) for name, x in flags.items()), np.True_
        )
        step = system.step(operation)
        if is_meant.all():
            return [np.broadcast_to(step(*operands), count)], None
        if is_meant.any():
            result[is_meant] = step(*(column[is_meant] for column in operands))
    return [result], None


@run_columns.register
def _converter(model: ConverterModel, columns: Sequence[Column], count: int) -> Outcome:
    return [np.broadcast_to(converted(columns[0], model.inputs[0], model.outputs[0]), count)], None


@run_columns.register
def _formula(model: FormulaModel, columns: Sequence[Column], count: int) -> Outcome:
    program, fmt = model.program, model.fmt
    watch = NarWatch(program.recording)
    runner, blocks = Runner(watch.graph, system_of(fmt), model.channels), []
    given = dict(zip(program.inputs, columns, strict=True))
    steady = _steady_inputs(program, given)
    for start in range(0, count, BLOCK) or [0]:
        inputs = steady | {
            name: converted(block_of(given[port], start), shape, fmt)
            for name, (port, shape) in program.loads.items()
            if name not in steady
        }
        found = runner.run(inputs, min(count - start, BLOCK))
        watch.see(found, start)
        blocks.append([converted(found[name], fmt, port) for name, port in program.outputs.items()])
    watch.tell()
    return list(map(np.concatenate, zip(*blocks, strict=True))), None


def _steady_inputs(program: Program, given: Mapping[str, Column]) -> dict[str, Column]:
    """Those that have one value for all items. They are converted together, since a table has many."""
    by_shape, found = defaultdict[Port, dict[str, Column]](dict), dict[str, Column]()
    for name, (port, shape) in program.loads.items():
        if len(given[port]) == 1:
            by_shape[shape][name] = given[port]
    for shape, columns in by_shape.items():
        whole = converted(np.concatenate(list(columns.values())), shape, program.fmt)
        found |= zip(columns, whole[:, None], strict=True)
    return found


@run_columns.register
def _dot_product(model: DotProductModel, columns: Sequence[Column], count: int) -> Outcome:
    """Runs of one length make a stack of matrix products."""
    if not model.fmt.width <= model.result.width <= MAX_WIDTH:
        return run_columns.dispatch(Model)(model, columns, count)
    a, b, last = (np.broadcast_to(column, count) for column in columns)
    ends = np.flatnonzero(last)
    lengths, sums = np.diff(ends, prepend=-1), system_of(model.result).from_bits([0] * len(ends))
    for length in np.unique(lengths):
        terms = ends[lengths == length, None] - np.arange(length)
        rows, others = (
            TakumArray(model.fmt, a[terms][:, None, :]),
            TakumArray(model.fmt, b[terms][:, :, None]),
        )
        sums[lengths == length] = model.result.dot(rows, others).as_bits().ravel()
    return [sums], ends
