"""The interpreter's expressions and assignments, and its branches on run-time conditions."""

import ast
import builtins
import functools
import operator
from abc import abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from types import CellType
from typing import Any

from ..._pipeline import named
from ..ir import Location
from .errors import note_location
from .heap import Variables
from .memory import MISSING, Root
from .objects import has_runtime, is_ndarray, is_runtime
from .runtime import Runtime, first_unknown
from .source import Definition
from .traced import Condition, truth_of
from .unknown import Refusal, Undefined, Unknown
from .variables import cell_value, global_root

OPERATORS: dict[type, str] = {
    **{ast.Add: "add", ast.Sub: "sub", ast.Mult: "mul", ast.Div: "truediv", ast.FloorDiv: "floordiv"},
    **{ast.Mod: "mod", ast.Pow: "pow", ast.MatMult: "matmul", ast.LShift: "lshift", ast.RShift: "rshift"},
    **{
        ast.BitAnd: "and",
        ast.BitOr: "or",
        ast.BitXor: "xor",
        ast.USub: "neg",
        ast.UAdd: "pos",
        ast.Invert: "invert",
    },
    **{ast.Eq: "eq", ast.NotEq: "ne", ast.Lt: "lt", ast.LtE: "le", ast.Gt: "gt", ast.GtE: "ge"},
}
_CONVERSIONS: dict[int, Callable[[object], object]] = {ord("s"): str, ord("r"): repr, ord("a"): ascii}
Test = bool | Condition | Unknown


@dataclass
class Environment:
    """What a function of the user's sees beyond its own variables."""

    file: str
    globals: dict[str, Any]
    cells: dict[str, CellType]


@dataclass(eq=False)
class Scope:
    """The variables of one call, or of one comprehension."""

    environment: Environment
    parent: Scope | None = None
    is_comprehension: bool = False
    variables: Variables = field(default_factory=Variables)
    declared: dict[str, type] = field(default_factory=dict)  # by `global` or `nonlocal`

    def references(self) -> Iterable[object]:
        return self.variables, self.parent

    def outwards(self) -> Iterator[Scope]:
        scope: Scope | None = self
        while scope:
            yield scope
            scope = scope.parent


