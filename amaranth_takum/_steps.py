"""Circuits written as rows of combinational steps, between which registers can go."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from amaranth.hdl import Module, Signal, Value, ValueCastable


class Wires:
    """The named values that pass from step to step.

    `w.name = expression` drives a new signal of that name. `w.name` is the latest value of that name,
    delayed through every `cut` made since. So a step never knows where the registers are, and only
    values that a later step reads get any.
    """

    m: Module
    _wires: dict[str, tuple[Any, int]]
    _enables: list[Value]

    def __init__(self, m: Module, **inputs: Any) -> None:
        vars(self).update(m=m, _wires={name: (value, 0) for name, value in inputs.items()}, _enables=[])

    def cut(self, enable: Value) -> None:
        """Put registers here, which load while `enable` is high."""
        self._enables.append(enable)

    def loop(self, step: "Step", running: Value) -> None:
        """Just after a cut: while `running`, feed the step's results back into the cut's registers."""
        registers = {name: self[name] for name in step.state}
        step.build(self)
        for name, register in registers.items():
            result = self[name]
            with self.m.If(running):
                self.m.d.sync += register.eq(result)
            self._wires[name] = register, len(self._enables)

    def __setitem__(self, name: str, value: Any) -> None:
        if not isinstance(value, ValueCastable):
            value = Value.cast(value)
        wire = Signal(value.shape(), name=name)
        self.m.d.comb += wire.eq(value)
        self._wires[name] = wire, len(self._enables)

    def __getitem__(self, name: str) -> Any:
        wire, born = self._wires[name]
        for stage in range(born, len(self._enables)):
            register = Signal(wire.shape(), name=f"{name}_{stage + 1}", reset_less=True)
            with self.m.If(self._enables[stage]):
                self.m.d.sync += register.eq(wire)
            wire = register
        self._wires[name] = wire, len(self._enables)
        return wire

    def __setattr__(self, name: str, value: Any) -> None:
        self[name] = value

    def __getattr__(self, name: str) -> Any:
        if name not in self._wires:
            raise AttributeError(f"No earlier step drives the wire {name!r}")
        return self[name]


class Step(NamedTuple):
    """A piece of combinational logic, and a guess at its delay in levels of LUTs.

    With `cycles`, a pipeline runs the step that many times over, once a cycle, on the wires in `state`.
    """

    build: Callable[[Wires], None]
    delay: float
    cycles: int = 0
    state: tuple[str, ...] = ()


def run(steps: Iterable[Step], w: Wires) -> Wires:
    """Build steps with no register between them."""
    for step in steps:
        step.build(w)
    return w
