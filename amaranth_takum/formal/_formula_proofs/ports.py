"""The elements of a formula's payloads, as their layouts have them."""

from collections.abc import Mapping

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
        {name: (bits, shape[name].shape) for name, bits in fields.items()}, unit._program.inputs
    ), tag


def outputs_of(unit: Formula, payload: Term) -> tuple[dict[str, Term], Term]:
    shape, tag = unit.o.payload.shape(), payload[:0]
    if unit._is_tagged:
        (payload, tag), shape = fields_of(payload, shape).values(), shape["result"].shape
    if any(bundle.name == LONE_RESULT for bundle in unit._program.recording.outputs):
        fields = {LONE_RESULT: (payload, shape)}
    else:
        fields = {name: (bits, shape[name].shape) for name, bits in fields_of(payload, shape).items()}
    return _elements(fields, unit._program.outputs), tag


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
