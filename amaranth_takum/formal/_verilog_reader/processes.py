"""What a process reads and writes, found by following its statements with the loops unrolled."""

import enum
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from .._errors import ProofError
from .guards import Guards
from .listing import Listing
from .selects import NAMES, SELECTS, BitRange, Select, dissect, whole
from .slang import ast, find, pyslang, span

_EXPRESSION, _STATEMENT, _SYMBOL = ast.ExpressionKind, ast.StatementKind, ast.SymbolKind
SIGNALS = (_SYMBOL.Net, _SYMBOL.Variable)
_QUERIES = {"$bits", "$dimensions", "$high", "$increment", "$left", "$low", "$right", "$size"}
_MOST_TURNS = 1 << 20


class ProcessKind(enum.Enum):
    CONTINUOUS = enum.auto()
    COMBINATIONAL = enum.auto()
    CLOCKED = enum.auto()
    INITIAL = enum.auto()


@dataclass(eq=False)
class Process:
    kind: ProcessKind
    reads: list[BitRange] = field(default_factory=list)  # of values that it has not just written itself
    late_reads: list[BitRange] = field(default_factory=list)  # those of them that follow a blocking write
    writes: list[BitRange] = field(default_factory=list)
    blocking_writes: list[BitRange] = field(default_factory=list)
    counters: list[BitRange] = field(default_factory=list)  # written by the head of a `for`
    sensitivity: list[BitRange] | None = None  # None stands for all that it reads.


@dataclass
class _Path:
    """What has happened on the way to a statement, as a mask for each variable."""

    written: dict[Any, int] = field(default_factory=dict)  # surely, by `=`
    scheduled: dict[Any, int] = field(default_factory=dict)  # perhaps, by `<=`
    read_early: dict[Any, int] = field(default_factory=dict)  # perhaps, before it was written

    def copy(self) -> _Path:
        return _Path(dict(self.written), dict(self.scheduled), dict(self.read_early))

    def join(self, other: _Path) -> None:
        self.written = {key: mask & other.written.get(key, 0) for key, mask in self.written.items()}
        for ours, theirs in ((self.scheduled, other.scheduled), (self.read_early, other.read_early)):
            for key, mask in theirs.items():
                _include(ours, key, mask)


def _include(masks: dict[Any, int], symbol: Any, mask: int) -> None:
    masks[symbol] = masks.get(symbol, 0) | mask


