import json
import os
import subprocess
import sys
import sysconfig

import pytest
from amaranth.hdl import Assert, Cat, Module
from amaranth.lib import memory, stream, wiring
from amaranth.lib.wiring import In, Out

from amaranth_takum import LinearTakum
from amaranth_takum._cli import main
from amaranth_takum._verilog import to_verilog
from amaranth_takum.arith import Multiplier
from amaranth_takum.toolchain import measure
from tests.support import SHARED


class Store(wiring.Component):
    """Streams, an array port, a product, an assertion, and LUT RAM."""

    i: In(stream.Signature(16, always_ready=True))
    where: In(16).array(2)
    o: Out(stream.Signature(32, always_ready=True))

    def __init__(self, divides=False):
        self._divides = divides
        super().__init__()

    def elaborate(self, platform):
        m = Module()
        m.submodules.store = store = memory.Memory(shape=16, depth=16, init=[])
        write, read = store.write_port(), store.read_port()
        m.d.comb += [
            Cat(write.data, write.en, write.addr).eq(Cat(self.i.payload, self.i.valid, self.where[0])),
            read.addr.eq(self.where[1]),
        ]
        m.d.sync += [self.o.payload.eq(read.data[:8] * read.data[8:]), Assert(read.data != 77)]
        m.d.sync += self.o.valid.eq(self.where[0][:3] // self.where[1][:2] if self._divides else self.i.valid)
        return m


def figures_of_the_peers_flow(verilog, top, folder):
    if not (SHARED / "measure.py").exists():
        pytest.skip("measure.py is not beside this checkout")
    (folder / "unit.v").write_text(verilog)
    environment = {**os.environ, "PATH": sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"]}
    command = [sys.executable, SHARED / "measure.py", folder / "unit.v", top, "--seeds", "1", "--pipeline"]
    found = json.loads(subprocess.run(command, env=environment, capture_output=True, check=True).stdout)
    *area, period = found.values()
    return [*area, round(1000 / period, 1)]


def test_any_component_as_in_the_flow_that_measured_the_peers(capsys, tmp_path):
    cost = measure(Store(), seeds=1)
    out, err = capsys.readouterr()
    assert not out and "[4/4]" in err and err.index(f"area: {cost.luts} LUTs") < err.index("place and route")
    assert (cost.dsps, cost.brams) == (1, 0) and cost.luts >= 4 * 6 and 50 < cost.mhz < 500
    theirs = figures_of_the_peers_flow(to_verilog(Store(), "unit"), "unit", tmp_path)
    assert [cost.luts, cost.ffs, cost.dsps, cost.brams, cost.mhz] == theirs


def test_the_command(capsys):
    assert main(["measure", "decoder", "log8", "--device", "ice40-up", "--seeds", "1"]) == 0
    titles, (device, luts, *others, mhz) = map(str.split, capsys.readouterr().out.splitlines())
    assert titles == ["device", "LUTs", "FFs", "DSPs", "block", "RAMs", "MHz"]
    assert (device, others) == ("ice40-up", ["0", "0", "0"]) and 30 < int(luts) < 50 and 30 < float(mhz) < 120


@pytest.mark.long
def test_the_command_measures_the_file_that_generate_writes(capsys, tmp_path):
    design = ["multiplier", "linear16", "--stages", "3", "--name", "mine"]
    assert main(["generate", *design]) == 0
    theirs = figures_of_the_peers_flow(capsys.readouterr().out, "mine", tmp_path)
    assert main(["measure", *design, "--seeds", "1"]) == 0
    assert capsys.readouterr().out.split()[-5:] == list(map(str, theirs))


@pytest.mark.long
def test_the_devices_differ_as_their_data_sheets_do():
    devices = ("ecp5-8", "ecp5-6", "ice40-hx", "ice40-up")
    fast, slow, hx, up = (measure(Store(divides=True), device, 1) for device in devices)
    assert fast.mhz > slow.mhz and hx.mhz > 2 * up.mhz
    assert (fast.dsps, up.dsps) == (1, 0) and up.luts == hx.luts


class Wide(wiring.Component):
    i: In(2700)
    o: Out(2700)

    def elaborate(self, platform):
        m = Module()
        m.d.comb += self.o.eq(~self.i)
        return m


@pytest.mark.long
def test_what_does_not_fit():
    with pytest.raises(ValueError, match=r"does not fit the iCE40 UP5K: it needs \d+ ICESTORM_LC of 5280"):
        measure(Wide(), "ice40-up")


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"component": Module()}, TypeError, "takes a wiring.Component"),
        ({"device": "ecp5"}, ValueError, "must be one of 'ecp5-8', 'ecp5-6', 'ice40-hx', 'ice40-up'"),
        ({"seeds": -1}, ValueError, "from 0 to 100, not -1"),
    ],
)
def test_bad_arguments(options, error, message):
    with pytest.raises(error, match=message):
        measure(**{"component": Multiplier(LinearTakum(8))} | options)


def test_no_seeds_give_the_area_alone():
    cost = measure(Multiplier(LinearTakum(4), stages=1), seeds=0)
    assert cost.mhz is None and cost.luts > 0 and cost.ffs > 0
