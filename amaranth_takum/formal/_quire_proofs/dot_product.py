# amaranth: UnusedElaboratable=no
"""The dot product as three parts in a row: one places each product, the quire adds, and one rounds."""

from collections.abc import Iterator

from amaranth.hdl import Module
from amaranth.lib import wiring

from ..._cores import ROWS
from ..._pipeline import circuit_of
from ...arith import DotProduct
from ...model import MIN_CHARACTERISTIC
from .._operator_proofs import Argument, Lemma, Pieces, Reader, Rig, Stream, fact, fields_of, multiplied, spec
from .._symbolic import Rows, Term, Truth, every, unknown
from .digits import DIGIT, digit_lemmas, is_shaped, number_in
from .rows import SymbolicQuire, row_lemmas


def dot_product_argument(unit: DotProduct) -> Argument:
    quire = SymbolicQuire(unit._quire)
    joined = fact("its three parts are joined in a row", _is_the_same(Rig(unit), Rig(_InARow(unit))))
    return Argument(
        [
            joined,
            *_placing(unit),
            *row_lemmas(quire),
            *digit_lemmas(quire),
            *_rounding(unit, ROWS + quire.spill),
        ]
    )


class _InARow(wiring.Component):
    def __init__(self, unit: DotProduct) -> None:
        self._parts = unit._placing, unit._quire, unit._rounding
        super().__init__(unit.signature)

    def elaborate(self, platform: object) -> Module:
        m, (first, middle, last) = Module(), self._parts
        m.submodules += [middle, first, last]
        for source, sink in ((self.i, first.i), (first.o, middle.i), (middle.o, last.i), (last.o, self.o)):  # type: ignore[attr-defined]
            m.d.comb += [
                sink.payload.eq(source.payload),
                sink.valid.eq(source.valid),
                source.ready.eq(sink.ready),
            ]
        return m


def _is_the_same(*rigs: Rig) -> bool:
    """Whether they are the very same logic, with their registers and RAMs in the same order."""
    first = rigs[0].netlist
    inputs, values = rigs[0].any_inputs(reset=unknown(1).bit(0)), list(first.any_state().values())
    contents, seen = [Rows() for _ in first.rams], []
    for rig in rigs:
        netlist, unit = rig.netlist, rig.unit
        if [x.width for x in netlist.registers] != [x.width for x in first.registers] or len(
            netlist.rams
        ) != len(contents):
            return False
        cycle = netlist.settle(
            inputs | {"others": inputs["others"][: len(rig.others)]},
            dict(zip(netlist.registers, values, strict=True)),
            {ram.cell: rows for ram, rows in zip(netlist.rams, contents, strict=True)},
        )
        ports = list(map(cycle.read, (unit.i.ready, unit.o.valid, unit.o.payload)))
        registers = [(each.initial, cycle.following(each)) for each in netlist.registers]
        seen.append((ports, registers, [[term.bits for term in cycle.written(ram)] for ram in netlist.rams]))
    return seen[0] == seen[1]


def _lowest_scale(unit: DotProduct) -> int:
    """The exponent of the first row's lowest bit."""
    return 2 * (MIN_CHARACTERISTIC - (unit.fmt.width - 5))


def _placing(unit: DotProduct) -> Iterator[Lemma]:
    """Unless it is void, a term's bits in its row are the product, which is of a bounded size."""
    part = unit._placing
    stream = Stream(part)
    i, o = (
        fields_of(stream.operands, part.i.payload.shape()),
        fields_of(stream.result, part.o.payload.shape()),
    )
    term, width = fields_of(o["term"], part.o.payload.term.shape()), len(part.o.payload.bits)
    pieces = Pieces(Reader(circuit_of(part), i).visits, i, stream.result, unit.fmt, stream.result)
    a, b = map(pieces.operand, "ab")
    exact, bits = spec.product(a.value, b.value), Term(o["bits"].low(width))
    places = exact.scale - _lowest_scale(unit) - (term["row"] << 5)
    is_placed = (
        places.within(0, DIGIT - 1)
        & (bits == exact.n << places[:5])
        & bits.within(-1 << width - 2, 1 << width - 2)
    )
    facts = [
        term["is_nar"] == exact.is_nar,
        term["is_void"] == exact.is_nar | (exact.n == 0),
        term["is_void"].bit(0) | is_placed,
        (term["last"] == i["last"]) & (term["tag"] == i.get("tag", 0)),
    ]
    yield Lemma("each product is placed in its row", every(facts), *multiplied(pieces, a, b))
    yield from stream.lemmas()


def _rounding(unit: DotProduct, places: int) -> Iterator[Lemma]:
    part = unit._rounding
    stream = Stream(part)
    i, o = (
        fields_of(stream.operands, part.i.payload.shape()),
        fields_of(stream.result, part.o.payload.shape()),
    )
    width = len(part.i.payload.bits)
    bits = Term(i["bits"].low(width))
    number = number_in(bits, width, i["place"])
    exact = number._replace(scale=number.scale + _lowest_scale(unit), is_nar=Truth(i["is_nar"].bits[0]))
    pieces = Pieces(Reader(circuit_of(part), i).visits, i, o["result"], unit.result, exact)
    claim = (is_shaped(bits, width) & (i["place"] < places)).implies(pieces.claim) & (
        o.get("tag", i["tag"]) == i["tag"]
    )
    yield Lemma("the sum is rounded rightly", claim, [pieces.encoder()[1]], [pieces.word])
    yield from stream.lemmas()