class Tracer:
    """Fills in one process. It refuses what it does not know, and an order that synthesis would not keep."""

    def __init__(self, kind: ProcessKind, owner: Any, listing: Listing, guards: Guards) -> None:
        self.process = Process(kind)
        self.has_called = False
        self._owner, self._listing, self._guards = owner, listing, guards
        self._constants = ast.EvalContext(owner)
        self._constants.pushEmptyFrame()
        self._path = _Path()
        self._counters: list[Any] = []
        self._calls: list[Any] = []
        self._locals: set[Any] = set()  # Yosys starts them at x in each call, so they need no rules.
        self._open_branches = 0
        self._is_observing = False

    def _refusal(self, node: Any, what: str, remedy: str = "") -> ProofError:
        return self._listing.refusal(span(node).start, what, remedy)

    def evaluate(self, expression: Any) -> int | None:
        value = expression.eval(self._constants).value
        return int(value) if isinstance(value, pyslang.SVInt) and not value.hasUnknown else None

    def _choose(self, condition: Any) -> int | None:
        value = condition.eval(self._constants).value
        if isinstance(value, pyslang.SVInt) and value.hasUnknown:  # Yosys would pick one branch.
            raise self._refusal(condition, "a condition is a constant x or z")
        self.read(condition)
        return int(value) if isinstance(value, pyslang.SVInt) else None

    # Expressions

    def read(self, expression: Any) -> None:
        """Record the reads of an expression, or of a node that holds expressions, such as an assertion."""
        expression.visit(self._visit)

    def _visit(self, node: Any) -> Any:
        kind = node.kind
        if kind in NAMES or kind in SELECTS:
            self._read_select(node)
        elif kind == _EXPRESSION.Call:
            self._call(node)
        elif kind == _EXPRESSION.ConditionalOp:
            known = self.evaluate(condition := node.conditions[0].expr)
            for each in (condition, *([node.left, node.right] if known is None else [_taken(node, known)])):
                self.read(each)
        elif kind == _EXPRESSION.Assignment or _is_step(node):
            raise self._refusal(node, "an expression changes a variable", "make that a statement")
        else:
            return ast.VisitAction.Advance
        return ast.VisitAction.Skip

    def _select(self, expression: Any, is_written: bool) -> Select:
        select = dissect(expression, self.evaluate, is_written)
        for operand in select.operands:
            self.read(operand)
        if select.flaw:
            raise self._refusal(expression, select.flaw)
        if select.root.kind == _EXPRESSION.HierarchicalValue:
            home = select.bits.symbol.parentScope.containingInstance  # type: ignore[union-attr]
            if home is not self._owner.parentScope.containingInstance and not home.parentInstance.isInterface:
                raise self._refusal(expression, "a name reaches into another module", "use a port")
        return select

    def _read_select(self, expression: Any) -> None:
        select = self._select(expression, is_written=False)
        if select.may_stray and not (expression.type.isIntegral and expression.syntax):
            raise self._refusal(expression, "the index of a slice may be out of range")
        self._guards.add_read(expression, select)
        if select.bits is None:
            self.read(select.root)
        elif not any(index.is_stray and index.length == 1 for index in select.indices):
            self.note_read(select.bits)

    def note_read(self, bits: BitRange) -> None:
        symbol = bits.symbol
        if symbol.kind not in SIGNALS or symbol in self._locals or symbol in self._counters:
            return
        if not self._is_observing and (early := bits.mask & ~self._path.written.get(symbol, 0)):
            _include(self._path.read_early, symbol, early)
            self.process.reads.append(bits)
            if self.process.blocking_writes:
                self.process.late_reads.append(bits)

    def _call(self, call: Any) -> None:
        outputs = [each for each in call.arguments if each.kind == _EXPRESSION.Assignment]
        if call.subroutineName not in _QUERIES:
            for argument in call.arguments:
                if argument.kind != _EXPRESSION.Assignment:
                    self.read(argument)
        if not call.isSystemCall and call.subroutine not in self._calls:
            self._enter(call.subroutine)
        for output in outputs:
            if not (call.isSystemCall or call.type.isVoid):
                raise self._refusal(call, "a function has an output", "use a task")
            self.assign(output)

    def _enter(self, subroutine: Any) -> None:
        self.has_called = True
        for local in find(subroutine, _SYMBOL.Variable, _SYMBOL.FormalArgument):
            if local.initializer and local.lifetime == ast.VariableLifetime.Static:
                at = local.location.offset
                raise self._listing.refusal(
                    at, f"{local.name!r} is set only once", "assign it in a statement"
                )
            self._locals.add(local)
        self._calls.append(subroutine)
        self.run(subroutine.body)
        self._calls.pop()

    def assign(self, assignment: Any) -> None:
        """An assignment, or an output of an instance, a gate or a task."""
        if assignment.timingControl and self.process.kind == ProcessKind.INITIAL:
            raise self._refusal(assignment, "an initial value is delayed")
        self.read(assignment.right)
        is_plain = not (assignment.isCompound or assignment.isLValueArg)
        is_procedural = self.process.kind != ProcessKind.CONTINUOUS or bool(self._calls)
        can_guard = is_plain and is_procedural and assignment.left.type.isIntegral
        value = assignment.right.eval(self._constants) if self.process.kind == ProcessKind.INITIAL else None
        selects = self._write(assignment.left, can_guard, assignment.isNonBlocking, assignment.isCompound)
        if can_guard:
            self._guards.add_assignment(assignment, selects)
        # Yosys demands constants of an initial block, so an index in a variable must not be guarded there.
        is_sure = is_plain and not (assignment.isNonBlocking or self._open_branches or self._calls)
        if value and is_sure and assignment.left.kind in NAMES:
            self._constants.createLocal(assignment.left.symbol, value)

    def _write(self, target: Any, can_guard: bool, is_scheduled: bool, is_read: bool) -> list[Select]:
        selects = []
        for part in parts(target):
            selects.append(select := self._select(part, is_written=True))
            if select.bits is None:
                raise self._refusal(part, "the target of an assignment is no variable")
            is_stray = any(index.is_stray for index in select.indices)
            if select.may_stray and (
                not can_guard or (is_stray and self.process.kind == ProcessKind.INITIAL)
            ):
                remedy = "" if is_stray else "use a plain `=` or `<=`"
                raise self._refusal(part, f"an index {'is' if is_stray else 'may be'} out of range", remedy)
            if is_read:
                self.note_read(select.bits)
        for select in selects:
            self.note_write(select.bits, select.is_exact, is_scheduled)  # type: ignore[arg-type]
        return selects

    def note_write(self, bits: BitRange, is_exact: bool = True, is_scheduled: bool = False) -> None:
        self._check_write(bits, is_scheduled)
        if bits.symbol in self._locals:
            return
        if any(not subroutine.returnType.isVoid for subroutine in self._calls):
            raise self._listing.refusal(bits.at, f"a function changes {bits.symbol.name!r}", "make it local")
        self.process.writes.append(bits)
        if is_scheduled:
            _include(self._path.scheduled, bits.symbol, bits.mask)
        else:
            self.process.blocking_writes.append(bits)
            if is_exact:
                _include(self._path.written, bits.symbol, bits.mask)

    def _check_write(self, bits: BitRange, is_scheduled: bool) -> None:
        symbol, path = bits.symbol, self._path
        if symbol in self._counters:
            raise self._listing.refusal(bits.at, f"the body of a loop changes its counter {symbol.name!r}")
        self._constants.deleteLocal(symbol)
        if is_scheduled:
            return
        if symbol in path.scheduled and path.scheduled[symbol] & bits.mask:
            raise self._listing.refusal(bits.at, f"{symbol.name!r} gets `=` after `<=`", "use one of the two")
        if self.process.kind == ProcessKind.COMBINATIONAL and path.read_early.get(symbol, 0) & bits.mask:
            at = next(read.at for read in self.process.reads if read.overlaps(bits))
            what = f"a combinational block reads {symbol.name!r} before it writes it"
            raise self._listing.refusal(at, what, "write it first")

    # Statements

    def run(self, statement: Any) -> None:
        match statement.kind:
            case _STATEMENT.Empty:
                pass
            case _STATEMENT.List:
                for each in statement.list:
                    self.run(each)
            case _STATEMENT.Block if statement.blockKind == ast.StatementBlockKind.Sequential:
                self.run(statement.body)
            case _STATEMENT.VariableDeclaration:
                self._declare(statement.symbol)
            case _STATEMENT.ExpressionStatement:
                self._perform(statement.expr)
            case _STATEMENT.Conditional:
                known = self._choose(statement.conditions[0].expr)
                branches = [statement.ifFalse, statement.ifTrue]
                self._branch(branches if known is None else [branches[bool(known)]])
            case _STATEMENT.Case:
                self._case(statement)
            case _STATEMENT.ForLoop:
                self._for(statement)
            case _STATEMENT.WhileLoop:
                self._repeat([statement.cond], statement.body)
            case _STATEMENT.RepeatLoop:
                self._repeat([statement.count], statement.body)
            case _STATEMENT.Return if statement.expr:
                self.read(statement.expr)
            case _STATEMENT.ImmediateAssertion:
                self._observe(statement.cond)
                self._branch([statement.ifTrue, statement.ifFalse])
            case _STATEMENT.ConcurrentAssertion:
                self._observe(statement)
            case _STATEMENT.Timed:
                raise self._refusal(statement, "a block waits in its midst")
            case _:
                word = self._listing.text[slice(*span(statement))].split()[0]
                raise self._refusal(statement, f"the code uses `{word}`")

    def _declare(self, symbol: Any) -> None:
        if symbol.initializer and symbol.lifetime == ast.VariableLifetime.Automatic:
            self.read(symbol.initializer)
            self.note_write(whole(symbol, symbol.location.offset))

    def _perform(self, expression: Any) -> None:
        if expression.kind == _EXPRESSION.Assignment:
            self.assign(expression)
        elif _is_step(expression):
            self._write(expression.operand, can_guard=False, is_scheduled=False, is_read=True)
        elif expression.kind == _EXPRESSION.Call and expression.isSystemCall:
            self._observe(expression)
        else:
            self.read(expression)

    def _observe(self, expression: Any) -> None:
        """An assertion or a message in an initial block may look at anything."""
        before, self._is_observing = self._is_observing, self.process.kind == ProcessKind.INITIAL
        self.read(expression)
        self._is_observing = before

    def _branch(self, branches: Sequence[Any]) -> None:
        """Follow alternative statements, of which exactly one runs. None stands for an empty one."""
        start, ends = self._path, []
        self._open_branches += len(branches) > 1
        for branch in branches:
            self._path = start.copy()
            if branch is not None:
                self.run(branch)
            ends.append(self._path)
        self._open_branches -= len(branches) > 1
        for end in ends[:-1]:
            self._path.join(end)

    def _case(self, statement: Any) -> None:
        known, labels, branches = self._choose(statement.expr), [], []
        for item in statement.items:
            for label in item.expressions:
                self.read(label)
                labels.append(label.eval(self._constants).value)
            values = [self.evaluate(label) for label in item.expressions]
            if known is None or known in values or None in values:
                branches.append(item.stmt)
            if known is not None and known in values:
                break
        else:
            if statement.defaultCase or not _is_full(statement, labels):
                branches.append(statement.defaultCase)
        self._branch(branches or [None])

    def _for(self, loop: Any) -> None:
        heads = [each for each in loop.initializers if each.kind == _EXPRESSION.Assignment]
        starts = [(each, each.initializer) for each in loop.loopVars]
        starts += [(each.left.symbol, each.right) for each in heads if each.left.kind in NAMES]
        is_simple = len(starts) == len(loop.steps) == 1 and len(loop.initializers) <= 1 and loop.stopExpr
        if not is_simple or (values := self._turns(loop, *starts[0])) is None:
            for each in loop.initializers:
                self._perform(each)
            self._repeat([*filter(None, [loop.stopExpr]), *loop.steps], loop.body)
            return
        counter = whole(symbol := starts[0][0], span(loop).start)
        self._check_write(counter, is_scheduled=False)
        self._counters.append(symbol)
        for value in values:
            self._constants.createLocal(symbol, value)
            self.run(loop.body)
        self._constants.deleteLocal(self._counters.pop())
        if symbol not in self._locals and not loop.loopVars:
            self.process.counters.append(counter)
            _include(self._path.written, symbol, counter.mask)

    def _turns(self, loop: Any, counter: Any, start: Any) -> list[Any] | None:
        """The counter's values, if they are constant."""
        self._check_write(whole(counter, span(loop).start), is_scheduled=True)
        if not (first := start.eval(self._constants)):
            return None
        self._constants.createLocal(counter, first)
        values: list[object] = []
        while (goes_on := self.evaluate(loop.stopExpr)) and len(values) < _MOST_TURNS:
            values.append(pyslang.ConstantValue(self._constants.findLocal(counter).value))
            if not loop.steps[0].eval(self._constants):
                break
        self._constants.deleteLocal(counter)
        if len(values) == _MOST_TURNS:
            raise self._refusal(loop, f"a loop has over {_MOST_TURNS:,} turns")
        return values if goes_on == 0 else None

    def _repeat(self, head: Iterable[Any], body: Any) -> None:
        """Follow a loop of unknown length twice, so that the second pass sees the writes of the first."""
        for _ in range(2):
            for expression in head:
                self._perform(expression)
            self._branch([body, None])


