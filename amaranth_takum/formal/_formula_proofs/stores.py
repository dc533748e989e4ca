"""Where a machine keeps values: in a RAM, or in a register that stands for a RAM of one row."""

from .._symbolic import TRUE, Moment, Netlist, Ram, Register, Term, Truth, cast, unsigned


class Store:
    """What is read shows `lag` cycles later. With a lag, a row is spoilt in the cycle that writes it."""

    def __init__(self, netlist: Netlist, name: str | Ram) -> None:
        self._ram = name if isinstance(name, Ram) else next((x for x in netlist.rams if x.name == name), None)
        self.register: Register | None = None if self._ram else netlist.register(str(name))
        self.width = self._ram.width if self._ram else netlist.register(str(name)).width
        self.depth = len(self._ram.initial) if self._ram else 1
        self.lag = int(bool(self._ram and self._ram.register))

    @staticmethod
    def exists(netlist: Netlist, name: str) -> bool:
        return netlist.has_register(name) or any(ram.name == name for ram in netlist.rams)

    def read(self, now: Moment, row: Term | int) -> tuple[Truth, Term]:
        """Whether it reads this row, and what it reads."""
        address, found = now.cycle.addressed(self._ram) if self._ram else (cast(0), self._held(now))
        return address == row, found

    def puts(self, now: Moment, row: Term | int, value: Term) -> Truth:
        enable, address, data = self.write(now)
        return (
            (enable if self._ram else TRUE)
            & (address == row)
            & (address < self.depth)
            & (data == value[: self.width])
        )

    def changes(self, now: Moment, first: Term | int = 0, length: int = 1 << 32) -> Truth:
        """Whether one of some rows may change. A write beyond the last row may change any."""
        enable, address, _ = self.write(now)
        return enable & ((address >= first) & (address < first + length) | (address >= self.depth))

    def write(self, now: Moment) -> tuple[Truth, Term, Term]:
        if self._ram:
            return now.cycle.written(self._ram)
        assert self.register
        following = unsigned(now.cycle.following(self.register))
        return following != self._held(now), cast(0), following

    def _held(self, now: Moment) -> Term:
        assert self.register
        return unsigned(now.state[self.register])
