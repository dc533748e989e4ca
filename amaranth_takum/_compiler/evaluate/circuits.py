"""A circuit as a Python function, for the results that no rule fixes: those that are only faithful."""

import functools
import itertools
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from amaranth.hdl import Fragment, Module, Signal

from ..._pipeline import Wire, instantiate
from ..._support.amaranth_internals import kind_of, netlist_of_copy
from ..._support.graphs import post_order

MACHINE_BITS = 64
_BINARY = {"&", "|", "^", "+", "-", "*", "<<", "u>>"}
_BITWISE = {"&", "|", "^", "~", "m"}
_TESTS = {"==", "!=", "u<", "u<=", "u>", "u>="}
# Than their cell, so they need no mask.
_NEVER_WIDER = {*_BITWISE, "b", "r|", "r&", "u>>", *_TESTS}


class Integers(NamedTuple):
    """How to hold numbers: in machine words or beyond them, and as the rows of a table."""

    narrow: Callable[[Any], Any]
    wide: Callable[[Any], Any]
    table: Callable[[Sequence[int]], Any]


PYTHON_INTEGERS = Integers(int, int, list)


class CircuitFunction:
    """The netlist of `function`, which takes wires of these widths and has no register."""

    def __init__(self, function: Callable[..., Wire], widths: Sequence[int]) -> None:
        m = Module()
        self._inputs = {f"i{index}": Signal(width) for index, width in enumerate(widths)}
        value = instantiate(m, lambda **wires: function(*wires.values()), **self._inputs)
        m.d.comb += (result := Signal(len(value))).eq(value)
        pins = [(name, signal, None) for name, signal in (self._inputs | {"o": result}).items()]
        self._netlist = netlist_of_copy(Fragment.get(m, None), pins)
        self._result = self._netlist.signals[result]
        self._tables: dict[str, list[int]] = {}
        self._lines: list[str] = []
        self._outputs: dict[tuple[int, int], tuple[str, int]] = {}  # where each bit of each cell lies
        self._names: dict[str, str] = {}
        self._widths: dict[str, int] = {name: len(signal) for name, signal in self._inputs.items()}
        self._pins = {
            net: (name, place)
            for name, signal in self._inputs.items()
            for place, net in enumerate(self._netlist.signals[signal])
        }

    def function(self, integers: Integers) -> Callable[..., Any]:
        """It does nothing that arrays cannot do too."""
        names = integers._asdict() | {name: integers.table(rows) for name, rows in self._source[1].items()}
        exec(self._source[0], names)
        return names["logic"]

    @functools.cached_property
    def _source(self) -> tuple[str, dict[str, list[int]]]:
        cells, seen = self._netlist.cells, {0}

        def drivers(nets: Sequence[Any]) -> list[int]:
            return sorted({net.cell for net in nets if net.is_cell})

        for index in post_order(
            drivers(self._result), lambda index: drivers(cells[index].input_nets()), seen
        ):
            self._add_cell(index)
        self._lines.append(f"return {self._value(self._result)}")
        return "\n    ".join(
            [f"def logic({', '.join(self._inputs)}):", *_with_deletions(self._lines)]
        ), self._tables

    def _add_cell(self, index: int) -> None:
        """A cell whose bits are independent is cut into machine words, which arrays handle far faster."""
        cell = self._netlist.cells[index]
        operator, width = getattr(cell, "operator", ""), len(cell.output_nets(index))
        step = MACHINE_BITS if operator in _BITWISE or kind_of(cell) == "AsyncReadPort" else max(width, 1)
        for start in range(0, width, step):
            name, bits = f"c{index}_{start}", range(start, min(start + step, width))
            self._widths[name] = len(bits)
            self._outputs |= {(index, bit): (name, bit - start) for bit in bits}
            expression, mask = self._expression(cell, bits), (1 << len(bits)) - 1
            self._lines.append(
                f"{name} = {expression}" if operator in _NEVER_WIDER else f"{name} = ({expression}) & {mask}"
            )

    def _once(self, expression: str) -> str:
        """A name for its value, which is computed only the first time."""
        if not (expression.isidentifier() or expression.isdigit() or expression in self._names):
            self._names[expression] = f"v{len(self._names)}"
            self._lines.append(f"{self._names[expression]} = {expression}")
        return self._names.get(expression, expression)

    def _expression(self, cell: Any, bits: range) -> str:
        kind, width = kind_of(cell), len(bits)
        if kind == "AsyncReadPort":
            rows = [row >> bits.start & (1 << width) - 1 for row in self._netlist.cells[cell.memory].init]
            self._tables[name := f"t{cell.memory}_{bits.start}"] = rows + [0] * (
                (1 << len(cell.addr)) - len(rows)
            )
            return _held(f"{name}[{self._value(cell.addr)}]", width)
        if kind == "Part" and cell.stride == 1 and not cell.value_signed:
            value, offset = (self._value(nets, len(cell.value)) for nets in (cell.value, cell.offset))
            return _held(f"{value} >> {offset} & {(1 << width) - 1}", width)
        if kind != "Operator":
            raise RuntimeError(f"The model cannot run a cell of the kind {kind}")
        inputs = list(cell.inputs)
        if cell.operator in _BITWISE:
            first = cell.operator == "m"  # Its first input selects.
            inputs[first:] = [nets[bits.start : bits.stop] for nets in inputs[first:]]
        widest = max(map(len, inputs))
        a, *others = (self._value(nets, widest) for nets in inputs)
        symbol, ones = cell.operator, (1 << widest) - 1
        if symbol == "m":
            return f"{others[1]} ^ ({others[0]} ^ {others[1]}) * {a}"
        if symbol in _TESTS:
            return f"narrow({a} {symbol.lstrip('u')} {others[0]})"
        if others and symbol in _BINARY:
            return f"{a} {symbol.lstrip('u')} {others[0]}"
        unary = {"~": f"{a} ^ {ones}", "-": f"({a} ^ {ones}) + 1", "r&": f"narrow({a} == {ones})"}
        unary |= dict.fromkeys(("b", "r|"), f"narrow({a} != 0)")
        if others or symbol not in unary:
            raise RuntimeError(f"The model cannot run the operator {symbol}")
        return unary[symbol]

    def _value(self, nets: Sequence[Any], width: int = 0) -> str:
        """Held as a number of this width is, or else of its own."""
        is_wide = max(width, len(nets)) > MACHINE_BITS
        terms = [str(sum(net.const << at for at, net in enumerate(nets) if net.is_const))]
        for at, name, start, length, copies in self._runs(nets):
            piece = self._once(f"{name} >> {start}") if start else name
            if start + length < self._widths[name]:
                piece = self._once(f"{piece} & {(1 << length) - 1}")
            if is_wide != (self._widths[name] > MACHINE_BITS):
                piece = self._once(f"{'wide' if is_wide else 'narrow'}({piece})")
            weight = (1 << copies) - 1 << at
            terms.append(piece if weight == 1 else f"{piece} * {weight}")
        return self._once(" | ".join(terms[1:] if terms[1:] and terms[0] == "0" else terms))

    def _runs(self, nets: Sequence[Any]) -> Iterator[tuple[int, str, int, int, int]]:
        """Slices: where each lies, its value's name, its first bit, its length, and how often it stands."""
        bits: list[tuple[int, str, int, int]] = []
        for net, group in itertools.groupby(enumerate(nets), lambda pair: pair[1]):
            (at, _), *copies = group
            if not net.is_const:
                name, place = self._pins.get(net) or self._outputs[net.cell, net.bit]
                bits.append((at, name, place, 1 + len(copies)))
        # A slice is a row of single bits whose places in the value and in the result keep in step.
        for _, run in itertools.groupby(
            enumerate(bits), lambda x: (x[1][1], x[1][0] - x[0], x[1][2] - x[0], x[1][3] > 1 and x[0] + 1)
        ):
            (_, (at, name, start, times)), *rest = run
            yield at, name, start, 1 + len(rest), times


def _with_deletions(lines: Sequence[str]) -> Iterator[str]:
    """Each variable goes after its last use, so that the next array can have its memory."""
    last_uses = {name: place for place, line in enumerate(lines) for name in re.findall(r"\b[cv]\d\w*", line)}
    dead = defaultdict[int, list[str]](list)
    for name, place in last_uses.items():
        dead[place].append(name)
    for place, line in enumerate(lines):
        yield f"{line}; del {', '.join(dead[place])}" if dead[place] and place < len(lines) - 1 else line


def _held(expression: str, width: int) -> str:
    return f"{'wide' if width > MACHINE_BITS else 'narrow'}({expression})"
