"""Running a function's syntax tree on traced values. This class adds the statements.

Where a condition is known only at run time, both arms run and a multiplexer joins them. A `return`, `break`
or `continue` under such a condition leaves a snapshot, which is joined in where that statement leads to.
"""

import ast
import contextlib
import functools
import importlib
import inspect
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from types import FunctionType
from typing import Any, cast

from ..._pipeline import named
from ..ir import Location
from .errors import note_location
from .expressions import OPERATORS, Environment, Expressions, Scope, Test
from .heap import Snapshot
from .memory import Root
from .objects import is_ndarray
from .source import Definition
from .subscripts import is_dynamic
from .traced import Condition
from .unknown import Refusal, Unknown

_RESULT = "return"  # as a variable, which no code can name
_MOST_UNSURE_PASSES = 200  # of a `while` loop that a run-time condition may already have ended
_WHILE = "A `while` loop cannot end on a run-time condition; write `for _ in range(n)` with `break`"
_ITERATOR = "A run-time condition cannot decide how far an iterator goes; make it a list first"


@dataclass
class _Target:
    """Where `return`, `break` or `continue` leads. The first exit whose condition holds is taken."""

    kind: type
    depth: int  # of the path of conditions at its start
    exits: list[tuple[Condition | Unknown, Snapshot, Location | None]] = field(default_factory=list)
    is_reached: bool = False  # by an exit that is taken whenever no other is


class Closure:
    """A function that the interpreted code has defined."""

    is_interpreted = True

    def __init__(self, name: str, run: Callable[..., Any], scope: Scope) -> None:
        self.__name__, self._run, self._scope = name, run, scope

    def references(self) -> Iterable[object]:
        return [self._scope]

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        return self._run(args, kwargs)


