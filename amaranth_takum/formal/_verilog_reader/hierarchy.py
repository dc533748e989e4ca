"""The processes of a design: its blocks, assignments, initialisers, gates and port connections."""

from typing import Any

from .design import Elaboration
from .guards import Guards
from .processes import SIGNALS, Process, ProcessKind, Tracer, parts
from .selects import NAMES, BitRange, dissect, whole
from .slang import ast, find, span

_SYMBOL, _BLOCK, _TIMING = ast.SymbolKind, ast.ProceduralBlockKind, ast.TimingControlKind
_SCOPES = (_SYMBOL.GenerateBlockArray, _SYMBOL.InstanceArray, _SYMBOL.Package, _SYMBOL.StatementBlock)
# Functions and tasks are followed from their calls.
_PASSIVE = {
    *("DefParam", "ElabSystemTask", "EmptyMember", "ExplicitImport", "Genvar", "InterfacePort", "Modport"),
    *("Port", "SpecifyBlock", "Specparam", "Subroutine", "TransparentMember", "TypeAlias", "TypeParameter"),
    "WildcardImport",
}
_PLAIN_NETS = ("wire", "tri", "uwire", "wand", "wor", "triand", "trior")
_KIND = ast.ExpressionKind
_BITWISE = {"BinaryAnd", "BinaryOr", "BinaryXor"}
_ARITHMETIC = {"Add", "Subtract", "Multiply", "Divide", "Mod", "BinaryXnor"}


def processes_of(design: Elaboration, guards: Guards) -> list[Process]:
    walker = _Walker(design, guards)
    for unit in design.units:
        walker.add_members(unit)
    walker.add_instance(design.top)
    return walker.processes


