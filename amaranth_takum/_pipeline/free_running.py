"""A function with registers that never stop, for a design that knows what happens in each cycle."""

import bisect
from collections.abc import Callable, Mapping

from amaranth.hdl import Const, Module, Shape, Value

from .circuit import Circuit, trace
from .devices import UNCLOCKED, Device, Target
from .emit import emit
from .handshake import Control
from .schedule import Schedule, useful_stages
from .wire import Wire


class _Unstalled(Schedule):
    """With no `ready` to carry, no row is a skid buffer."""

    _most_skids = 0

    def _stall_time(self, device: Device, skids: int) -> float:
        return 0


class FreeRunning:
    """`function(target, **inputs)` in the fewest stages that reach `mhz`; failing that, its best clock.

    It can be built any number of times.
    """

    def __init__(
        self, function: Callable[..., Wire], widths: Mapping[str, int], device: Device, mhz: float | None
    ) -> None:
        def traced(target: Target) -> Circuit:
            shapes = {name: Shape(width) for name, width in widths.items()}
            return trace(lambda **wires: function(target, **wires), shapes)

        circuit = traced(UNCLOCKED if mhz is None else device.target)
        fewest = 0
        if mhz is not None:
            most = useful_stages(circuit, device)
            wanted = min(mhz, _Unstalled(circuit, device, most).mhz(device))
            fewest = bisect.bisect_left(
                range(most), True, key=lambda k: _Unstalled(circuit, device, k).reaches(wanted)
            )
        self.schedule = schedule = _Unstalled(circuit, device, fewest)
        self.width = len(circuit.result)
        # A loop keeps an item for all its iterations, so `occupancy` cycles have to pass before the next.
        self.occupancy = 1 + (circuit.loop.times if circuit.loop else 0)
        self.latency = schedule.rows + self.occupancy - 1

    @property
    def loop_stage(self) -> int | None:
        """How many cycles after its inputs an item enters the loop, if there is one."""
        loop = self.schedule.circuit.loop
        return None if loop is None else self.schedule.stage_of[loop]

    def build(self, m: Module, inputs: Mapping[str, Value], enters_loop: Value | None = None) -> Value:
        """The result, `latency` cycles after the inputs."""
        control = Control(enables=[Const(1)] * self.schedule.rows)
        if enters_loop is not None and self.loop_stage is not None:
            control.enables[self.loop_stage], control.running = enters_loop, ~enters_loop
        return emit(m, self.schedule.circuit, inputs, self.schedule.stage_of, control)
