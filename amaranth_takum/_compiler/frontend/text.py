"""A formula from text. The text is read by the grammar below, and never run as Python.

formula    = expression | assignment {";" assignment} [";"]
assignment = name "=" expression
expression = operand {operator operand}
operand    = {"+" | "-" | "~"} primary ["**" operand]
primary    = number | name | name "(" expression {"," expression} ")" | "(" expression ")"
"""

import functools
import inspect
import math
import operator
import re
from collections.abc import Callable, Collection, Mapping
from fractions import Fraction
from typing import Any, NamedTuple, NoReturn

from ..._formats import TakumFormat, TakumLike, composites, maximum, minimum, sign, where
from ..._pipeline import named
from ..._support.checks import brief
from ...model import OPERATIONS, Operation, is_plus_infinity, to_rational
from ..ports import LONE_RESULT
from ..program import PIPELINED, Limits
from .traced import as_takum

MAX_LENGTH = 100_000
MAX_NESTING = 50
_EXPONENT_BITS = 400  # From here on, `to_rational` no longer reads a number exactly.

_TOKEN = re.compile(
    r"\s*(?:(?P<number>0[xX][0-9a-fA-F]+\.?[0-9a-fA-F]*[pP][+-]?\d{1,9}|(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)"
    r"|(?P<name>[A-Za-z_]\w*)"
    r"|(?P<symbol>[<>=!]=|\*\*|//|\S)|(?P<end>\Z))",
    re.ASCII,
)
_NUMBER, _COMPARISON = "a number", "a comparison"


class _Builtin(NamedTuple):
    function: Callable[..., Any]
    takes: tuple[str, ...] = (_NUMBER, _NUMBER)
    gives: str = _NUMBER
    rounds: bool = True  # If not, numbers stay Python's own, as in a function, and so `inf` stays infinite.


def _declared(operation: Operation) -> _Builtin:
    takes = (_NUMBER,) * len(operation.operator.operands)
    return _Builtin(lambda first, *others: first._operate(operation, first, *others), takes)


_SYMBOLS = {each.symbol: _declared(each) for each in OPERATIONS.values() if each.symbol}
_NAMED = {name: _declared(each) for name, each in OPERATIONS.items() if not each.symbol}
_RELATIONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_RELATIONS |= {"==": operator.eq, "!=": operator.ne}
# From the loosest to the tightest. Unlike Python's, &, ^ and | need no brackets around comparisons.
_LEVELS = [
    {"|": _Builtin(operator.or_, (_COMPARISON, _COMPARISON), _COMPARISON, rounds=False)},
    {"^": _Builtin(operator.xor, (_COMPARISON, _COMPARISON), _COMPARISON, rounds=False)},
    {"&": _Builtin(operator.and_, (_COMPARISON, _COMPARISON), _COMPARISON, rounds=False)},
    {symbol: _Builtin(relation, gives=_COMPARISON) for symbol, relation in _RELATIONS.items()},
    {"+": _SYMBOLS["+"], "-": _SYMBOLS["-"]},
    {"*": _SYMBOLS["*"], "/": _SYMBOLS["/"], "//": _Builtin(operator.floordiv), "%": _Builtin(operator.mod)},
]
_SIGNS = {
    "+": _Builtin(operator.pos, (_NUMBER,), rounds=False),
    "-": _Builtin(operator.neg, (_NUMBER,), rounds=False),
    "~": _Builtin(lambda x: x ^ True, (_COMPARISON,), _COMPARISON, rounds=False),
}
_WHERE = _Builtin(where, (_COMPARISON, _NUMBER, _NUMBER), rounds=False)
_MIN, _MAX = _Builtin(minimum), _Builtin(maximum)
_FUNCTIONS = {
    **{name: each for name, each in _NAMED.items() if len(each.takes) == 1},
    "abs": _Builtin(abs, (_NUMBER,), rounds=False),
    "sign": _Builtin(sign, (_NUMBER,)),
    "square": _Builtin(lambda x: x * x, (_NUMBER,)),
    "reciprocal": _Builtin(lambda x: 1 / x, (_NUMBER,)),
    **_NAMED,
    **{
        name: _Builtin(function, (_NUMBER,) * len(inspect.signature(function).parameters))
        for name, function in composites.BY_NUMPY_NAME.items()
    },
    "round": _NAMED["rint"],
    "min": _MIN,
    "max": _MAX,
    "where": _WHERE,
}
_CONSTANTS = ("nar", "nan", "inf", "infinity")


