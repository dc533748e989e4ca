"""What keeps large designs quick to build and to simulate, in counts and not in seconds."""

import gc
import io
import re

import pytest
from amaranth.hdl import Fragment
from amaranth.sim import Simulator

from amaranth_takum import LinearTakum, LogTakum
from amaranth_takum._pipeline import DEVICES, Kind, Schedule, cat, pipeline, placement, trace
from amaranth_takum.arith import Adder, Converter, Divider, Formula, Multiplier
from tests.support import in_the_sweep


def test_no_level_reads_its_own_signals_and_a_waveform_has_them_all_in_the_unit():
    unit = Adder(LinearTakum(12), stages=3)
    levels = {name: part.statements["comb"] for part, name, _ in Fragment.get(unit, None).subfragments}
    assert len(levels) > 10 and all(re.fullmatch(r"level\d+_s[0-3]", name) for name in levels)
    for statements in levels.values():
        read = {signal.name for statement in statements for signal in statement.rhs._rhs_signals()}
        assert not read & {statement.lhs.name for statement in statements}

    simulator, waveform = Simulator(unit), io.StringIO()
    with simulator.write_vcd(waveform):
        simulator.run()
    scopes, in_the_unit = [], set()
    for words in map(str.split, waveform.getvalue().splitlines()):
        scopes = (
            [*scopes, words[2]] if words[0] == "$scope" else scopes[:-1] if words[0] == "$upscope" else scopes
        )
        if words[0] == "$var" and scopes == ["bench", "top"]:
            in_the_unit.add(words[4])
    assert in_the_unit >= {statement.lhs.name for statements in levels.values() for statement in statements}


UNITS = {
    "divider": lambda: Divider(LinearTakum(10)),
    "loop": lambda: Divider(LinearTakum(10), iterative=True),
    "tables": lambda: Adder(LogTakum(12)),
    "state": lambda: Formula(lambda x, s: {"s": s * x, "y": s}, LinearTakum(8), state={"s": 1}),
}


@pytest.mark.parametrize("device", ["ice40-up", *in_the_sweep("ecp5-8", "ice40-hx")])
@pytest.mark.parametrize("name", UNITS)
def test_whether_a_clock_is_reached_agrees_with_the_estimate(name, device):
    unit, device = UNITS[name](), DEVICES[device]
    for stages in range(0, unit.max_stages, 3):
        schedule = Schedule(unit._circuit(device.target), device, stages)
        mhz = schedule.mhz(device)
        assert schedule.reaches(mhz) and not schedule.reaches(mhz * (1 + 1e-9))


@pytest.mark.parametrize("device", ["ice40-up", *in_the_sweep("ecp5-8", "ecp5-6", "ice40-hx")])
def test_products_without_registers_gain_far_less_than_is_allowed_for(device):
    wide = Converter(LogTakum(32), LinearTakum(32), device=device)
    for unit in (
        Multiplier(LinearTakum(128), device=device),
        Multiplier(LinearTakum(16), device=device),
        wide,
    ):
        clocked = Schedule(unit._circuit(DEVICES[device].target), DEVICES[device], 0).mhz(DEVICES[device])
        assert unit.estimate_mhz() < clocked * pipeline._UNCLOCKED_GAIN / 2


def deep_circuit(length):
    """A chain, and for each link some logic that could go in any stage before it. One of those narrows."""

    def function(x, y, wide):
        for link in range(length):
            x = (x + (y + (link + 1)))[:12]
        return cat(x ^ wide.any())

    return trace(function, {"x": 12, "y": 12, "wide": 40})


def test_placing_a_deep_pipeline_takes_visits_in_step_with_its_size(monkeypatch):
    def place(length):
        visits.clear()
        schedule = Schedule(deep_circuit(length), DEVICES["ecp5-8"], length)
        stages = schedule.stage_of
        assert schedule._paths.slowest(stages) <= schedule._limit
        assert next(stage for cell, stage in stages.items() if cell.kind is Kind.REDUCE) <= 1
        return len(visits), list(stages.values())

    visits, weigh = [], placement._Placing.worth_delaying
    monkeypatch.setattr(placement._Placing, "worth_delaying", lambda *x: visits.extend(x[1]) or weigh(*x))
    every_time, best = place(100)
    monkeypatch.setattr(placement, "_VISITS", 0)
    (few, stages), (more, _) = place(100), place(400)
    assert stages == best and few < every_time / 5 and more < 5 * few


def test_a_build_leaves_the_collector_as_it_was_even_if_it_fails():
    before = gc.get_threshold()
    gc.set_threshold(*(mine := (701, 11, 12)))
    try:
        Fragment.get(Adder(LinearTakum(8), mhz=50), None)
        with pytest.raises(ValueError, match="cannot reach"):
            Adder(LinearTakum(8), mhz=5000)
        assert gc.get_threshold() == mine
    finally:
        gc.set_threshold(*before)
