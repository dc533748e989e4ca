"""Reading a large table of run-time parameters at indices that only the hardware will know."""

import itertools
import math
from collections.abc import Sequence
from typing import Any

from ..._formats import Complex
from ..ir import Input, ParameterLookup
from .tables import Index, index_operands
from .traced import Traced, number


def look_up_parameters(entries: Sequence[Any], indices: Sequence[Index]) -> Any:
    """None unless the entries are parameters of one format, whose addresses rise evenly along each axis."""
    if all(isinstance(each, Complex) for each in entries):
        parts = [
            look_up_parameters([getattr(x, part) for x in entries], indices) for part in ("real", "imag")
        ]
        return None if any(part is None for part in parts) else Complex(*parts)
    if not all(isinstance(each, Traced) for each in entries):
        return None
    tape = indices[0].value._tape
    nodes = [number(tape, each) for each in entries]
    inputs = [node.op for node in nodes if isinstance(node.op, Input) and node.op.address is not None]
    if len(inputs) < len(nodes) or len({tape.ports[each.port] for each in inputs}) > 1:
        return None
    addresses: tuple[Any, ...] = tuple(each.address for each in inputs)
    operands, axes = index_operands(tape, indices)
    op = ParameterLookup(addresses, axes)
    places = itertools.product(*(range(axis.length) for axis in axes))
    even = tuple(addresses[0] + sum(map(math.prod, zip(op.strides, x, strict=True))) for x in places)
    if addresses != even or min(op.strides) <= 0:
        return None
    return Traced(tape, tape.apply(op, *operands, *nodes))
