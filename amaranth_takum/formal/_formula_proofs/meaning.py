"""What an expression means, in a normal form: those that are equal here have equal bits for every input.

This judges the rewriting of a formula, and shares nothing with it. It rests on three facts: a result depends
only on the exact value and on whether an operand is NaR; rounding is symmetric about zero; and a takum rounds
to itself.
"""

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from ..._compiler.ir import Constant, Graph, Input, Lookup, Node, ParameterLookup, Scale, State, Truth
from ..._compiler.shared import MachineOp, TaskOp
from ..._formats import LinearTakum, TakumFormat
from ..._support.graphs import post_order
from ...model import Operation, ops
from .._errors import ProofError
from .._operator_proofs import exact_of, lack_in_operator, spec
from .._symbolic import cast, evaluate

Polynomial = dict[tuple[int, ...], Fraction]  # the coefficient of each product of atoms
_NEVER_NEGATIVE = ("sqrt", "exp", "exp2")
_KEEP_THEIR_SIGN = ("floor", "ceil", "trunc", "rint", "tanh")


class Meaning(NamedTuple):
    """An atom, which is an unknown or a rounded result; or, with no atom, the constant `word`.

    A condition is as a number would be that is NaR for true and zero for false.
    """

    atom: int | None
    word: int = 0
    is_negated: bool = False
    is_inverted: bool = False  # of a condition


