"""Whether two bits are one net to synthesis, as far as the few gates behind them show."""

from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple

_MOST_GATES = 16
_MOST_INPUTS = 8
_ROWS = 1 << _MOST_INPUTS
_ALL_ROWS = (1 << _ROWS) - 1
_COLUMNS = [sum((row >> place & 1) << row for row in range(_ROWS)) for place in range(_MOST_INPUTS)]


class BitFunction[B: Hashable](NamedTuple):
    """How a bit follows from others. `function` works on every place of its integers at once."""

    serial: int  # The gates of its inputs have lower ones.
    function: Callable[..., int]
    inputs: Sequence[B]


def always_equal[B: Hashable](x: B, y: B, gate_of: Callable[[B], BitFunction[B] | None]) -> bool:
    """By a truth table over some bits further back. True is certain; False shows nothing."""
    frontier = {bit: gate_of(bit) for bit in (x, y)}
    opened: list[tuple[B, BitFunction[B]]] = []
    # The latest first, so that the two meet at whatever they have in common.
    while len(opened) < _MOST_GATES and (gates := [(bit, gate) for bit, gate in frontier.items() if gate]):
        bit, gate = max(gates, key=lambda pair: pair[1].serial)
        if len(frontier.keys() | gate.inputs) > _MOST_INPUTS + 1:
            break
        del frontier[bit]
        frontier |= {source: gate_of(source) for source in gate.inputs}
        opened.append((bit, gate))
    tables = dict(zip(frontier, _COLUMNS, strict=False))
    for bit, gate in reversed(opened):
        tables[bit] = gate.function(*(tables[source] for source in gate.inputs)) & _ALL_ROWS
    return tables[x] == tables[y]