class Interpreter(Expressions):
    _targets: Sequence[_Target] = ()  # of the running call, innermost last
    _handled: BaseException | None = None

    def interpret(self, function: FunctionType, definition: Definition, *args: Any, **kwargs: Any) -> Any:
        code = function.__code__
        cells = dict(zip(code.co_freevars, function.__closure__ or (), strict=True))
        names = reversed(code.co_varnames[: code.co_argcount])
        given = dict(zip(names, reversed(function.__defaults__ or ()), strict=False))
        given |= function.__kwdefaults__ or {}
        defaults = {name: self.memory.load(Root(id(function), name), x) for name, x in given.items()}
        environment = Environment(code.co_filename, function.__globals__, cells)
        return self._invoke(definition, Scope(environment), defaults, args, kwargs)

    def define(self, definition: Definition, scope: Scope) -> Closure:
        arguments = definition.args
        pairs = [
            *zip(
                reversed([*arguments.posonlyargs, *arguments.args]),
                reversed(arguments.defaults),
                strict=False,
            ),
            *zip(arguments.kwonlyargs, arguments.kw_defaults, strict=True),
        ]
        defaults = {each.arg: self.evaluate(default, scope) for each, default in pairs if default}

        def run(args: Any, kwargs: Any) -> Any:
            return self._invoke(definition, Scope(scope.environment, scope), defaults, args, kwargs)

        return Closure(getattr(definition, "name", "<lambda>"), run, scope)

    def _invoke(self, definition: Definition, scope: Scope, defaults: Any, args: Any, kwargs: Any) -> Any:
        bound = _signature(definition.args, defaults).bind(*args, **kwargs)
        bound.apply_defaults()
        scope.variables.update(bound.arguments, **{_RESULT: None})
        if isinstance(definition, ast.Lambda):
            return self.within(scope, lambda: self.evaluate(definition.body, scope))
        outer, self._targets = (self._targets, self.location), ()
        try:
            self.within(scope, lambda: self._until(ast.Return, lambda: self._body(definition, scope)))
        finally:
            self._targets, self.tape.interpreted = outer
        return self._defined(scope.variables[_RESULT], f"The result of {definition.name}")

    def _body(self, definition: ast.FunctionDef, scope: Scope) -> bool:
        goes_on = self.block(definition.body, scope)
        if not any(
            isinstance(x, Definition | ast.GeneratorExp) for x in ast.walk(definition) if x is not definition
        ):
            # Nothing can read the other variables now, so joining them would only waste operations.
            for name in scope.variables.keys() - {_RESULT}:
                del scope.variables[name]
        return goes_on

    def _until(self, kind: type, run: Callable[[], bool]) -> bool:
        """Run some code, and join in the exits of this kind from it."""
        self._targets = *self._targets, (target := _Target(kind, len(self.path)))
        try:
            goes_on = run() or target.is_reached
        finally:
            self._targets = self._targets[:-1]
        for condition, snapshot, location in reversed(target.exits):
            self.tape.interpreted = location
            if goes_on:
                self.heap.join(condition, snapshot, location)
            else:
                self.heap.restore(snapshot)
            goes_on = True
        return goes_on

    def _exit(self, kind: type) -> bool:
        place = max(place for place, target in enumerate(self._targets) if target.kind is kind)
        target = self._targets[place]
        # An earlier exit to a nearer target comes before this one, but the join at this target cannot tell.
        nearer = [(each[0], False) for inner in self._targets[place + 1 :] for each in inner.exits]
        conditions = [
            x if holds else self.operate("xor", x, True) for x, holds in (*self.path[target.depth :], *nearer)
        ]
        if conditions:
            condition = functools.reduce(functools.partial(self.operate, "and"), conditions)
            target.exits.append((condition, self.heap.snapshot(), self.location))
        else:
            target.is_reached = True
        return False

    def block(self, statements: Sequence[ast.stmt], scope: Scope) -> bool:
        """Returns whether control goes on after them, as does the method for each kind of statement."""
        for statement in statements:
            self.tape.interpreted = location = Location(scope.environment.file, statement.lineno)
            try:
                if getattr(self, f"_{type(statement).__name__}")(statement, scope) is False:
                    return False
            except Exception as error:
                note_location(error, location)
                raise
        return True

    def _Pass(self, node: ast.Pass, scope: Scope) -> None:
        pass

    def _Expr(self, node: ast.Expr, scope: Scope) -> None:
        self.evaluate(node.value, scope)

    def _Assign(self, node: ast.Assign, scope: Scope) -> None:
        value = named(_name_of(node.targets[0]), self.evaluate, node.value, scope)
        for target in node.targets:
            self.assign(target, value, scope)

    def _AnnAssign(self, node: ast.AnnAssign, scope: Scope) -> None:
        if node.value:
            self._Assign(ast.Assign([node.target], node.value), scope)

    def _AugAssign(self, node: ast.AugAssign, scope: Scope) -> None:
        target = node.target
        if not isinstance(target, ast.Name):  # Its parts are evaluated only once.
            fields: dict[str, Any] = {
                name: ast.copy_location(ast.Constant(self.evaluate(part, scope)), part)
                for name, part in ast.iter_fields(target)
                if isinstance(part, ast.expr)
            }
            target = ast.copy_location(type(target)(**dict(ast.iter_fields(target)) | fields), target)

        def updated() -> object:
            old = self.evaluate(target, scope)
            if isinstance(target, ast.Subscript) and is_ndarray(old) and is_dynamic(fields["slice"].value):
                old = cast(Any, old).copy()  # It reaches the table when it is assigned.
            return self.operate("i" + OPERATORS[type(node.op)], old, self.evaluate(node.value, scope))

        self.assign(target, named(_name_of(target), updated), scope)

    def _Delete(self, node: ast.Delete, scope: Scope) -> None:
        for target in node.targets:
            match target:
                case ast.Name(name):
                    del scope.variables[name]
                case ast.Subscript(holder, key):
                    self.heap.before_write(container := self.evaluate(holder, scope))
                    del container[self.evaluate(key, scope)]
                case ast.Attribute(holder, name):
                    delattr(self.evaluate(holder, scope), name)
                case ast.Tuple(targets) | ast.List(targets):
                    self._Delete(ast.Delete(targets), scope)

    def _Global(self, node: ast.Global | ast.Nonlocal, scope: Scope) -> None:
        scope.declared |= dict.fromkeys(node.names, type(node))

    _Nonlocal = _Global

    def _Import(self, node: ast.Import, scope: Scope) -> None:
        for alias in node.names:
            module, package = importlib.import_module(alias.name), alias.name.partition(".")[0]
            self.bind(alias.asname or package, module if alias.asname else sys.modules[package], scope)

    def _ImportFrom(self, node: ast.ImportFrom, scope: Scope) -> None:
        names = [alias.name for alias in node.names]
        module = __import__(node.module or "", scope.environment.globals, None, names, node.level)
        for alias in node.names:
            self.bind(alias.asname or alias.name, self.attribute(module, alias.name), scope)

    def _FunctionDef(self, node: ast.FunctionDef, scope: Scope) -> None:
        function = self.define(node, scope)
        for decorator in reversed(self._all(node.decorator_list, scope)):
            function = self.call(decorator, function)
        self.bind(node.name, function, scope)

    def _Return(self, node: ast.Return, scope: Scope) -> bool:
        scope.variables[_RESULT] = node.value and self.evaluate(node.value, scope)
        return self._exit(ast.Return)

    def _Break(self, node: ast.Break | ast.Continue, scope: Scope) -> bool:
        return self._exit(type(node))

    _Continue = _Break

    def _If(self, node: ast.If, scope: Scope) -> bool:
        arms = (functools.partial(self.block, each, scope) for each in (node.body, node.orelse))
        return self.branch(self._condition(node.test, scope), *arms)

    def _condition(self, node: ast.expr, scope: Scope) -> Test:
        """As a test, `a and b` needs only the truth of its operands, which may be of different kinds."""
        if isinstance(node, ast.BoolOp):
            steps = [functools.partial(self._condition, each, scope) for each in node.values]
            return self.test(self._short_circuit(steps, is_and=isinstance(node.op, ast.And)))
        return self.test(self.evaluate(node, scope))

    def _For(self, node: ast.For, scope: Scope) -> bool:
        def passes() -> Iterator[None]:
            for value in self.evaluate(node.iter, scope):
                self.assign(node.target, value, scope)
                yield None

        return self._loop(node, passes(), scope)

    def _Name(self, node: ast.Name, scope: Scope) -> object:
        """A snapshot cannot hold how far an iterator has come."""
        value = super()._Name(node, scope)
        if isinstance(value, Iterator) and (self.path or any(x.exits for x in self._targets[1:])):
            raise Refusal(_ITERATOR)
        return value

    def _While(self, node: ast.While, scope: Scope) -> bool:
        def passes() -> Iterator[None]:
            unsure = 0
            while (test := self._condition(node.test, scope)) is not False:
                unsure += any(target.exits for target in self._targets[first:]) or exits < len(
                    self._targets[0].exits
                )
                if test is not True or unsure > _MOST_UNSURE_PASSES:
                    raise Refusal(_WHILE)
                yield None

        first, exits = len(self._targets), len(self._targets[0].exits)
        try:
            return self._loop(node, passes(), scope)
        except ValueError as error:
            if "formula may have" in str(error) and isinstance(node.test, ast.Constant):
                raise Refusal(_WHILE) from None
            raise

    def _loop(self, node: ast.For | ast.While, passes: Iterator[None], scope: Scope) -> bool:
        def run() -> bool:
            body = functools.partial(self.block, node.body, scope)
            goes_on = all(self._until(ast.Continue, body) for _ in passes)
            names = (x.id for x in ast.walk(getattr(node, "iter", node)) if isinstance(x, ast.Name))
            if self._targets[-1].exits and any(isinstance(scope.variables.get(x), Iterator) for x in names):
                raise Refusal(_ITERATOR)
            self._targets[-1].kind = object  # A `break` in the `else` leaves the next loop out.
            return goes_on and self.block(node.orelse, scope)

        return self._until(ast.Break, run)

    def _Assert(self, node: ast.Assert, scope: Scope) -> None:
        if (test := self._condition(node.test, scope)) is False:
            raise AssertionError(*self._all([node.msg] if node.msg else [], scope))
        if isinstance(test, Condition):
            raise Refusal("Hardware cannot `assert` a run-time condition; remove it, or return it as a flag")

    def _Raise(self, node: ast.Raise, scope: Scope) -> None:
        error: Any = self.evaluate(node.exc, scope) if node.exc else self._handled
        if self.path or any(target.exits for target in self._targets):
            raise Refusal("Hardware cannot `raise` on a run-time condition; remove it, or return a flag")
        raise error from (self.evaluate(node.cause, scope) if node.cause else None)

    def _With(self, node: ast.With, scope: Scope) -> bool:
        with contextlib.ExitStack() as stack:
            for item in node.items:
                value = stack.enter_context(self.evaluate(item.context_expr, scope))
                if item.optional_vars:
                    self.assign(item.optional_vars, value, scope)
            try:
                return self.block(node.body, scope)
            except Exception as error:
                if _is_hidden(error):
                    stack.close()  # Otherwise a context manager could swallow it.
                raise
        return True

    def _Try(self, node: ast.Try, scope: Scope) -> bool:
        exits = sum(len(target.exits) for target in self._targets)
        try:
            goes_on = self._handling(node, scope)
        finally:
            if node.finalbody and exits != sum(len(target.exits) for target in self._targets):
                raise Refusal(
                    "`finally` cannot follow a `return` or `break` on a run-time condition; move it out"
                )
            has_finished = self.block(node.finalbody, scope)
        return goes_on and has_finished

    def _handling(self, node: ast.Try, scope: Scope) -> bool:
        kinds = [self.evaluate(each.type, scope) if each.type else BaseException for each in node.handlers]
        guards = any(issubclass(ValueError, each) or issubclass(OverflowError, each) for each in kinds)
        self.guarded += guards
        was_catching = self.catches_index_errors
        self.catches_index_errors |= any(issubclass(IndexError, each) for each in kinds)
        try:
            goes_on = self.block(node.body, scope)
        except Exception as error:
            handler = next(
                (x for x, kind in zip(node.handlers, kinds, strict=True) if isinstance(error, kind)), None
            )
            if _is_hidden(error) or not handler:
                raise
            self._handled = error
        else:
            handler = None
        finally:
            self.guarded -= guards
            self.catches_index_errors = was_catching
        if not handler:
            return goes_on and self.block(node.orelse, scope)
        if handler.name:
            self.bind(handler.name, self._handled, scope)
        return self.block(handler.body, scope)


def _is_hidden(error: Exception) -> bool:
    """Whether the code must not catch it, since on real numbers it would not always arise."""
    return isinstance(error, Refusal) or "is_conditional" in vars(error)


def _name_of(target: ast.expr) -> str:
    """For the wires of the value that is assigned to it."""
    match target:
        case ast.Name(name) | ast.Attribute(_, name):
            return name.strip("_")
    return ""


def _signature(arguments: ast.arguments, defaults: Mapping[str, object]) -> inspect.Signature:
    parameter = inspect.Parameter
    groups = {
        parameter.POSITIONAL_ONLY: arguments.posonlyargs,
        parameter.POSITIONAL_OR_KEYWORD: arguments.args,
        parameter.VAR_POSITIONAL: [arguments.vararg] if arguments.vararg else [],
        parameter.KEYWORD_ONLY: arguments.kwonlyargs,
        parameter.VAR_KEYWORD: [arguments.kwarg] if arguments.kwarg else [],
    }
    return inspect.Signature(
        [
            parameter(each.arg, kind, default=defaults.get(each.arg, parameter.empty))
            for kind, group in groups.items()
            for each in group
        ]
    )
