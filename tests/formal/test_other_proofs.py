"""A fault against each claim about the quire's handshake and the peripheral's acknowledge."""

import pytest
from amaranth.hdl import Signal

from amaranth_takum import LinearTakum, formal
from amaranth_takum.soc import Peripheral
from tests.arith import test_dot_product
from tests.faults.quire import FLOW_FAULTS
from tests.soc import test_peripheral

pytestmark = pytest.mark.long


@pytest.mark.parametrize("name", FLOW_FAULTS)
def test_the_quire(name, plant, tmp_path):
    plant(FLOW_FAULTS[name])
    with pytest.raises(formal.Counterexample):
        formal.prove(test_dot_product.Watched(eager=True), depth=16, directory=tmp_path)


def twice(m, bus):
    m.d.sync += (again := Signal()).eq(bus.ack & ~again)
    return again & bus.cyc & bus.stb


@pytest.mark.parametrize("fault", [lambda m, bus: ~bus.cyc, lambda m, bus: bus.cyc & bus.stb, twice])
def test_the_acknowledge(fault, tmp_path):
    """With no request, before the request has stood for a cycle, and twice."""

    class Faulty(Peripheral):
        def elaborate(self, platform):
            m = super().elaborate(platform)
            with m.If(fault(m, self.bus)):
                m.d.comb += self.bus.ack.eq(1)
            return m

    unit = Faulty(LinearTakum(8), operations=["compare"])
    with pytest.raises(formal.Counterexample):
        formal.prove(test_peripheral.Watched(unit, unit.cycles("compare") + 1), depth=4, directory=tmp_path)
