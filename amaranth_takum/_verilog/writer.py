"""A netlist as the text of a Verilog module."""

import io
from collections import Counter

from .._support.progress import counted
from .cells import ONE, ZERO, Cell, MemoryContents, Nets
from .expressions import STANDING_ALONE, Expression, constant, joined, operation, runs
from .netlist import ModuleNetlist

_COLUMNS = 110
_LONGEST_FOLDED = 70
# Neither warning is about the module, so no way of writing it could avoid them.
_WAIVERS = """\
/* verilator lint_save */
/* verilator lint_off DECLFILENAME */ // The file may have any name.
/* verilator lint_off TIMESCALEMOD */ // There are no delays, and a timescale would leak into later files.
"""


def write_module(name: str, netlist: ModuleNetlist) -> str:
    """This also names the registers and the memories that had no name."""
    ports = ", ".join(str(port.name) for port in netlist.ports)
    text = [f"{_WAIVERS}module {name}({ports});\n", *map(_wrap, map(_port, netlist.ports))]
    for section in filter(None, _Body(netlist).sections()):
        text += ["\n", section]
    return "".join([*text, "endmodule\n/* verilator lint_restore */\n"])


def _port(port: Cell) -> str:
    bits = port.result or port.operands[0]
    return f"{port.kind} wire {'signed ' * port.is_signed}{_range(bits)}{port.name};"


def _range(bits: Nets) -> str:
    return f"[{len(bits) - 1}:0] " if len(bits) > 1 else ""


def _wrap(line: str) -> str:
    """Wrap long lines, faster than `textwrap` does."""
    if len(line) + 2 <= _COLUMNS:
        return f"  {line}\n"
    lines, start, indent = [], 0, "  "
    while len(line) - start > (room := _COLUMNS - len(indent)):
        # At the last space that fits, or after a word that is too long.
        if (end := line.rfind(" ", start, start + room + 1)) < 0 and (end := line.find(" ", start)) < 0:
            break
        lines.append(indent + line[start:end])
        start, indent = end + 1, " " * 6
    return "\n".join([*lines, indent + line[start:], ""])


def _rom(name: str, address: str, table: MemoryContents) -> list[str]:
    """A ROM as a function. ASIC tools ignore `initial`, and `always @*` would not run at time zero."""
    bits = max((len(table.rows) - 1).bit_length(), 1)
    rows = [*table.rows, *[0] * ((1 << bits) - len(table.rows))]
    return [
        f"function [{table.width - 1}:0] {name}(input [{bits - 1}:0] {address});",
        f"  case ({address})",
        *(f"    {bits}'d{at}: {name} = {constant(row, table.width)};" for at, row in enumerate(rows)),
        f"    default: {name} = {table.width}'bx;",  # In simulation, an unknown address must show.
        "  endcase",
        "endfunction",
    ]


class _Section(io.StringIO):
    def add(self, *lines: str) -> None:
        for line in lines:
            self.write(_wrap(line))


