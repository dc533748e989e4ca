"""A design's cells, made ready to be written: simplified, named, trimmed and in order."""

from collections.abc import Iterable, Iterator, Sequence
from graphlib import CycleError

from .._support.graphs import post_order
from .._support.progress import counted, step
from .cells import PLACE_BITS, ZERO, Cell, Label, MemoryContents, Nets, Unsupported, resized, unextended
from .names import Names
from .simplify import simplified
from .statements import Lowered

# Cells in which no bit of the result depends on a higher bit of an operand, and how many of their operands
# are as wide as the result.
_FROM_BELOW = {
    **dict.fromkeys(("not", "neg", "shl"), 1),
    **dict.fromkeys(("and", "or", "xor", "add", "sub", "mux"), 2),
}
_NOT_LOGIC = {"input", "output", "dff", "memory", "read", "write"}
_PLACES = (1 << PLACE_BITS) - 1


class ModuleNetlist:
    """`in_order` has all that an output depends on, each after what it reads unless a register is between."""

    def __init__(self, design: Lowered, name: str) -> None:
        self.cells, self.ports, self.clock_name = design.cells, design.ports, design.clock_name
        self.names = Names([name, *(str(port.name) for port in self.ports)])
        self.memories: dict[MemoryContents | None, str] = {}  # their names, once they are written
        self._same: dict[int, int] = {}  # for bits that others have replaced
        self._replace_stand_ins(design.stand_ins)
        live = self._simplify(design.roots)
        roots = design.roots + self._name_cells(design.labels, live)
        self._trim(roots)
        self.in_order = self._ordered(roots)

    def _replaced(self, bits: Nets) -> Nets:
        same = self._same
        return bits if same.keys().isdisjoint(bits) else tuple([same.get(bit, bit) for bit in bits])

    def _replace_stand_ins(self, stand_ins: Iterable[Cell]) -> None:
        same = self._same
        for cell in stand_ins:
            same.update(zip(cell.result, cell.operands[0], strict=True))
        for first in same:
            chain: dict[int, None] = {}
            bit = first
            while bit in same:
                if bit in chain:
                    raise Unsupported
                chain[bit], bit = None, same[bit]
            same.update(dict.fromkeys(chain, bit))

    def _simplify(self, roots: Sequence[Cell]) -> set[Cell]:
        """Simplify each cell after its operands, and return the live cells.

        Equal cells are merged, since Amaranth repeats an expression at each use.
        """
        first: dict[object, Cell] = {}
        live: set[Cell] = set()
        pending, registers = list(roots), []

        def starts() -> Iterator[Cell]:
            while pending:
                yield pending.pop()

        def combinational_sources(cell: Cell) -> Iterable[Cell]:
            cell.operands = tuple(map(self._replaced, cell.operands))
            sources = self.cells.drivers(*cell.operands)
            if not cell.is_register:
                return sources
            pending.extend(sources)
            return ()

        with step("Simplifying", len(self.cells)) as progress:
            try:
                for cell in post_order(starts(), combinational_sources, live, acyclic=True):
                    progress.done += 1
                    if cell.is_register:
                        registers.append(cell)
                    else:
                        self._simplify_cell(cell, first)
            except CycleError:
                raise Unsupported from None  # Amaranth can tell whether it is a loop bit by bit too.
        for cell in registers:
            cell.operands = tuple(map(self._replaced, cell.operands))
        return {*live, *self.ports}

    def _simplify_cell(self, cell: Cell, first: dict[object, Cell]) -> None:
        cell.operands = tuple(map(self._replaced, cell.operands))
        if cell.kind in _NOT_LOGIC:
            return
        bits = simplified(cell, self.cells)
        if bits is None:
            key = cell.kind, cell.is_signed, len(cell.result), cell.operands
            bits = first.setdefault(key, cell).result
        if bits is not cell.result:
            self._same.update(zip(cell.result, bits, strict=True))

    def _name_cells(self, labels: list[Label], live: set[Cell]) -> list[Cell]:
        """Give each name to the cell that drives just its bits, or else make it an alias.

        Returns the aliases that stay though nothing reads them: all but fields and the ports of submodules.
        """
        cells, kept = self.cells, []
        wholes: dict[Nets, Nets] = {}  # the aliases
        singles: dict[int, int] = {}

        def rank(label: Label) -> tuple[bool, bool, int, int, str]:
            name, cell = label.name, cells.whole(label.bits)
            is_register = cell is not None and cell.kind == "dff" and not _is_field(name)
            return not is_register, _is_plumbing(name), -len(label.bits), len(name), name

        def named(bits: Nets) -> Nets | None:
            return bits if (cell := cells.whole(bits)) and cell.name else wholes.get(bits)

        def by_name(bits: Nets, is_signed: bool = False) -> Nets:
            if whole := named(bits):
                return whole
            if bits and ((is_signed := is_signed and bits[-1] != ZERO) or bits[-1] == ZERO):
                for width in range(len(unextended(bits, is_signed)), len(bits))[: None if is_signed else 1]:
                    if whole := named(bits[:width]):
                        return resized(whole, len(bits), is_signed)
            return bits if singles.keys().isdisjoint(bits) else tuple([singles.get(x, x) for x in bits])

        for index, (name, bits) in enumerate(labels):
            # A stand-in leads to the bits of a cell, which may since have been replaced in turn.
            if (replaced := self._replaced(self._replaced(bits))) is not bits:
                labels[index] = Label(name, replaced)
        labels.sort(key=rank)
        for wish, bits in counted("Naming", labels):
            if (cell := cells.whole(bits)) and cell.name is None:
                cell.name = self.names.claim(wish) if cell in live else None
                continue
            sources = list(cells.drivers(bits))
            if not sources or not live.issuperset(sources):
                continue
            alias = cells.add("alias", (by_name(bits),), len(bits))
            alias.name = self.names.claim(wish)
            wholes.setdefault(bits, alias.result)
            # A part of an alias of several cells could close a false loop.
            if len(sources) == 1 and sources[0].name is None:
                for bit, new in zip(bits, alias.result, strict=True):
                    if bit >> PLACE_BITS:
                        singles.setdefault(bit, new)
            if not _is_plumbing(wish):
                kept.append(alias)
        for cell in live:
            cell.operands = tuple([by_name(bits, cell.is_signed) for bits in cell.operands])
        labels.clear()
        return kept

    def _trim(self, roots: Sequence[Cell]) -> None:
        """Cut from nameless cells the high bits that nothing reads."""
        widths = {cell: len(cell.result) for cell in roots}
        pending = list(roots)
        while pending:
            cell = pending.pop()
            for bits in _cut(cell, widths[cell]):
                for number, top in {bit >> PLACE_BITS: bit for bit in sorted(bits)}.items():
                    source = self.cells[number]
                    can_shrink = source.name is None and source.kind in _FROM_BELOW
                    width = (top & _PLACES) + 1 if can_shrink else len(source.result)
                    if width > widths.get(source, 0):
                        widths[source] = width
                        pending.append(source)
        for cell, width in widths.items():
            cell.operands, cell.result = _cut(cell, width), cell.result[:width]

    @step("Ordering")
    def _ordered(self, roots: Sequence[Cell]) -> list[Cell]:
        order = list(post_order(roots, lambda cell: self.cells.drivers(*cell.operands)))
        places = {cell: place for place, cell in enumerate(order)}
        # An alias moves up, to just after the last cell that it reads.
        for cell in order:
            if cell.kind in ("input", "alias"):
                places[cell] = max(map(places.__getitem__, self.cells.drivers(*cell.operands)), default=-1)
        return sorted(order, key=places.__getitem__)


def _is_field(name: str) -> bool:
    return "." in name or "[" in name


def _is_plumbing(name: str) -> bool:
    return ":" in name or _is_field(name)


def _cut(cell: Cell, width: int) -> tuple[Nets, ...]:
    """The operands for so many bits of the result."""
    if width == len(cell.result):
        return cell.operands
    count = _FROM_BELOW[cell.kind]
    return *(bits[:width] for bits in cell.operands[:count]), *cell.operands[count:]
