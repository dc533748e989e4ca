"""The elements of a formula's payloads, as their layouts have them."""

from collections.abc import Mapping
from typing import Any

from amaranth.hdl import Shape, ShapeLike

from ..._compiler.ports import LONE_RESULT, Port, bits_of
from ..._formats import leaves
from ...arith import Formula
from .._errors import ProofError
from .._operator_proofs import fields_of
from .._symbolic import Term


def inputs_of(unit: Formula, payload: Term) -> tuple[dict[str, Term], Term]:
    """By their plain names; and then the tag, which may have no bits."""
    shape = unit.i.payload.shape()
    fields = fields_of(payload, shape)
    tag = fields.pop("tag") if unit._is_tagged else payload[:0]
    return _elements(
        {name: (bits, shape[name].shape) for name, bits in fields.items()}, unit._program.fields
    ), tag


def outputs_of(unit: Formula, payload: Term) -> tuple[dict[str, Term], Term]:
    shape = unit.o.payload.shape()
    is_lone = any(bundle.name == LONE_RESULT for bundle in unit._program.recording.outputs)
    if is_lone and not (unit._is_tagged or unit._flags):
        return _elements({LONE_RESULT: (payload, shape)}, unit._program.outputs), payload[:0]
    fields = _with_shapes(payload, shape)
    tag = fields.pop("tag")[0] if unit._is_tagged else payload[:0]
    if is_lone:
        fields[LONE_RESULT] = fields.pop("result")
    elif unit._is_tagged:
        fields |= _with_shapes(*fields.pop("result"))
    return _elements(fields, unit._program.outputs), tag


def _with_shapes(bits: Term, layout: Any) -> dict[str, tuple[Term, ShapeLike]]:
    return {name: (field, layout[name].shape) for name, field in fields_of(bits, layout).items()}


def _elements(fields: Mapping[str, tuple[Term, ShapeLike]], ports: Mapping[str, Port]) -> dict[str, Term]:
    found, shapes = {}, {}
    for name, (bits, shape) in fields.items():
        at = 0
        for leaf in leaves(shape):
            plain = "_".join(filter(None, (name, *map(str, leaf.place), *leaf.path)))
            found[plain], shapes[plain] = bits[at : (at := at + Shape.cast(leaf.shape).width)], leaf.shape
    if shapes != {name: bits_of(port) for name, port in ports.items()}:
        raise ProofError("The formula's payloads do not have the ports of its function")
    return found