class Meanings:
    """`parameters` has the name of the input at each address."""

    def __init__(self, fmt: TakumFormat, parameters: Sequence[str] = ()) -> None:
        self._format, self._nar, self._parameters = fmt, 1 << fmt.width - 1, parameters
        self._atoms: dict[Hashable, int] = {}
        self._non_negative: set[int] = set()  # the atoms that are never negative
        self._conjuncts: dict[Meaning, frozenset[Meaning]] = {}
        # For a value that is NaR unless some conditions all hold: those, and what it is if they do.
        self._guards: dict[int | None, tuple[frozenset[Meaning], Meaning]] = {}
        self._operands: dict[int, frozenset[int]] = {}  # of a rounded result, which is NaR if any of them is

    def atom(self, *key: Hashable, is_non_negative: bool = False, of: Iterable[int] = ()) -> Meaning:
        atom = self._atoms.setdefault(key, len(self._atoms))
        self._operands[atom] = frozenset(of)
        if is_non_negative:
            self._non_negative.add(atom)
        return Meaning(atom)

    def constant(self, value: object) -> Meaning:
        return Meaning(
            None, self._nar * value if isinstance(value, bool) else self._format.const(value).as_bits()
        )

    def is_non_negative(self, x: Meaning) -> bool:
        """Whether it is sure not to be negative. It may be NaR."""
        return x.word <= self._nar if x.atom is None else x.atom in self._non_negative and not x.is_negated

    def of_graph(self, graph: Graph, states: Mapping[str, Meaning]) -> dict[str, Meaning]:
        """The outputs, and the next value of each state. `states` may say what some states stand for."""
        found: dict[Node, Meaning] = {}
        for node in graph.nodes:
            given = states.get(node.name) if node in graph.states else None
            found[node] = given or self.of_node(node, *map(found.__getitem__, node.operands))
        return {
            name: found[node] for name, node in {**graph.outputs, **graph.updates}.items() if node in found
        }

    def of_node(self, node: Node, *operands: Meaning) -> Meaning:
        match node.op:
            case Input() | State():
                return self.port(node.name)
            case Constant(value) | Truth(value):
                return self.constant(value)
            case Scale(factor):
                return self.apply(ops.MUL, *operands, self.constant(factor))
        return self.apply(node.op, *operands)

    def port(self, name: str) -> Meaning:
        return self.atom("port", name)

    def apply(self, op: TaskOp, *operands: Meaning) -> Meaning:
        if isinstance(op, Operation):
            return self._rounded(op, *operands)
        if isinstance(op, ParameterLookup):
            in_ram = (self.port(self._parameters[address]) for address in op.entries if op.in_ram)
            return self.atom("parameter lookup", op.axes, (*operands, *in_ram))
        if isinstance(op, Lookup):
            return self.atom(op.name, op.axes, tuple(self.constant(x).word for x in op.entries), operands)
        x, y = operands[0], operands[-1]
        match op:
            case MachineOp.COPY | MachineOp.STORE:
                return x
            case MachineOp.SCALE:
                return self._rounded(ops.MUL, x, y)
            case MachineOp.MIN:
                return self._where(self.apply(ops.LESS, x, y), x, y)
            case MachineOp.MAX:
                return self._where(self.apply(ops.LESS, x, y), y, x)
            case ops.NEG:
                return self._negated(x)
            case ops.ABS:
                size = self._unsigned(x)
                return size if self.is_non_negative(size) else self.atom(op, size, is_non_negative=True)
            case ops.IS_NAR:
                return self.apply(ops.EQUAL, x, self.constant(True))
            case ops.EQUAL if self.constant(True) in operands:
                return self._not(self._all(self._is_real(y if x == self.constant(True) else x)))
            case ops.EQUAL:
                return self.atom(op, frozenset(operands))
            case ops.LESS:
                return self.atom(op, x, y)
            case ops.WHERE:
                return self._where(*operands)
            case ops.OR:
                return self._not(self._and(self._not(x), self._not(y)))
            case ops.AND:
                return self._and(x, y)
            case ops.XOR:
                return self._xor(x, y)
        raise ProofError(f"The formula has the operation {op.name}, which has no proof")

    def _negated(self, x: Meaning) -> Meaning:
        if x.atom is None:
            return Meaning(None, -x.word % (2 * self._nar))
        is_zero_or_nar = x.atom in self._guards and self._guards[x.atom][1] == self.constant(0)
        return x if is_zero_or_nar else x._replace(is_negated=not x.is_negated)

    def _is_negative(self, x: Meaning) -> bool:
        return x.is_negated or x.word > self._nar

    def _unsigned(self, x: Meaning) -> Meaning:
        return self._negated(x) if self._is_negative(x) else x

    def _truth(self, x: Meaning) -> bool | None:
        return {0: False, self._nar: True}.get(x.word) if x.atom is None else None

    def _not(self, x: Meaning) -> Meaning:
        return (
            x._replace(is_inverted=not x.is_inverted)
            if (truth := self._truth(x)) is None
            else self.constant(not truth)
        )

    def _and(self, x: Meaning, y: Meaning) -> Meaning:
        return self._all(self._parts(x) | self._parts(y))

    def _parts(self, condition: Meaning) -> frozenset[Meaning]:
        """Conditions that all hold just when this one does."""
        return self._conjuncts.get(condition, frozenset([condition]) - {self.constant(True)})

    def _all(self, parts: frozenset[Meaning]) -> Meaning:
        if not parts or self.constant(False) in parts:
            return self.constant(not parts)
        if len(parts) == 1:
            return min(parts)
        self._conjuncts[conjunction := self.atom("and", parts)] = parts
        return conjunction

    def _guarded(self, conditions: frozenset[Meaning], x: Meaning) -> Meaning:
        """`x` if the conditions all hold, and otherwise NaR."""
        inner, x = self._unguarded(x)
        if self.constant(False) in conditions or x == self.constant(True):
            return self.constant(True)
        if not conditions | inner or conditions | inner <= (own := self._is_real(x)):
            return x
        key = conditions | inner | own, self._unsigned(x)
        guarded = self.atom("guarded", *key, is_non_negative=self.is_non_negative(key[1]))
        self._guards[guarded.atom] = key
        return guarded if key[1] == x else self._negated(guarded)

    def _unguarded(self, x: Meaning) -> tuple[frozenset[Meaning], Meaning]:
        if x.atom not in self._guards or x.is_inverted:
            return frozenset(), x
        conditions, inner = self._guards[x.atom]
        return conditions, self._negated(inner) if x.is_negated else inner

    def _is_real(self, x: Meaning) -> frozenset[Meaning]:
        """Conditions that all hold just when it is not NaR. They include all that this implies."""
        conditions, x = self._unguarded(x)
        if x.atom is None:
            return conditions | self._parts(self.constant(x.word != self._nar))
        if x.is_inverted:
            return frozenset([self._not(x)])
        sources = post_order([x.atom], self._operands.__getitem__)
        return conditions | {self._not(self.atom("is_nar", each)) for each in sources}

    def _xor(self, x: Meaning, y: Meaning) -> Meaning:
        for known, other in ((x, y), (y, x)):
            if (truth := self._truth(known)) is not None:
                return self._not(other) if truth else other
        plain = self.atom("xor", frozenset(each._replace(is_inverted=False) for each in (x, y)))
        return plain._replace(is_inverted=x.is_inverted != y.is_inverted)

    def _where(self, condition: Meaning, x: Meaning, y: Meaning) -> Meaning:
        if condition.is_inverted:
            condition, x, y = self._not(condition), y, x
        if x == y or self._truth(condition) is not None:
            return x if x == y or self._truth(condition) else y
        for holds, value, other in ((condition, x, y), (self._not(condition), y, x)):
            if other == self.constant(True):
                return self._guarded(self._parts(holds), value)
        is_non_negative = self.is_non_negative(x) and self.is_non_negative(y)
        for name, pair in (("min", (x, y)), ("max", (y, x))):
            if condition == self.apply(ops.LESS, *pair):
                return self.atom(name, frozenset(pair), is_non_negative=is_non_negative)
        return self.atom("where", condition, x, y, is_non_negative=is_non_negative)

    def _rounded(self, operation: Operation, *operands: Meaning) -> Meaning:
        """NaR in an operand makes the result NaR, so an operand's conditions become those of the result."""
        if self.constant(True) in operands:
            return self.constant(True)
        guards, values = zip(*map(self._unguarded, operands), strict=True)
        conditions = frozenset[Meaning]().union(*guards)
        if operation in (ops.MUL, ops.FMA) and (zero := self.constant(0)) in values[:2]:
            are_real = self._is_real(values[0]) | self._is_real(values[1])
            return self._guarded(conditions | are_real, values[2] if operation is ops.FMA else zero)
        return self._guarded(conditions, self._on_reals(operation, *values))

    def _on_reals(self, operation: Operation, *operands: Meaning) -> Meaning:
        if all(each.atom is None for each in operands) and not lack_in_operator(
            operation.operator, self._format
        ):
            return self._folded(operation, *(each.word for each in operands))
        x, y, z = (*map(self._polynomial, operands), {}, {})[:3]
        match operation:
            case ops.ADD | ops.SUB:
                return self._nearest(
                    _sum(x, _product(y, {(): Fraction(1 if operation is ops.ADD else -1)})), x, y
                )
            case ops.MUL | ops.FMA:
                return self._nearest(_sum(_product(x, y), z), x, y, z)
            case ops.DIV if y.keys() == {()}:
                return self._nearest(_product(x, {(): 1 / y[()]}), x)
            case ops.DIV:
                sizes = tuple(map(self._unsigned, operands))
                is_non_negative = all(map(self.is_non_negative, sizes))
                quotient = self.atom("div", sizes, is_non_negative=is_non_negative, of=_atoms_of(sizes))
                return quotient._replace(is_negated=sum(map(self._is_negative, operands)) == 1)
        is_non_negative = operation.name in _NEVER_NEGATIVE or (
            operation.name in _KEEP_THEIR_SIGN and self.is_non_negative(operands[0])
        )
        return self.atom(operation, operands, is_non_negative=is_non_negative, of=_atoms_of(operands))

    def _folded(self, operation: Operation, *words: int) -> Meaning:
        """The model proposes the word, and the operator's statement judges it."""
        fmt, operator = self._format, operation.operator
        fields = dict(zip(operator.operands, words, strict=True)) | {
            x: int(x in operation.flags) for x in operator.flags
        }
        exact, word = (
            exact_of(operator, fmt, {x: cast(y) for x, y in fields.items()}),
            operation.exact(fmt._model, *words),
        )
        if not evaluate(spec.is_rounding(cast(word), fmt.width, exact).bits, {}):
            raise ProofError(
                f"The model's {operation.name} of the constants {list(map(hex, words))} is wrong"
            )
        return Meaning(None, word)

    def _polynomial(self, x: Meaning) -> Polynomial:
        """NaR, and a logarithmic constant other than 0 and 1, is an atom too."""
        sign, size = Fraction(-1 if self._is_negative(x) else 1), self._unsigned(x)
        if size.atom is not None:
            return {(size.atom if not x.is_inverted else self._atom_of("inverted", size),): sign}
        if size.word in (0, self._nar // 2):
            return {(): sign} if size.word else {}
        if size.word == self._nar or not isinstance(self._format, LinearTakum):
            return {(self._atom_of("constant", size.word, is_non_negative=True),): sign}
        value = spec.value(spec.fields(cast(size.word), self._format.width))
        return {(): sign * evaluate(value.n.bits, {}) * Fraction(2) ** evaluate(value.scale.bits, {})}

    def _atom_of(self, *key: Hashable, is_non_negative: bool = False) -> int:
        return self.atom(*key, is_non_negative=is_non_negative).atom or 0

    def _nearest(self, exact: Polynomial, *operands: Polynomial) -> Meaning:
        atoms = frozenset(atom for operand in operands for product in operand for atom in product)
        terms = sorted(exact.items())
        is_negated = bool(terms) and terms[0][1] < 0
        terms = [(product, -factor if is_negated else factor) for product, factor in terms]
        if len(atoms) == 1 and terms == [(tuple(atoms), 1)]:
            return Meaning(min(atoms), is_negated=is_negated)
        is_non_negative = all(
            factor > 0
            and all(atom in self._non_negative for atom, power in Counter(product).items() if power % 2)
            for product, factor in terms
        )
        nearest = self.atom("nearest", tuple(terms), atoms, is_non_negative=is_non_negative, of=atoms)
        return nearest._replace(is_negated=is_negated)


def _atoms_of(operands: Iterable[Meaning]) -> list[int]:
    return [x.atom for x in operands if x.atom is not None and not x.is_inverted]


def _sum(x: Polynomial, y: Polynomial) -> Polynomial:
    return {product: total for product in x | y if (total := x.get(product, Fraction(0)) + y.get(product, 0))}


def _product(x: Polynomial, y: Polynomial) -> Polynomial:
    """Neither has more than one term."""
    return {tuple(sorted(p + q)): a * b for p, a in x.items() for q, b in y.items()}