class Expressions(Runtime):
    # The run-time conditions around this point, each with the value that it has here.
    path: tuple[tuple[Condition | Unknown, bool], ...] = ()

    @abstractmethod
    def define(self, definition: Definition, scope: Scope) -> Callable[..., Any]: ...

    def branch(self, test: Test, if_true: Callable[[], bool], if_false: Callable[[], bool]) -> bool:
        """Run the arms that can be taken, and join what they leave.

        An arm returns whether control goes on after it, and so does this.
        """
        if isinstance(test, bool):
            return if_true() if test else if_false()
        heap, location, before = self.heap, self.location, self.heap.snapshot()
        after = heap.snapshot() if self._arm(if_true, (test, True)) else None
        heap.restore(before)
        # If the first arm has left in every case, that exit comes first, and the second needs no condition.
        goes_on = self._arm(if_false, *([] if after is None else [(test, False)]))
        self.tape.interpreted = location
        if after is not None and goes_on:
            heap.join(test, after, location)
        elif after is not None:
            heap.restore(after)
        return goes_on or after is not None

    def _arm(self, run: Callable[[], bool], *conditions: tuple[Condition | Unknown, bool]) -> bool:
        outer, self.path = self.path, (*self.path, *conditions)
        try:
            return run()
        except Refusal:
            raise
        except Exception as error:
            if isinstance(error, TypeError | AttributeError) or "formula may have" in str(error):
                error.__dict__["is_conditional"] = True
                raise
            raise Refusal(
                f"This raises {error!r} for some inputs, which hardware cannot do; return a flag instead"
            ) from error
        finally:
            self.path = outer

    def choose(self, test: Test, if_true: Callable[[], object], if_false: Callable[[], object]) -> Any:
        """`branch`, for arms that give a value."""
        result = Variables()

        def arm(compute: Callable[[], object]) -> Callable[[], bool]:
            return lambda: result.update(value=compute()) is None

        self.heap.roots.append(result)
        try:
            self.branch(test, arm(if_true), arm(if_false))
        finally:
            self.heap.roots.pop()
        return self._defined(result["value"], "The value of this expression")

    def test(self, value: Any) -> Test:
        if is_ndarray(value) and value.size == 1:
            value = value.item()
        return value if isinstance(value, Unknown) else truth_of(value)

    def _defined(self, value: object, subject: str) -> object:
        if isinstance(value, Undefined):
            raise Refusal(f"{subject} cannot be read. {value.error}, at {value.location}")
        if isinstance(value, Unknown) and not value.location:
            return type(value)(value.error, self.location)
        return value

    def evaluate(self, node: ast.expr, scope: Scope) -> Any:
        outer, self.tape.interpreted = self.location, Location(scope.environment.file, node.lineno)
        try:
            return self.heap.current(getattr(self, f"_{type(node).__name__}")(node, scope))
        except Exception as error:
            note_location(error, Location(scope.environment.file, node.lineno))
            raise
        finally:
            self.tape.interpreted = outer

    def _all(self, nodes: Sequence[ast.expr], scope: Scope) -> list[Any]:
        values: list[Any] = []
        for node in nodes:
            if isinstance(node, ast.Starred):
                values.extend(self.evaluate(node.value, scope))
            else:
                values.append(self.evaluate(node, scope))
        return values

    def _Constant(self, node: ast.Constant, scope: Scope) -> object:
        return node.value

    def _Name(self, node: ast.Name, scope: Scope) -> object:
        name, environment = node.id, scope.environment
        for each in scope.outwards():
            if each.declared.get(name) is ast.Global:
                break
            if name in each.variables:
                return self._defined(each.variables[name], f"The variable {name!r}")
        value = self.memory.load(*self._outer_variable(name, environment)[:2])
        if value is MISSING and (value := getattr(builtins, name, MISSING)) is MISSING:
            raise NameError(f"name {name!r} is not defined")
        return self._defined(value, f"The variable {name!r}")

    @staticmethod
    def _outer_variable(name: str, environment: Environment) -> tuple[Root, object, Callable[[object], None]]:
        """In the closure or among the globals: its root, its real value, and how to write that."""
        if (cell := environment.cells.get(name)) is not None:
            return Root(id(cell), name), cell_value(cell), functools.partial(setattr, cell, "cell_contents")
        names = environment.globals
        return global_root(names, name), names.get(name, MISSING), functools.partial(names.__setitem__, name)

    def bind(self, name: str, value: object, scope: Scope) -> None:
        if name not in scope.declared:
            scope.variables[name] = value
            return
        outer = (each for each in scope.outwards() if name in each.variables)
        if scope.declared[name] is ast.Nonlocal and (owner := next(outer, None)):
            owner.variables[name] = value
        else:
            root, actual, write = self._outer_variable(name, scope.environment)
            self.memory.store(root, actual, value, lambda: write(value))

    def assign(self, target: ast.expr, value: Any, scope: Scope) -> None:
        match target:
            case ast.Name(name):
                self.bind(name, value, scope)
            case ast.Attribute(holder, name):
                self.set_attribute(self.evaluate(holder, scope), name, value)
            case ast.Subscript(holder, key):
                self.set_item(self.evaluate(holder, scope), self.evaluate(key, scope), value)
            case ast.Tuple(targets) | ast.List(targets):
                for each, part in zip(targets, _unpacked(self.heap.current(value), targets), strict=True):
                    self.assign(each.value if isinstance(each, ast.Starred) else each, part, scope)

    def _NamedExpr(self, node: ast.NamedExpr, scope: Scope) -> object:
        value = self.evaluate(node.value, scope)
        self.bind(node.target.id, value, next(each for each in scope.outwards() if not each.is_comprehension))
        return value

    def _Attribute(self, node: ast.Attribute, scope: Scope) -> object:
        return self._defined(self.attribute(self.evaluate(node.value, scope), node.attr), f".{node.attr}")

    def _Subscript(self, node: ast.Subscript, scope: Scope) -> object:
        return self.item(self.evaluate(node.value, scope), self.evaluate(node.slice, scope))

    def _Slice(self, node: ast.Slice, scope: Scope) -> slice:
        return slice(*(x and self.evaluate(x, scope) for x in (node.lower, node.upper, node.step)))

    def _Tuple(self, node: ast.Tuple, scope: Scope) -> object:
        return tuple(self._all(node.elts, scope))

    def _List(self, node: ast.List, scope: Scope) -> object:
        return self._all(node.elts, scope)

    def _Set(self, node: ast.Set, scope: Scope) -> object:
        return set(self._all(node.elts, scope))

    def _Dict(self, node: ast.Dict, scope: Scope) -> object:
        made: dict[object, object] = {}
        for key, value in zip(node.keys, node.values, strict=True):
            made |= (
                {self.evaluate(key, scope): self.evaluate(value, scope)}
                if key
                else self.evaluate(value, scope)
            )
        return made

    def _JoinedStr(self, node: ast.JoinedStr, scope: Scope) -> object:
        parts = self._all(node.values, scope)
        return "".join(parts) if (unknown := first_unknown(*parts)) is None else unknown

    def _FormattedValue(self, node: ast.FormattedValue, scope: Scope) -> object:
        if has_runtime(value := self.evaluate(node.value, scope)):
            return self.text_with_a_value()
        value = _CONVERSIONS[node.conversion](value) if node.conversion in _CONVERSIONS else value
        return format(value, self.evaluate(node.format_spec, scope) if node.format_spec else "")

    def _BinOp(self, node: ast.BinOp, scope: Scope) -> object:
        # A long sum is a deep tree, which would otherwise use up Python's stack.
        steps = [node]
        while isinstance(steps[-1].left, ast.BinOp):
            steps.append(steps[-1].left)
        value = self.evaluate(steps[-1].left, scope)
        for step in reversed(steps):
            value = self.operate(OPERATORS[type(step.op)], value, self.evaluate(step.right, scope))
        return value

    def _UnaryOp(self, node: ast.UnaryOp, scope: Scope) -> object:
        value = self.evaluate(node.operand, scope)
        if isinstance(node.op, ast.Not):
            return self.operate("xor", self.test(value), True)
        return self.operate(OPERATORS[type(node.op)], value)

    def _IfExp(self, node: ast.IfExp, scope: Scope) -> object:
        arms = (functools.partial(self.evaluate, each, scope) for each in (node.body, node.orelse))
        return self.choose(self.test(self.evaluate(node.test, scope)), *arms)

    def _BoolOp(self, node: ast.BoolOp, scope: Scope) -> object:
        steps = [functools.partial(self.evaluate, each, scope) for each in node.values]
        return self._short_circuit(steps, is_and=isinstance(node.op, ast.And))

    def _short_circuit(self, steps: Sequence[Callable[[], object]], *, is_and: bool) -> object:
        first = steps[0]()
        if len(steps) == 1:
            return first
        arms = [functools.partial(self._short_circuit, steps[1:], is_and=is_and), lambda: first]
        return self.choose(self.test(first), *(arms if is_and else reversed(arms)))

    def _Compare(self, node: ast.Compare, scope: Scope) -> object:
        operands = [self.evaluate(node.left, scope)]

        def compare(relation: ast.cmpop, right: ast.expr) -> object:
            operands.append(self.evaluate(right, scope))
            return self._related(relation, *operands[-2:])

        steps = [functools.partial(compare, *pair) for pair in zip(node.ops, node.comparators, strict=True)]
        return self._short_circuit(steps, is_and=True)

    def _related(self, relation: ast.cmpop, left: Any, right: Any) -> object:
        if type(relation) in OPERATORS:
            return self.operate(OPERATORS[type(relation)], left, right)
        if (unknown := first_unknown(left, right)) is not None:
            return unknown
        if isinstance(relation, ast.Is | ast.IsNot):
            if (is_runtime(left) or is_runtime(right)) and left is not None and right is not None:
                raise Refusal("`is` cannot test a run-time value; write ==")
            holds = left is right
        elif has_runtime(left, right) and isinstance(right, tuple | list | set | range):
            holds = self.call(any, [operator.eq(left, each) for each in right])
        else:
            holds = left in right
        return holds ^ True if isinstance(relation, ast.IsNot | ast.NotIn) else holds

    def _Lambda(self, node: ast.Lambda, scope: Scope) -> object:
        return self.define(node, scope)

    def _Call(self, node: ast.Call, scope: Scope) -> object:
        function, args, kwargs = (
            self.evaluate(node.func, scope),
            self._all(node.args, scope),
            dict[str, Any](),
        )
        for keyword in node.keywords:
            if keyword.arg:
                kwargs[keyword.arg] = named(keyword.arg, self.evaluate, keyword.value, scope)
            else:
                kwargs |= self.evaluate(keyword.value, scope)
        if function is super and not args:
            *_, method = scope.outwards()
            args = [scope.environment.cells["__class__"].cell_contents, next(iter(method.variables.values()))]
        return self.call(function, *args, **kwargs)

    def _comprehension(
        self, node: Any, scope: Scope, element: Callable[[Scope], Any], collect: Any
    ) -> object:
        inner = Scope(scope.environment, scope, is_comprehension=True)

        def loop(iterable: Iterable[object], generators: Sequence[ast.comprehension]) -> Iterator[object]:
            for value in iterable:
                self.assign(generators[0].target, value, inner)
                if all(self._filter(test, inner) for test in generators[0].ifs):
                    if rest := generators[1:]:
                        yield from loop(self.evaluate(rest[0].iter, inner), rest)
                    else:
                        yield self.within(inner, functools.partial(element, inner))

        first = self.evaluate(node.generators[0].iter, scope)
        return first if isinstance(first, Unknown) else collect(loop(first, node.generators))

    def _filter(self, node: ast.expr, scope: Scope) -> bool:
        if not isinstance(test := self.test(self.evaluate(node, scope)), bool):
            raise Refusal(
                "A comprehension cannot filter by a run-time condition, since its length would vary; "
                "write (v if condition else 0 for v in ...)"
            )
        return test

    def within(self, scope: Scope, run: Callable[[], Any]) -> Any:
        """Let branches see the variables of a scope."""
        self.heap.roots.append(scope)
        try:
            return run()
        finally:
            self.heap.roots.pop()

    def _GeneratorExp(self, node: ast.GeneratorExp, scope: Scope) -> object:
        return self._comprehension(node, scope, functools.partial(self.evaluate, node.elt), iter)

    def _ListComp(self, node: ast.ListComp, scope: Scope) -> object:
        return self._comprehension(node, scope, functools.partial(self.evaluate, node.elt), list)

    def _SetComp(self, node: ast.SetComp, scope: Scope) -> object:
        return self._comprehension(node, scope, functools.partial(self.evaluate, node.elt), set)

    def _DictComp(self, node: ast.DictComp, scope: Scope) -> object:
        return self._comprehension(node, scope, functools.partial(self._all, [node.key, node.value]), dict)


def _unpacked(value: Any, targets: Sequence[ast.expr]) -> list[object]:
    if isinstance(value, Unknown):
        return [value] * len(targets)
    parts = list(value)
    for place, target in enumerate(targets):
        if isinstance(target, ast.Starred) and (end := len(parts) - (len(targets) - place - 1)) >= place:
            parts[place:end] = [parts[place:end]]
    if len(parts) != len(targets):
        raise ValueError(f"Cannot unpack {len(parts)} values into {len(targets)} targets")
    return parts
