"""A formula as one would build it by hand: a unit for each operation, and registers to keep them in step."""

import inspect
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any

from amaranth.hdl import EnableInserter, Module, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from amaranth_takum import TakumFormat
from amaranth_takum.arith import Adder, Multiplier, SquareRoot


class Chained(wiring.Component):
    """All of it stalls at once, so it needs no forks or joins, and synthesis drops the units' handshakes.

    A unit reaches its clock only between registers, so one stands between each unit and the next.
    `taps` are parameters that hold earlier inputs, and start at zero.
    """

    i: Any
    o: Any
    interval = 1

    def __init__(
        self, function: Callable[..., Any], fmt: TakumFormat, taps: Collection[str], mhz: int
    ) -> None:
        self.fmt, self.mhz, self.m = fmt, mhz, Module()
        parameters = inspect.signature(function).parameters.values()
        inputs = [each.name for each in parameters if each.kind is not each.VAR_KEYWORD]
        self._operands = {name: _Timed(self, [Signal(fmt, name=name)]) for name in (*inputs, *taps)}
        self._results = function(**self._operands)
        self._taps = {name: self._results.pop(name) for name in taps}
        self.latency = max(result.cycle for result in self._results.values())
        operands, results = (
            data.StructLayout(dict.fromkeys(names, fmt)) for names in (inputs, self._results)
        )
        super().__init__({"i": In(stream.Signature(operands)), "o": Out(stream.Signature(results))})

    def elaborate(self, platform: object) -> Any:
        m, valid = self.m, Signal(self.latency)
        for name, operand in self._operands.items():
            if name in self._taps:
                with m.If(self.i.valid):
                    m.d.sync += operand.at(0).eq(self._taps[name].at(0))
            else:
                m.d.comb += operand.at(0).eq(self.i.payload[name])
        for name, result in self._results.items():
            m.d.comb += self.o.payload[name].eq(result.at(self.latency))
        m.d.sync += valid.eq(valid << 1 | self.i.valid)
        m.d.comb += [self.o.valid.eq(valid[-1]), self.i.ready.eq(self.o.ready | ~self.o.valid)]
        return EnableInserter(self.i.ready)(m)


@dataclass
class _Timed:
    """A word that is there from `cycle` on, and its delayed copies."""

    chain: Chained
    copies: list[Any]
    cycle: int = 0

    def at(self, cycle: int) -> Any:
        while self.cycle + len(self.copies) <= cycle:
            delayed = Signal(self.chain.fmt, reset_less=True)
            self.chain.m.d.sync += delayed.eq(self.copies[-1])
            self.copies.append(delayed)
        return self.copies[cycle - self.cycle]

    def _through(self, kind: Callable[..., Any], **operands: Any) -> _Timed:
        m, unit = self.chain.m, kind(self.chain.fmt, mhz=self.chain.mhz)
        m.submodules += unit
        start = max(x.cycle + (x.cycle > 0) for x in operands.values() if isinstance(x, _Timed))
        for name, x in operands.items():
            m.d.comb += unit.i.payload[name].eq(x.at(start) if isinstance(x, _Timed) else x)
        m.d.comb += unit.o.ready.eq(1)
        return _Timed(self.chain, [unit.o.payload], start + unit.latency)

    def __add__(self, other: object) -> _Timed:
        return self._through(Adder, a=self, b=other, subtract=0)

    def __sub__(self, other: object) -> _Timed:
        return self._through(Adder, a=self, b=other, subtract=1)

    def __mul__(self, other: object) -> _Timed:
        return self._through(Multiplier, a=self, b=other)

    def sqrt(self) -> _Timed:
        return self._through(SquareRoot, a=self)
