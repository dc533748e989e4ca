"""Small designs for the prover."""

from amaranth.hdl import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In

from amaranth_takum.formal._solvers import find_solver
from amaranth_takum.toolchain import ToolNotFound


class Design(wiring.Component):
    """What `build(m, self)` makes. With no other ports given, it has the inputs `a`, `b` and `i`."""

    def __init__(self, build, ports=None):
        self._build = build
        super().__init__(ports or {"a": In(1), "b": In(1), "i": In(2)})

    def elaborate(self, platform):
        m = Module()
        self._build(m, self)
        return m


def count(m, domain="sync", width=3, **options):
    counter = Signal(width, **options)
    m.d[domain] += counter.eq(counter + 1)
    return counter


def delay(m, value, domain="sync", **options):
    earlier = Signal(len(value), **options)
    m.d[domain] += earlier.eq(value)
    return earlier


def is_installed(solver):
    try:
        return bool(find_solver(solver))
    except ToolNotFound:
        return False
