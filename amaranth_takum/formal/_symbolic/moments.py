"""One cycle of a design, by the names of its signals."""

import functools
from collections.abc import Mapping

from .gates import Bits, Rows, constant
from .netlist import Cycle, Netlist, Register
from .terms import Term, Truth, every, unsigned

State = Mapping[Register, Bits]


class Moment:
    def __init__(
        self,
        netlist: Netlist,
        inputs: Mapping[str, Bits],
        state: State,
        contents: Mapping[int, Rows] | None = None,
    ) -> None:
        self.netlist, self.inputs, self.state = netlist, inputs, state
        self.cycle: Cycle = netlist.settle(inputs, state, contents)

    def __getitem__(self, name: str) -> Term:
        signal = self.netlist.signal(name)
        return (Term if signal.shape().signed else unsigned)(self.cycle.read(signal))

    def is_set(self, name: str) -> Truth:
        return self[name].bit(0)

    def port(self, signal: object) -> Term:
        return unsigned(self.cycle.read(signal))

    @functools.cached_property
    def following(self) -> dict[Register, Bits]:
        return {register: self.cycle.following(register) for register in self.netlist.registers}

    def next(self, inputs: Mapping[str, Bits]) -> Moment:
        return Moment(self.netlist, inputs, self.following)


def at_reset(netlist: Netlist) -> dict[Register, Bits]:
    """The registers that a reset sets, as they are at power-on."""
    return {each: constant(each.initial or 0, each.width) for each in netlist.registers if each.resets}


def matches(state: State, wanted: State) -> Truth:
    return every(unsigned(state[register]) == unsigned(bits) for register, bits in wanted.items())