class _Token(NamedTuple):
    kind: str
    text: str
    at: int


_Postfix = _Builtin | _Token  # in postfix order
_Rounding = Callable[[object], object]


def parse(
    text: str,
    fmt: TakumFormat | None,
    variables: Collection[str] = (),
    limits: Limits = PIPELINED,
    conditions: Collection[str] = (),
) -> Callable[..., Any]:
    """The function that a text spells. It takes the names that are read before they are assigned.

    Its results are the names that are assigned, but for those that start with an underscore.
    `NaR`, `nan` and `inf` are constants, unless they are assigned or among the `variables`.
    With no format, numbers are rounded as the first input that is no condition is.
    """
    parser = _Parser(text, variables, limits, conditions)

    def function(*arguments: object) -> object:
        if any(isinstance(each, float) for each in arguments):
            raise TypeError("The function of a text takes takums, not floats")
        values = dict(zip(parser.inputs, arguments, strict=True))
        numbers = (each._rounded for each in arguments if isinstance(each, TakumLike))
        if (rounded := fmt.const if fmt else next(numbers, None)) is None:
            raise ValueError("The formula needs an input that is a number")
        for name, steps in parser.assignments:
            values[name] = named(name, _evaluate, steps, values, rounded)
        results = {name: as_takum(rounded, values[name]) for name, _ in parser.assignments if name[:1] != "_"}
        return results.get(LONE_RESULT, results)

    parameters = [inspect.Parameter(name, inspect.Parameter.POSITIONAL_ONLY) for name in parser.inputs]
    function.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    return function


def _evaluate(steps: list[_Postfix], values: Mapping[str, object], rounded: _Rounding) -> object:
    stack: list[object] = []
    for step in steps:
        if isinstance(step, _Token):
            stack.append(values[step.text] if step.kind == "name" else _number(step.text))
        else:
            stack[-len(step.takes) :] = [_apply(step, stack[-len(step.takes) :], rounded)]
    return stack.pop()


def _apply(operation: _Builtin, operands: list[object], rounded: _Rounding) -> object:
    if operation in (_MIN, _MAX):
        x, y = operands
        return where(_apply(_LEVELS[3]["<"], [y, x] if operation is _MIN else [x, y], rounded), y, x)
    if operation.rounds:
        operands = [as_takum(rounded, x, keeps_infinity=operation.gives == _COMPARISON) for x in operands]
    return operation.function(*operands)


@functools.lru_cache(maxsize=4096)
def _number(text: str) -> Fraction | float:
    exact = to_rational(text)
    return exact if exact is not None else math.inf if is_plus_infinity(text) else math.nan


def _plain(steps: list[_Postfix]) -> Fraction | None:
    """The value of a number with any signs before it."""
    first, *signs = steps
    if not (isinstance(first, _Token) and first.kind == "number" and {*signs} <= {_SIGNS["+"], _SIGNS["-"]}):
        return None
    value = to_rational(first.text)
    return value and value * (-1) ** signs.count(_SIGNS["-"])


