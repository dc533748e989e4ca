"""A circuit that answers the calls of other circuits, one request a cycle."""

import functools
import operator
from collections.abc import Callable, Iterable, Sequence

from amaranth.hdl import Cat, Module, Mux, Signal, Value

from .blocks import embed
from .devices import Device, Target
from .free_running import FreeRunning
from .storage import register
from .wire import Wire, cat, const

_REGISTERS = 2  # one for the request and one for the answer, since the callers may lie far away
_GATHERED = 16  # so many requests are allowed for in the time that it takes to gather them


def _staged(
    function: Callable[[Target, Wire], Wire],
    sources: Sequence[int | None],
    device: Device,
    mhz: float | None,
    stages: int | None = None,
) -> FreeRunning:
    """Each bit of the function's operand is the input bit that `sources` names, or else zero."""

    def gathering(target: Target, request: Wire) -> Wire:
        bits = embed(lambda m, value: value, request, len(request), lambda x: x.reduction(_GATHERED))
        return function(target, cat(const(0) if at is None else bits[at] for at in sources))

    return FreeRunning(gathering, {"request": len({*sources} - {None})}, device, mhz, stages)


def call_latency(
    function: Callable[[Target, Wire], Wire], width: int, device: Device, mhz: float | None
) -> int:
    """The cycles from any request of this width to its answer."""
    return _staged(function, range(width), device, mhz).latency + _REGISTERS


class SharedUnit:
    """`function` for just these requests. A bit that is always zero, or equal to another, is dropped."""

    def __init__(
        self,
        function: Callable[[Target, Wire], Wire],
        requests: Iterable[Wire],
        device: Device,
        mhz: float | None,
        latency: int,
    ) -> None:
        columns = list(zip(*(request.bits for request in requests), strict=True))
        places = {column: place for place, column in enumerate(columns) if Wire(column).constant != 0}
        indices = {column: index for index, column in enumerate(places)}
        self._places = list(places.values())
        self.circuit = _staged(function, list(map(indices.get, columns)), device, mhz, latency - _REGISTERS)

    def build(self, m: Module, requests: Iterable[tuple[str, Value, Value]], answer: Signal) -> None:
        """Each request has a name, the condition that it is meant, and its bits. At most one is meant."""
        # Each register is clear unless it is meant, so that an OR gathers them.
        held = [
            register(m, name, Mux(is_meant, Cat(bits[place] for place in self._places), 0))
            for name, is_meant, bits in requests
        ]
        gathered = Signal.like(held[0], name="request")
        m.d.comb += gathered.eq(functools.reduce(operator.or_, held))
        m.d.sync += answer.eq(self.circuit.build(m, {"request": gathered}))