class _Walker:
    def __init__(self, design: Elaboration, guards: Guards) -> None:
        self._listing, self._guards = design.listing, guards
        self.processes: list[Process] = []

    def _start(self, kind: ProcessKind, owner: Any) -> Tracer:
        tracer = Tracer(kind, owner, self._listing, self._guards)
        self.processes.append(tracer.process)
        return tracer

    def add_members(self, scope: Any) -> None:
        for member in scope:
            match member.kind:
                case _SYMBOL.Net | _SYMBOL.Variable:
                    self._add_declaration(member)
                case _SYMBOL.Parameter:
                    if member.initializer:
                        self._start(ProcessKind.CONTINUOUS, member).read(member.initializer)
                case _SYMBOL.ContinuousAssign:
                    self._add_continuous(member, [member.assignment])
                case _SYMBOL.PrimitiveInstance if member.primitiveType.primitiveKind.name != "UserDefined":
                    self._add_continuous(member, member.portConnections)
                case _SYMBOL.ProceduralBlock:
                    self._add_block(member)
                case _SYMBOL.Instance:
                    self.add_instance(member)
                case _SYMBOL.GenerateBlock:
                    if not member.isUninstantiated:
                        self.add_members(member)
                case kind if kind in _SCOPES:
                    self.add_members(member)
                case kind if kind.name not in _PASSIVE:
                    raise self._listing.refusal(member.location.offset, f"the code holds a {kind.name}")

    def _add_declaration(self, symbol: Any) -> None:
        bits = whole(symbol, at := symbol.location.offset)
        self._check_type(symbol)
        if symbol.kind == _SYMBOL.Variable:
            if symbol.initializer and symbol.lifetime == ast.VariableLifetime.Static:
                (tracer := self._start(ProcessKind.INITIAL, symbol)).read(symbol.initializer)
                tracer.note_write(bits)
        elif symbol.netType.name in ("supply0", "supply1"):
            self._add_continuous(symbol, [], bits)
        elif symbol.netType.name not in _PLAIN_NETS:
            raise self._listing.refusal(at, f"{symbol.name!r} is a {symbol.netType.name}")
        if symbol.kind == _SYMBOL.Net and symbol.initializer:
            self._add_continuous(symbol, [symbol.initializer], bits)

    def _check_type(self, symbol: Any) -> None:
        kind, at = symbol.type.canonicalType, symbol.location.offset
        is_array = (kind.isArray and kind.arrayElementType.isArray) or kind.isUnpackedArray
        while kind.isArray:
            if not kind.hasFixedRange:
                raise self._listing.refusal(at, f"{symbol.name!r} has no fixed size")
            if (
                is_array
                and kind.fixedRange.lower < 0
                and (kind.isUnpackedArray or not symbol.type.isUnpackedArray)
            ):
                raise self._listing.refusal(at, f"the array {symbol.name!r} has a negative bound")
            kind = kind.arrayElementType.canonicalType

    def _add_continuous(self, owner: Any, expressions: list[Any], driven: BitRange | None = None) -> Tracer:
        tracer = self._start(ProcessKind.CONTINUOUS, owner)
        for each in expressions:
            (tracer.assign if each.kind == ast.ExpressionKind.Assignment else tracer.read)(each)
        if driven:
            tracer.note_write(driven)
        if tracer.has_called:  # What only a function's body reads does not wake it.
            tracer.process.sensitivity = [bits for each in expressions for bits in _named_in(each)]
        return tracer

    def add_instance(self, instance: Any) -> None:
        first = len(self.processes)
        self.add_members(instance.body)
        driven = {bits.symbol for process in self.processes[first:] for bits in process.writes}
        for port in instance.body.portList:
            if port.kind == _SYMBOL.InterfacePort:
                continue
            at = port.location.offset
            if port.kind != _SYMBOL.Port or port.internalSymbol is None or port.internalExpr:
                raise self._listing.refusal(at, "a port is an expression", "give it a wire of its own")
            inner, connection = whole(port.internalSymbol, at), instance.getPortConnection(port)
            outer = connection and connection.expression
            is_inout = port.direction == ast.ArgumentDirection.InOut
            if port.direction == ast.ArgumentDirection.Out or (is_inout and inner.symbol in driven):
                self._add_continuous(instance, [outer] if outer else []).note_read(inner)
            elif outer and _is_cut_short(outer):
                what = f"tools differ on the width of the expression for the wider port {port.name!r}"
                raise self._listing.refusal(span(outer).start, what, "give it a wire of its own")
            else:
                source = outer.left if outer and is_inout else outer
                self._add_continuous(instance, [source] if source else [], inner)

    def _add_block(self, block: Any) -> None:
        body, at = block.body, block.location.offset
        if block.procedureKind == _BLOCK.Initial:
            self._start(ProcessKind.INITIAL, block).run(body)
        elif block.procedureKind in (_BLOCK.AlwaysComb, _BLOCK.AlwaysLatch):
            (tracer := self._start(ProcessKind.COMBINATIONAL, block)).run(body)
            own = {bits.symbol for bits in tracer.process.writes}  # It is not woken by what it schedules.
            own -= {bits.symbol for bits in tracer.process.blocking_writes}
            tracer.process.sensitivity = [bits for bits in tracer.process.reads if bits.symbol not in own]
        elif body.kind == ast.StatementKind.Timed and block.procedureKind != _BLOCK.Final:
            self._add_timed(block, body.timing, body.stmt)
        else:  # An assertion outside any block is one of these.
            (tracer := self._start(ProcessKind.COMBINATIONAL, block)).run(body)
            if tracer.process.writes:
                raise self._listing.refusal(at, "a block has no sensitivity list", "use `always @*`")

    def _add_timed(self, block: Any, timing: Any, body: Any) -> None:
        at = block.location.offset
        if timing.kind == _TIMING.ImplicitEvent:
            (tracer := self._start(ProcessKind.COMBINATIONAL, block)).run(body)
            process = tracer.process
            process.sensitivity = _named_in(body)
            own = {bits.symbol for bits in (*process.writes, *process.counters)}
            own |= {each for loop in find(body, ast.StatementKind.ForLoop) for each in loop.loopVars}
            if process.writes and not process.reads and all(b.symbol in own for b in process.sensitivity):
                what = "an `always @*` reads no signal and so never runs in a simulator"
                raise self._listing.refusal(at, what, "use `assign` or `always_comb`")
            return
        events = timing.events if timing.kind == _TIMING.EventList else [timing]
        if any(event.kind != _TIMING.SignalEvent or event.iffCondition for event in events):
            raise self._listing.refusal(at, "a block waits for something other than a signal")
        is_clocked = any(event.edge.name.endswith(("Edge", "Edges")) for event in events)
        (tracer := self._start(ProcessKind.CLOCKED if is_clocked else ProcessKind.COMBINATIONAL, block)).run(
            body
        )
        if not is_clocked:
            selects = (
                dissect(part, tracer.evaluate, is_written=False)
                for each in events
                for part in parts(each.expr)
            )
            tracer.process.sensitivity = [each.bits for each in selects if each.bits and each.is_exact]


def _named_in(node: Any) -> list[BitRange]:
    names = (dissect(each, lambda _: None, is_written=False).bits for each in find(node, *NAMES))
    return [bits for bits in names if bits and bits.symbol.kind in SIGNALS]


def _is_cut_short(connection: Any) -> bool:
    """Whether Yosys could get another value: it widens a connection after evaluating it, not before."""
    width, can_grow = _measure(connection)
    return can_grow and width < connection.type.bitWidth


def _measure(expression: Any) -> tuple[int, bool]:
    """An expression's self-determined width, and whether more bits could differ from an extension."""
    name = expression.op.name if expression.kind in (_KIND.UnaryOp, _KIND.BinaryOp) else ""
    if expression.kind == _KIND.Conversion and expression.isImplicit:
        return _measure(expression.operand)
    if name in ("Plus", "Minus", "BitwiseNot"):
        return _measure(expression.operand)[0], True
    if "Shift" in name or name == "Power":
        return _measure(expression.left)[0], True
    if name in _BITWISE | _ARITHMETIC or expression.kind == _KIND.ConditionalOp:
        widths, growths = zip(_measure(expression.left), _measure(expression.right), strict=True)
        return max(widths), name in _ARITHMETIC or any(growths)
    return expression.type.bitWidth, False
