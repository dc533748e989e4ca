"""Reading a table of constants at indices that only the hardware will know."""

import math
import warnings
from collections.abc import Sequence
from typing import Any, NamedTuple

from amaranth.hdl import Shape

from ..._formats import Complex, LinearTakum, TakumFormat, is_complex
from ...model import Operation, is_plus_infinity
from ..ir import Axis, Graph, Input, Lookup, Node
from .attributes import largest_count
from .tape import Tape, is_minus_infinity
from .traced import Traced, is_truth, number, select
from .unknown import Refusal

MAX_ENTRIES = 65_536


class Index(NamedTuple):
    """A run-time value, and the axis that it runs along."""

    value: Traced
    axis: Axis


def look_up(entries: Sequence[Any], indices: Sequence[Index]) -> Any:
    """The entries are numbers or truth values that are known, row by row."""
    if all(map(is_truth, entries)):
        return look_up(list(map(int, entries)), indices) == 1
    if any(map(is_complex, entries)):
        return Complex(
            look_up([x.real for x in entries], indices), look_up([x.imag for x in entries], indices)
        )
    tape = indices[0].value._tape
    if len(entries) > MAX_ENTRIES:
        raise Refusal(f"A table may have at most {MAX_ENTRIES} entries, not {len(entries)}")
    nodes, axes = index_operands(tape, indices)
    literals = tuple(tape.literal(int(x) if is_truth(x) else x) for x in entries)
    found = Traced(tape, tape.apply(Lookup(literals, axes), *nodes))
    # An infinity rounds to NaR, but has to compare as it does in Python.
    for infinity, is_it in ((math.inf, is_plus_infinity), (-math.inf, is_minus_infinity)):
        if any(places := list(map(is_it, entries))):
            found = select(look_up(places, indices), infinity, found)
    return found


def index_operands(tape: Tape, indices: Sequence[Index]) -> tuple[tuple[Node, ...], tuple[Axis, ...]]:
    if tape.fmt and not isinstance(tape.fmt, LinearTakum):
        raise Refusal(
            f"A run-time index needs a linear takum; the only whole numbers of {tape.fmt} are 0, 1 and -1"
        )
    nodes, axes = zip(*(_operand(tape, index) for index in indices), strict=True)
    return nodes, axes


def _operand(tape: Tape, index: Index) -> tuple[Node, Axis]:
    """An integer port is read as a fraction, since a takum holds more of its bits that way."""
    source = node = number(tape, index.value)
    length = index.axis.length
    while isinstance(source.op, Operation) and source.op.operator.family == "whole":
        (source,) = source.operands
    port = tape.ports[source.op.port] if isinstance(source.op, Input) else None
    if not isinstance(port, Shape) or index.axis.point is not None:
        return node, index.axis
    size = port.width - port.signed
    if not (point := min((length - 1).bit_length(), size)):
        return node, index.axis
    # The first index below the range must not round into it.
    needs_another_bit = port.signed and length == 1 << point and size > point
    check_fraction(tape.fmt, point + needs_another_bit, f"{length} entries by an index of {port!r}")
    return tape.as_fraction(source, point), Axis(length, point)


def check_fraction(fmt: TakumFormat | None, point: int, what: str) -> None:
    """A takum holds every multiple of `2 ** -point` up to 1 if it has four bits more."""
    if fmt and point + 4 > fmt.width:
        raise Refusal(f"{fmt} cannot tell apart {what}; that takes linear{point + 4}, or a shorter table")


def warn_of_coarse_indices(graph: Graph, fmt: TakumFormat) -> None:
    """An input is what it is, but arithmetic may round an index to that of another entry."""
    lookups = ((node, node.op) for node in graph.nodes if isinstance(node.op, Lookup))
    coarse = {
        (node.location, length): None
        for node, op in lookups
        for index, (length, point) in zip(node.arguments, op.axes, strict=True)
        if point is None and not isinstance(index.op, Input) and length - 1 > largest_count(fmt)
    }
    for location, length in coarse:
        warnings.warn(
            f"{fmt!r} counts exactly only up to {largest_count(fmt)}, so a computed index cannot reach all "
            f"{length} entries of a table. Use a wider format, np.interp, or an index straight from an "
            f"integer port\nAt {location}",
            stacklevel=5,
        )