class _Body:
    def __init__(self, netlist: ModuleNetlist) -> None:
        self._netlist, self._cells = netlist, netlist.cells
        self._folded: dict[Cell, Expression] = {}
        self._counts: Counter[str] = Counter()
        self._read_masks: dict[Cell, int] = {}
        # For each nameless cell: who reads it, if just one does, and whether that reads all of it.
        self._only_readers: dict[Cell, tuple[Cell, bool] | None] = {}
        self._stems: dict[Cell, str] = {}  # and what it is named after: the nearest signal that it feeds
        self._declarations, self._logic = _Section(), _Section()
        for cell in counted("Writing Verilog, first pass", netlist.in_order[::-1]):
            stem = cell.name or self._stems.setdefault(cell, "memory")
            for bits in cell.operands:
                if (
                    source := self._cells.whole(bits)
                ) and source.name:  # Half of all are, so this is quicker.
                    self._read_masks[source] = (1 << len(bits)) - 1
                    continue
                for run in runs(bits, self._cells):
                    if source := run.cell:
                        mask = (1 << len(run.bits)) - 1 << run.start
                        self._read_masks[source] = self._read_masks.get(source, 0) | mask
                        if source.name is None:
                            self._stems[source], is_first = stem, source not in self._only_readers
                            self._only_readers[source] = (cell, run.is_whole) if is_first else None

    def sections(self) -> list[str]:
        declarations, logic = self._declarations, self._logic
        for cell in counted("Writing Verilog, second pass", self._netlist.in_order):
            if cell.table and cell.kind == "memory":
                declarations.add(*self._memory(cell.table))
            elif cell.kind == "write":
                logic.add(self._clocked(cell, self._word(cell), self._read(cell.operands[-1]).text))
            elif cell.is_register:
                declarations.add(self._register(cell))
                loaded = self._read(cell.operands[-1]).text if cell.kind == "dff" else self._word(cell)
                logic.add(self._clocked(cell, self._name(cell), loaded))
            elif cell.kind != "input":
                value = Expression(self._word(cell)) if cell.kind == "read" else operation(cell, self._read)
                if self._can_fold(cell, value):
                    self._folded[cell] = value
                    continue
                name = self._name(cell)
                if cell.result:
                    declarations.add(f"wire {_range(cell.result)}{name};")
                logic.add(f"assign {name} = {value.text};")
        return [declarations.getvalue(), logic.getvalue(), "".join(map(_wrap, self._sink()))]

    def _can_fold(self, cell: Cell, value: Expression) -> bool:
        if cell.name or not (only := self._only_readers[cell]):
            return False
        reader, is_whole = only
        if reader.kind in ("alias", "output", "dff") and cell.result in reader.operands:
            return True
        return is_whole and cell.kind not in STANDING_ALONE and len(value.text) <= _LONGEST_FOLDED

    def _name(self, cell: Cell) -> str:
        if cell.name is None:
            stem = self._stems[cell]
            self._counts[stem] += 1
            letter = "r" if cell.is_register else "t"
            cell.name = self._netlist.names.claim(f"{stem.rstrip('_')}_{letter}{self._counts[stem]}")
        return cell.name

    def _read(self, bits: Nets) -> Expression:
        if cell := self._cells.whole(bits):
            return self._whole(cell)
        parts = runs(bits, self._cells)
        for run in parts:
            if run.cell and run.cell not in self._folded:
                self._name(run.cell)  # It has none yet if it closes a loop.
        return joined(parts, self._whole)

    def _whole(self, cell: Cell) -> Expression:
        return self._folded.pop(cell, None) or Expression(
            self._name(cell), "", cell.kind == "input" and cell.is_signed
        )

    def _register(self, cell: Cell) -> str:
        name = self._name(cell)
        start = f" initial {name} = {constant(cell.initial, len(cell.result))};" if cell.kind == "dff" else ""
        return f"reg {_range(cell.result)}{name};{start}"

    def _clocked(self, cell: Cell, target: str, value: str) -> str:
        enable = (ONE,) if cell.kind == "dff" else cell.operands[2]
        condition = "" if enable == (ONE,) else f"if ({self._read(enable).text}) "
        return f"always @(posedge {self._netlist.clock_name}) {condition}{target} <= {value};"

    def _memory(self, table: MemoryContents) -> list[str]:
        name = self._netlist.memories[table] = self._netlist.names.claim(table.name)
        if not table.is_written:
            return _rom(name, self._netlist.names.claim(f"{name}_row"), table)
        style = ', ram_style = "block"' * table.wants_block
        hint = f"(* no_rw_check{style} *) " if table.never_clashes else ""
        return [
            f"{hint}reg [{table.width - 1}:0] {name} [0:{len(table.rows) - 1}];",
            # Yosys reads one long block in quadratic time.
            *(f"initial {name}[{at}] = {constant(row, table.width)};" for at, row in enumerate(table.rows)),
        ]

    def _word(self, cell: Cell) -> str:
        name, bits = self._netlist.memories[cell.table], cell.operands[0]
        address = self._read(bits).number(signed=False)
        if cell.table and cell.table.is_written:
            return f"{name}[{address}]"
        if address.isidentifier():
            return f"{name}({address})"
        # Through a wire: if Yosys sees a constant bit in the address, it drops rows and reshapes the ROM.
        wire = self._netlist.names.claim(f"{name}_address")
        self._declarations.add(f"wire {_range(bits)}{wire};")
        self._logic.add(f"assign {wire} = {address};")
        return f"{name}({wire})"

    def _sink(self) -> list[str]:
        unread: list[int] = []
        for cell in reversed(dict.fromkeys([*self._netlist.ports, *self._netlist.in_order])):
            if (mask := self._read_masks.get(cell, 0)).bit_count() < len(cell.result):
                unread += (bit for place, bit in enumerate(cell.result) if not mask >> place & 1)
        if not unread:
            return []
        return [
            "// Names that are kept only to be watched, and bits that nothing needs. Synthesis removes this.",
            f"wire {self._netlist.names.claim('unused')} = &{self._read((*unread, ZERO)).text};",
        ]
