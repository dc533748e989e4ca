"""A function with registers that never stop, for a design that knows what happens in each cycle."""

import bisect
import functools
import itertools
from collections.abc import Callable, Mapping, Sequence

from amaranth.hdl import Const, Module, Shape, Value

from .circuit import Circuit, trace
from .devices import UNCLOCKED, Device, Target
from .emit import emit
from .handshake import Control
from .schedule import Schedule, useful_stages
from .storage import register
from .wire import CallCell, Wire

_MOST_SPACING = 3  # More would delay the cosine that follows a sine.


class _Unstalled(Schedule):
    """With no `ready` to carry, no row is a skid buffer."""

    _most_skids = 0

    def _stall_time(self, device: Device, skids: int) -> float:
        return 0


def _one_at_a_time(circuit: Circuit, calls: Sequence[CallCell]) -> Circuit:
    """Let each call wait for the one before, so that no two requests fall in one cycle."""
    for earlier, later in itertools.pairwise(calls):
        later.operands += (earlier.wire()[0],)
    return Circuit(circuit.inputs, circuit.result, circuit.calls) if calls else circuit


class FreeRunning:
    """`function(target, **inputs)` in the fewest stages that reach `mhz`; failing that, its best clock.

    With `stages` it has so many instead. It can be built any number of times.
    """

    def __init__(
        self,
        function: Callable[..., Wire],
        widths: Mapping[str, int],
        device: Device,
        mhz: float | None,
        stages: int | None = None,
    ) -> None:
        def traced(target: Target) -> Circuit:
            shapes = {name: Shape(width) for name, width in widths.items()}
            return trace(lambda **wires: function(target, **wires), shapes)

        circuit = traced(UNCLOCKED if mhz is None else device.target)
        self.calls = [cell for cell in circuit.cells if isinstance(cell, CallCell)]
        circuit, fewest = _one_at_a_time(circuit, self.calls), sum(call.cycles for call in self.calls)
        if mhz is not None and stages is None:
            most = useful_stages(circuit, device)
            wanted = min(mhz, _Unstalled(circuit, device, most).mhz(device))
            fewest = bisect.bisect_left(
                range(most), True, fewest, key=lambda k: _Unstalled(circuit, device, k).reaches(wanted)
            )
        self.schedule = schedule = _Unstalled(circuit, device, fewest if stages is None else stages)
        self.width = len(circuit.result)
        iterations = circuit.loop.times if circuit.loop else 0
        self.latency = schedule.rows + iterations
        # Calls keep items apart anyway. Insisting on it spares most registers of what waits for answers.
        self.spacing = max(min(len(self.request_stages), _MOST_SPACING), 1)
        # So many cycles have to pass before the next item. A loop keeps one for all its iterations.
        self.occupancy = self.spacing + iterations

    @functools.cached_property
    def request_stages(self) -> list[int]:
        """How many cycles after its inputs it makes each request of a shared unit."""
        return [self.schedule.stage_of[x] + at for x in self.calls for at in range(len(x.requests))]

    def build(
        self,
        m: Module,
        inputs: Mapping[str, Value],
        when: Callable[[int], Value] | None = None,
        call: Callable[[CallCell, list[Value]], Value] | None = None,
    ) -> Value:
        """The result, `latency` cycles after the inputs. `when(stage)` says that an item is in that stage."""
        control = Control(enables=[Const(1)] * self.schedule.rows, call=call, spacing=self.spacing)
        if loop := self.schedule.circuit.loop:
            assert when
            enters = when(stage := self.schedule.stage_of[loop])
            control.enables[stage], control.running = enters, ~enters
        elif self.spacing > 1:
            assert when
            control.enables = [when(0)]
            for stage in range(1, self.schedule.rows):
                control.enables.append(register(m, f"has_item_s{stage}", control.enables[-1]))
        return emit(m, self.schedule.circuit, inputs, self.schedule.stage_of, control)
