"""What a formula's function gets in place of numbers: values that write down what is done to them."""

from typing import Any, NamedTuple, NoReturn

from .._checks import brief
from .._formats import Chooser, TakumConst, TakumFormat, TakumLike, check_condition
from ..model import Operation, is_plus_infinity
from .graph import Graph, Term


class _Recorder(Chooser):
    def __init__(self, graph: Graph, term: Term) -> None:
        self._graph, self._term = graph, term
        graph.recorders[id(self)] = self

    def __bool__(self) -> NoReturn:
        raise TypeError(
            "A value in a formula is not known until the hardware runs, so if, and, or, not, min() and max() "
            "cannot test it; use where(condition, x, y), & and |, minimum() and maximum()"
        )

    def _where(self, condition: Any, x: Any, y: Any) -> "Traced":
        graph = self._graph
        choice = _condition(graph, condition)
        term = graph.apply("where", choice, number(graph, x), number(graph, y))
        if not (_is_plain(x) and _is_plain(y)):
            return Traced(graph, term)
        signs = zip(_infinities(graph, x), _infinities(graph, y), strict=True)
        return Traced(
            graph, term, _Infinities(*(graph.choose(choice, *pair) for pair in signs)), is_plain=True
        )


class _Infinities(NamedTuple):
    """When a Python number is infinite. Either way it rounds to NaR, but +inf compares above all reals."""

    plus: Term
    minus: Term


class Traced(_Recorder, TakumLike):
    """A number. It `is_plain` if, on constants, it would be a Python number: `where(x < 0, -1, 1)`."""

    def __init__(
        self, graph: Graph, term: Term, infinities: _Infinities | None = None, *, is_plain: bool = False
    ) -> None:
        super().__init__(graph, term)
        self._infinities, self._is_plain = infinities or _infinities(graph, 0), is_plain

    def _terms(self, *operands: object) -> list[Term]:
        terms = [number(self._graph, operand) for operand in operands]
        if all(map(_is_plain, operands)):
            raise TypeError(
                "On constants, where() between two Python numbers gives a Python number, which this "
                "operation would not round; make one of the two a takum with fmt.const()"
            )
        return terms

    def _operate(self, operation: Operation, *operands: object) -> "Traced":
        return Traced(self._graph, self._graph.apply(operation.name, *self._terms(*operands)))

    def __pos__(self) -> "Traced":
        return self

    def __neg__(self) -> "Traced":
        plus, minus = self._infinities
        return self._signed("neg", _Infinities(minus, plus))

    def __abs__(self) -> "Traced":
        plus, minus = self._infinities
        graph = self._graph
        return self._signed(
            "abs", _Infinities(graph.choose(minus, graph.truth(True), plus), graph.truth(False))
        )

    def _signed(self, operation: str, infinities: _Infinities) -> "Traced":
        return Traced(
            self._graph, self._graph.apply(operation, self._term), infinities, is_plain=self._is_plain
        )

    def _less(self, x: object, y: object) -> "Condition":
        graph = self._graph
        is_less = graph.apply("less", *self._terms(x, y))
        x_is_above, y_is_above = (_infinities(graph, side).plus for side in (x, y))
        if y_is_above is not graph.truth(False):
            is_real = graph.apply("less", graph.constant(graph.fmt.nar), number(graph, x))
            is_less = graph.choose(y_is_above, is_real, is_less)
        return Condition(graph, graph.choose(x_is_above, graph.truth(False), is_less))

    def __eq__(self, other: object) -> "Condition":  # type: ignore[override]
        return Condition(self._graph, self._graph.apply("equal", *self._terms(self, other)))

    def __ne__(self, other: object) -> "Condition":  # type: ignore[override]
        return (self == other) ^ True

    def __lt__(self, other: object) -> "Condition":
        return self._less(self, other)

    def __gt__(self, other: object) -> "Condition":
        return self._less(other, self)

    def __le__(self, other: object) -> "Condition":
        return (self > other) ^ True

    def __ge__(self, other: object) -> "Condition":
        return (self < other) ^ True

    @property
    def is_zero(self) -> "Condition":
        return self == 0

    @property
    def is_nar(self) -> "Condition":
        return self == self._graph.fmt.nar

    def __and__(self, other: object) -> NoReturn:
        raise TypeError("& and | join comparisons, and each needs its brackets: (x > 0) & (y > 0)")

    __rand__ = __or__ = __ror__ = __and__

    def __float__(self, *_: object) -> NoReturn:
        raise TypeError(
            "A value in a formula is not known until the hardware runs, so float(), int(), round() and the "
            "functions of math cannot take it; for math.sqrt(x) write x.sqrt(), and to choose use where()"
        )

    __int__ = __index__ = __round__ = __trunc__ = __float__

    def __pow__(self, other: object) -> NoReturn:
        raise TypeError("Takums have no **; write x * x, or x.sqrt()")

    __rpow__ = __pow__

    def __repr__(self) -> str:
        return f"<a {self._graph.fmt} value in a formula>"


class Condition(_Recorder):
    """The result of a comparison."""

    def _join(self, operation: str, other: object) -> "Condition":
        return Condition(
            self._graph, self._graph.apply(operation, self._term, _condition(self._graph, other))
        )

    def __and__(self, other: object) -> "Condition":
        return self._join("and", other)

    def __or__(self, other: object) -> "Condition":
        return self._join("or", other)

    def __xor__(self, other: object) -> "Condition":
        return self._join("xor", other)

    def __eq__(self, other: object) -> "Condition":  # type: ignore[override]
        return self ^ other ^ True

    __rand__ = __and__
    __ror__ = __or__
    __rxor__ = __ne__ = __xor__  # type: ignore[assignment]

    def __invert__(self) -> NoReturn:
        raise TypeError(
            "On constants ~ would give -1 or -2, which are both true; write the opposite comparison"
        )

    def __repr__(self) -> str:
        return "<a comparison in a formula>"


def number(graph: Graph, value: object) -> Term:
    if isinstance(value, Condition):
        raise TypeError("A comparison in a formula is no number; write where(condition, 1, 0)")
    return _own(graph, value) if isinstance(value, Traced) else graph.constant(value)


def _condition(graph: Graph, value: object) -> Term:
    return _own(graph, value) if isinstance(value, Condition) else graph.truth(check_condition(value))


def _own(graph: Graph, value: _Recorder) -> Term:
    if value._graph is not graph:
        raise ValueError(f"The function uses {brief(value)} that is left over from another Formula")
    return value._term


def _infinities(graph: Graph, value: object) -> _Infinities:
    if isinstance(value, Traced):
        return value._infinities
    is_minus_infinity = not isinstance(value, TakumConst) and str(value).lower() in ("-inf", "-infinity")
    return _Infinities(graph.truth(is_plus_infinity(value)), graph.truth(is_minus_infinity))


def as_takum(fmt: TakumFormat, value: object, *, keeps_infinity: bool = False) -> object:
    """A Python number, or a choice between some, rounded. To be compared, +inf has to stay what it is."""
    if isinstance(value, Traced):
        return Traced(value._graph, value._term, value._infinities if keeps_infinity else None)
    is_ready = isinstance(value, TakumLike) or (keeps_infinity and is_plus_infinity(value))
    return value if is_ready else fmt.const(value)


def _is_plain(value: object) -> bool:
    return value._is_plain if isinstance(value, Traced) else not isinstance(value, TakumConst)
