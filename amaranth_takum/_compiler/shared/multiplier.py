"""The wiring between a machine's operators and the multiplier that they share."""

from collections.abc import Collection

from amaranth.hdl import Cat, Module, Signal, Value

from ..._pipeline import CallCell, SharedUnit, register
from .allocation import OperatorInstance
from .sequencer import Sequencer


class SharedMultiplier:
    """`finish` builds it, once every operator has made its calls."""

    def __init__(self, m: Module, unit: SharedUnit, sequencer: Sequencer) -> None:
        self._m, self._unit, self._sequencer = m, unit, sequencer
        self._requests: list[tuple[str, Value, Value]] = []
        # The latest answer, and those of the cycles before.
        self._answers = [Signal(unit.circuit.width, name="multiplier_answer", reset_less=True)]

    def call(
        self, instance: OperatorInstance, starts: Collection[int], cell: CallCell, requests: list[Value]
    ) -> Value:
        """The answers side by side, for an operator whose tasks start in these cycles."""
        for stage, bits in enumerate(requests, instance.type.circuit.schedule.stage_of[cell]):
            name = f"{instance.name}_request_s{stage}"
            is_meant = self._sequencer.when(f"{name}_turn", [start + stage for start in starts])
            self._requests.append((name, is_meant, bits))
        for age in range(len(self._answers), len(requests)):
            self._answers.append(register(self._m, f"multiplier_answer_d{age}", self._answers[-1]))
        return Cat(reversed(self._answers[: len(requests)]))

    def finish(self) -> None:
        self._m.submodules.shared_multiplier = inner = Module()
        self._unit.build(inner, self._requests, self._answers[0])
