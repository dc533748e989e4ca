"""Gates in SMT-LIB, the language that all solvers read."""

from collections.abc import Mapping, Sequence

from .gates import Bits, Gate, cone

_PLAIN = {
    "not": "bvnot",
    "and": "bvand",
    "or": "bvor",
    "xor": "bvxor",
    "add": "bvadd",
    "subtract": "bvsub",
    "multiply": "bvmul",
}
_TESTS = {"equal": "=", "less": "bvslt"}
_MOST_ROWS = 4096  # A longer table may give anything, which can only make a claim harder.


class Script:
    """The definitions of some bits. Equal structure gives equal text, whatever the variables."""

    def __init__(self, *values: Bits) -> None:
        self.names: dict[Gate, str] = {}
        self._lines = ["(set-logic QF_BV)"]
        for each in cone(*values):
            name = self.names[each] = f"g{len(self.names)}"
            if each.rows and 0 < len(each.rows.values) <= _MOST_ROWS:
                self._lines.append(f"(declare-fun {name}x () (_ BitVec {each.width}))")
                self._lines.append(f"(define-fun {name} () (_ BitVec {each.width}) {self._row(each)})")
            elif each.kind in ("variable", "root", "table"):
                self._lines.append(f"(declare-fun {name} () (_ BitVec {each.width}))")
            else:
                self._lines.append(f"(define-fun {name} () (_ BitVec {each.width}) {self._result(each)})")
            if each.kind == "root":
                self._lines.append(f"(assert {self._is_root(each)})")

    def asking(self, true: Sequence[Bits], wanted: Sequence[Gate] = ()) -> str:
        """Whether these bits can all be set, and if so with what values of the `wanted` variables."""
        lines = [*self._lines, *(f"(assert (= {self._word(bits, 1)} #b1))" for bits in true), "(check-sat)"]
        if wanted:
            names = " ".join(self.names[each] for each in wanted)
            lines = ["(set-option :produce-models true)", *lines, f"(get-value ({names}))"]
        return "\n".join(lines) + "\n"

    def _result(self, each: Gate) -> str:
        kind, width, operands = each.kind, each.width, each.operands
        if kind in _PLAIN:
            return f"({_PLAIN[kind]} {' '.join(self._word(bits, width) for bits in operands)})"
        if kind == "mux":
            choice, if_set, if_clear = map(self._word, operands, (1, width, width), strict=True)
            return f"(ite (= {choice} #b1) {if_set} {if_clear})"
        common = max(width, *map(len, operands))
        x, y = (self._word(bits, common) for bits in operands)
        if kind in _TESTS:
            return f"(ite ({_TESTS[kind]} {x} {y}) #b1 #b0)"
        zero = f"(_ bv0 {common})"
        if kind == "shift":
            wide = f"(ite (bvslt {y} {zero}) {zero} (bvashr {x} {y}))"
        else:
            floor = f"(ite (bvslt {x} {zero}) (bvnot (bvudiv (bvnot {x}) {y})) (bvudiv {x} {y}))"
            wide = f"(ite (bvslt {zero} {y}) {floor} {zero})"
        return f"((_ extract {width - 1} 0) {wide})"

    def _row(self, each: Gate) -> str:
        assert each.rows
        beyond, rows = f"{self.names[each]}x", [f"(_ bv{row} {each.width})" for row in each.rows.values]
        for bit in each.operands[0]:
            is_set, pairs = (
                f"(= {self._word((bit,), 1)} #b1)",
                zip(rows[::2], [*rows[1::2], beyond], strict=False),
            )
            rows = [even if even == odd else f"(ite {is_set} {odd} {even})" for even, odd in pairs]
        return rows[0]

    def _is_root(self, each: Gate) -> str:
        """Exactly one value meets this, whatever the operand, so it assumes nothing."""
        (square,) = each.operands
        width = max(2 * each.width + 2, len(square))
        root, zero = f"((_ zero_extend {width - each.width}) {self.names[each]})", f"(_ bv0 {width})"
        signed = self._word(square, width)
        rest = f"(bvsub (ite (bvslt {signed} {zero}) {zero} {signed}) (bvmul {root} {root}))"
        return f"(bvule {rest} (bvadd {root} {root}))"

    def _word(self, bits: Bits, width: int) -> str:
        return _concatenation(bits[:width] + bits[-1:] * (width - len(bits)), self.names)


def _concatenation(bits: Bits, names: Mapping[Gate, str]) -> str:
    text, at = "", 0
    while at < len(bits):
        (source, start), end = bits[at], at + 1
        step = bits[end : end + 1] != (bits[at],)
        while end < len(bits) and bits[end][0] is source:
            if source and bits[end][1] != start + step * (end - at):
                break
            end += 1
        if source is None:
            part = "#b" + "".join(str(bit) for _, bit in reversed(bits[at:end]))
        elif not step:
            part = f"((_ repeat {end - at}) ((_ extract {start} {start}) {names[source]}))"
        elif end - at == source.width:
            part = names[source]
        else:
            part = f"((_ extract {start + end - at - 1} {start}) {names[source]})"
        text, at = f"(concat {part} {text})" if text else part, end
    return text
