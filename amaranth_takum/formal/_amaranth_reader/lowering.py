"""Elaborating a design into a private copy, which the prover may change at will."""

from collections.abc import Collection, Iterator
from typing import Any

from amaranth.hdl import Cat, Fragment, Mux

from ..._support.amaranth_internals import ast, propagate_domains, xfrm
from .._verilog_reader import Sources


def elaborate(design: Any, sources: Sources | None = None) -> Any:
    """In the copy each fragment knows its domains, and each `ClockSignal` and `ResetSignal` is resolved."""
    top: Any = Fragment.get(design, None)
    (sources or Sources(())).fill(top)
    propagate_domains(top)
    return _Lowerer()(top)


class _Lowerer(xfrm.DomainLowerer):
    """Past the top of a signed value, `bit_select` reads the sign in the simulator but zeros in RTLIL.

    Here it may read either, so that a proof holds for both.
    """

    _written: Collection[int] = ()

    def on_Assign(self, statement: Any) -> Any:
        self._written = {id(target) for target in _targets(statement.lhs)}
        target = self.on_value(statement.lhs)
        self._written = ()
        return ast.Assign(target, self.on_value(statement.rhs))

    def on_Part(self, original: Any) -> Any:
        part = super().on_Part(original)
        whole, reach = part.value, ((1 << len(part.offset)) - 1) * part.stride + part.width
        if id(original) in self._written or not whole.shape().signed or reach <= len(whole):
            return part
        extended = Cat(whole, whole[-1].replicate(part.width)).as_signed()
        return Mux(ast.AnySeq(1), part, (extended >> part.offset * part.stride)[: part.width])


def _targets(value: Any) -> Iterator[Any]:
    """The parts of a left-hand side that are written, rather than read as an index."""
    yield value
    if isinstance(value, ast.Slice | ast.Part):
        inner = [value.value]
    elif isinstance(value, ast.SwitchValue):
        inner = [element for _, element in value.cases]
    else:
        inner = [*getattr(value, "parts", ()), *getattr(value, "operands", ())]
    for part in inner:
        yield from _targets(part)