class _Parser:
    """The method for each part of an expression adds its steps, and returns which kind of value it is."""

    def __init__(
        self, text: str, variables: Collection[str], limits: Limits, conditions: Collection[str]
    ) -> None:
        if len(text) > MAX_LENGTH:
            raise ValueError(f"A formula may have at most {MAX_LENGTH} characters, not {len(text)}")
        self._text, self._variables, self._limits = text, variables, limits
        self._conditions = conditions
        self._tokens = [
            _Token(kind, match[kind], match.start(kind))
            for match in _TOKEN.finditer(text)
            if (kind := match.lastgroup)
        ][::-1]
        self._kinds: dict[str, str] = {}  # of each name so far
        self._steps: list[_Postfix] = []
        self._operations = 0
        self.inputs: list[str] = []
        self.assignments: list[tuple[str, list[_Postfix]]] = []

        if len(self._tokens) > 1 and self._tokens[-2].text == "=":
            self._assignment()
            while self._accept(";") and self._next.kind != "end":
                self._assignment()
        else:
            self._result(LONE_RESULT)
            self._accept(";")
        if self._next.kind != "end":
            self._expected("an operator or the end" if LONE_RESULT in self._kinds else "an operator or ';'")

    @property
    def _next(self) -> _Token:
        return self._tokens[-1]

    def _accept(self, symbol: str) -> _Token | None:
        return self._tokens.pop() if self._next.text == symbol else None

    def _require(self, symbol: str) -> None:
        if not self._accept(symbol):
            self._expected(repr(symbol))

    def _expected(self, what: str) -> NoReturn:
        token = self._next
        self._fail(token, f"expected {what}, not {brief(token.text) if token.text else 'the end'}")

    def _fail(self, token: _Token, message: str) -> NoReturn:
        *above, start = self._text[: token.at].split("\n")
        line = f"line {len(above) + 1}, " if above else ""
        raise ValueError(f"In the formula, at {line}column {len(start) + 1}: {message}")

    def _assignment(self) -> None:
        if self._next.kind != "name":
            self._expected("a name")
        name = self._tokens.pop().text
        self._require("=")
        self._result(name)

    def _result(self, name: str) -> None:
        self._steps = []
        self._kinds[name] = self._expression(depth=0)
        self.assignments.append((name, self._steps))

    def _expression(self, depth: int, level: int = 0) -> str:
        if level == len(_LEVELS):
            return self._signed(depth)
        kind = self._expression(depth, level + 1)
        while self._next.text in _LEVELS[level]:
            token = self._tokens.pop()
            kind = self._apply(token, _LEVELS[level][token.text], kind, self._expression(depth, level + 1))
        return kind

    def _signed(self, depth: int) -> str:
        signs = []
        while self._next.text in _SIGNS:
            signs.append(self._tokens.pop())
        kind = self._power(depth)
        for token in reversed(signs):
            kind = self._apply(token, _SIGNS[token.text], kind)
        return kind

    def _power(self, depth: int) -> str:
        first, kind = len(self._steps), self._operand(depth)
        if not (token := self._accept("**")):
            return kind
        start, exponent_kind = len(self._steps), self._signed(depth + 1)
        exponent = _plain(self._steps[start:])
        if exponent is None:
            if (base := _plain(self._steps[first:start])) is None:
                return self._apply(token, _Builtin(operator.pow), kind, exponent_kind)
            del self._steps[first:start]
            return self._apply(token, _Builtin(lambda y: y.__rpow__(base), (_NUMBER,)), exponent_kind)
        if _plain(self._steps[first:start]) == 2 and exponent % 1 and exponent != 0.5:
            del self._steps[first:start]
            return self._apply(token, _NAMED["exp2"], exponent_kind)
        if abs(exponent) >= 2**_EXPONENT_BITS:
            self._fail(token, f"an exponent must be below 2**{_EXPONENT_BITS} in size")
        del self._steps[start:]
        return self._apply(token, _Builtin(lambda x: x**exponent, (_NUMBER,)), kind)

    def _operand(self, depth: int) -> str:
        if depth > MAX_NESTING:
            self._fail(self._next, f"brackets may nest at most {MAX_NESTING} deep")
        if self._accept("("):
            kind = self._expression(depth + 1)
            self._require(")")
            return kind
        if self._next.kind not in ("number", "name"):
            self._expected("a number, a name or '('")
        token = self._tokens.pop()
        if token.kind == "name" and self._accept("("):
            return self._call(token, depth + 1)
        is_new = token.kind == "name" and token.text not in self._kinds
        if is_new and token.text.lower() in _CONSTANTS and token.text not in self._variables:
            token = token._replace(kind="number")
        elif is_new:
            self._kinds[token.text] = _COMPARISON if token.text in self._conditions else _NUMBER
            self.inputs.append(token.text)
        self._steps.append(token)
        return self._kinds.get(token.text, _NUMBER)

    def _call(self, token: _Token, depth: int) -> str:
        if token.text not in _FUNCTIONS:
            self._fail(token, f"unknown function {brief(token.text)}; there are {', '.join(_FUNCTIONS)}")
        kinds = [self._expression(depth)]
        while self._accept(","):
            kinds.append(self._expression(depth))
        self._require(")")
        return self._apply(token, _FUNCTIONS[token.text], *kinds)

    def _apply(self, token: _Token, operation: _Builtin, *kinds: str) -> str:
        if kinds != operation.takes:
            takes, given = (" and ".join(each[:4]) for each in (operation.takes, kinds))
            hint = "; a power is written **" * (token.text == "^")
            self._fail(token, f"{token.text!r} takes {takes}, not {given}{hint}")
        self._operations += 1
        if self._operations > self._limits.operations:
            self._fail(token, f"a {self._limits.refusal('operations')}")
        self._steps.append(operation)
        return operation.gives
