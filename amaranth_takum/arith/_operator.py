"""The unit for any operator of the table: decoders, its core, and the encoder."""

from .._compiler.evaluate import Model, OperatorModel
from .._cores import Site, check_operator_format, from_words
from .._formats import StrictLayout, TakumFormat, payloads
from .._pipeline import DEFAULT_DEVICE, Pipeline, Target, Timing, Wire
from .._support.checks import check_flag
from ..model import Operator
from ._running import Runs
from ._tag import Tag


class OperatorUnit(Runs, Pipeline):
    o: payloads.Stream[payloads.Result]

    _operator: Operator
    _iterative = False

    def __init__(
        self,
        fmt: TakumFormat,
        *,
        stages: int | None = None,
        mhz: float | None = None,
        device: str = DEFAULT_DEVICE,
        tag: Tag = None,
    ) -> None:
        operator = self._operator
        self._format = check_operator_format(
            self._title or operator.title, fmt, linear=operator.linear, log=operator.log
        )
        layout = StrictLayout(dict.fromkeys(operator.operands, fmt) | dict.fromkeys(operator.flags, 1))
        super().__init__(layout, fmt, self._compute, Timing(stages, mhz, device, tag))

    @property
    def fmt(self) -> TakumFormat:
        """The format of the operands and the result."""
        return self._format

    @property
    def correctly_rounded(self) -> bool:
        """Whether every result is correctly rounded. If not, the rounding is faithful."""
        return self._operator.rounds_correctly(self._format._model)

    def _model(self) -> Model:
        return OperatorModel(self._operator, self._format)

    def _compute(self, target: Target, /, **fields: Wire) -> Wire:
        operator, site = self._operator, Site(self._format, target, self._iterative)
        return from_words(operator, site, *(fields[name] for name in (*operator.operands, *operator.flags)))


class IteratingUnit(OperatorUnit):
    """For an operator that `iterates`."""

    def __init__(
        self,
        fmt: TakumFormat,
        *,
        stages: int | None = None,
        mhz: float | None = None,
        device: str = DEFAULT_DEVICE,
        tag: Tag = None,
        iterative: bool = False,
    ) -> None:
        self._iterative = check_flag("iterative", iterative)
        if iterative:
            check_operator_format(f"An iterative {self._operator.title}", fmt, linear=self._operator.linear)
        super().__init__(fmt, stages=stages, mhz=mhz, device=device, tag=tag)


def unit_class(operator: Operator) -> type[OperatorUnit]:
    base = IteratingUnit if operator.iterates else OperatorUnit
    return type(operator.title, (base,), {"_operator": operator})