def parts(expression: Any) -> Iterator[Any]:
    """The operands of a concatenation, or else the expression itself."""
    if expression.kind == _EXPRESSION.Concatenation:
        for operand in expression.operands:
            yield from parts(operand)
    else:
        yield expression


def _taken(conditional: Any, condition: int) -> Any:
    return conditional.left if condition else conditional.right


def _is_step(node: Any) -> bool:
    return node.kind == _EXPRESSION.UnaryOp and node.op.name.endswith("crement")


def _is_full(case: Any, labels: Sequence[Any]) -> bool:
    """Whether some label always matches, or else Yosys makes what the branches write x."""
    comments = [each.getRawText() for item in case.syntax.items[:1] for each in item.getFirstToken().trivia]
    if "full_case" in "".join([*comments, *map(str, case.syntax.attributes)]):
        return True
    if case.check in (ast.UniquePriorityCheck.Unique, ast.UniquePriorityCheck.Priority):
        return True
    subject = case.expr
    while subject.kind == _EXPRESSION.Conversion and subject.isImplicit and not subject.type.isSigned:
        subject = subject.operand
    wildcards = {"WildcardXOrZ": "xz", "WildcardJustZ": "z"}.get(case.condition.name, "")
    width, patterns = subject.type.bitWidth, []
    for label in labels:
        if isinstance(label, pyslang.SVInt):
            digits = "".join(str(label[bit]) for bit in range(label.bitWidth))
            pattern = "".join("-" if digit in wildcards else digit for digit in digits)
            if not pattern[width:].strip("0-"):
                patterns.append(pattern[:width])
    return _match_everything(patterns)


def _match_everything(patterns: Sequence[str]) -> bool:
    if not patterns or any(not pattern.strip("-") for pattern in patterns):
        return bool(patterns)
    halves = {tuple(each[1:] for each in patterns if each[0] in (digit, "-")) for digit in "01"}
    return all(map(_match_everything, halves))
