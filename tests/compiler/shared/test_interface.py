"""What `interval` and `channels` build, refuse and report."""

import itertools
import os
import re
import subprocess
import sys

import pytest

from amaranth_takum import LinearTakum, LogTakum, toolchain
from amaranth_takum._cli import main
from amaranth_takum._verilog import to_verilog
from amaranth_takum.arith import Formula
from benchmarks.kernels import KERNELS, transposed_filter
from tests.compiler.frontend.streams import run
from tests.support import ROOT, in_the_sweep

FMT = LinearTakum(12)


def build(kernel, fmt=FMT, **options):
    function, state = kernel
    return Formula(function, fmt, state=state, **options)


@pytest.mark.parametrize(
    ("interval", "adders", "multipliers"), [(None, 15, 16), (1, 15, 16), (4, 4, 4), (16, 1, 1), (1000, 1, 1)]
)
def test_the_whole_range(interval, adders, multipliers):
    unit = build(transposed_filter(16), interval=interval)
    assert unit.operators == {"adder": adders, "multiplier": multipliers}
    assert unit.interval <= (interval or 1)


def test_an_interval_of_one_is_the_pipeline():
    plain, asked = (build(transposed_filter(3), mhz=100, interval=each) for each in (None, 1))
    assert to_verilog(plain, "unit") == to_verilog(asked, "unit")


@pytest.mark.parametrize(
    ("kernel", "options"), [(transposed_filter(9), {"mhz": 100}), (KERNELS["kalman"], {"channels": 64})]
)
def test_more_cycles_never_give_more_operators(kernel, options):
    counts = [
        build(kernel, interval=interval, **options).operators for interval in (2, 3, 4, 5, 7, 9, 14, 60)
    ]
    assert counts[0] != counts[-1] and set(counts[-1].values()) == {1}
    for faster, slower in itertools.pairwise(counts):
        assert all(slower[name] <= faster[name] for name in slower)


def test_channels_hide_a_loop():
    alone, many = (build(KERNELS["biquad"], mhz=120, channels=count) for count in (1, 32))
    assert alone.interval > 1 == many.interval
    shared = build(KERNELS["biquad"], LinearTakum(24), mhz=120, channels=32, interval=12)
    assert shared.operators == {"adder": 1, "multiplier": 1}


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"interval": 8, "stages": 3}, ValueError, "interval or stages, not both"),
        ({"interval": 0}, ValueError, "interval must be an integer of at least 1, not 0"),
        ({"interval": 2.5}, TypeError, "interval must be an integer"),
        ({"interval": 2, "mhz": 120}, ValueError, r"every 2 cycles at 120 MHz .* the best interval is \d+"),
        ({"interval": 99, "mhz": 900}, ValueError, "cannot reach 900 MHz"),
        ({"channels": 0}, ValueError, "channels must be an integer from 1 to 4096, not 0"),
        ({"channels": 4097}, ValueError, "from 1 to 4096"),
    ],
)
def test_refusals(options, error, message):
    with pytest.raises(error, match=message):
        build(KERNELS["biquad"], **options)


def test_the_limits():
    with pytest.raises(ValueError, match="at most 256 states, unless an interval"):
        build(transposed_filter(300))
    assert build(transposed_filter(300), interval=700).operators == {"adder": 1, "multiplier": 1}
    with pytest.raises(ValueError, match="at most 4096 states; this one has 4097"):
        build(transposed_filter(4098), interval=9000)
    with pytest.raises(ValueError, match="at most 65536 states in all its channels, not 17 in each of 4096"):
        build(transposed_filter(18), interval=40, channels=4096)
    with pytest.raises(ValueError, match=r"at most 20000 operations\n"):
        Formula(lambda x: sum(x * k for k in range(10_001)), FMT, interval=50_000)


@pytest.mark.long
def test_the_largest_filter():
    assert build(transposed_filter(4097), mhz=100, interval=9000).operators == {"adder": 1, "multiplier": 1}


def test_the_report():
    unit = build(KERNELS["biquad"], LogTakum(12), mhz=50, interval=40)
    report = unit.report()
    assert f"Interval {unit.interval}, latency {unit.latency}, channels 1." in report
    assert re.search(rf"(?m)^multiplier +1 +5 +{5 / unit.interval:.0%}$", report)
    assert re.search(r"(?m)^values and state +\d+ +[1-9]", report)
    assert re.search(r"Longest chain.*: load at \d+, mul at \d+, add at \d+, mul", report)
    plain = build(KERNELS["biquad"]).report()
    assert re.search(r"(?m)^adder +4 +4 +100%$", plain) and "Longest chain: mul, add, mul, sub, add." in plain


COMMAND = ["generate", "formula", "linear12", "--formula", "y = a*s + b*b / a; s = y", "--state", "s=1"]
COMMAND += ["--interval", "40", "--channels", "3", "--mhz", "100"]


def test_the_file_is_the_same_on_every_run_and_the_report_stays_out_of_it():
    def generate(seed, *more):
        command = [sys.executable, "-m", "amaranth_takum", *COMMAND, *more]
        return subprocess.run(
            command, cwd=ROOT, env=os.environ | {"PYTHONHASHSEED": seed}, capture_output=True, text=True
        )

    plain, reported = generate("1"), generate("2", "--report")
    assert "Item k is of channel k % 3." in plain.stdout and reported.stdout == plain.stdout
    assert "Longest chain" in reported.stderr


def test_the_report_on_the_command_line(tmp_path, capsys):
    assert main([*COMMAND, "--report", "-o", str(tmp_path / "unit.v")]) == 0
    assert re.search(r"(?m)^divider +1 +1 ", capsys.readouterr().out)
    assert main(["generate", "adder", "linear8", "--report"]) == 2
    assert "The adder has no --report" in capsys.readouterr().err


@pytest.mark.long
def test_state_lies_in_block_ram_on_an_ice40(tmp_path):
    unit = build(transposed_filter(64), mhz=24, device="ice40-up", interval=200)
    (tmp_path / "dut.v").write_text(text := to_verilog(unit, "unit"))
    area = toolchain.Flow(tmp_path, "unit").area("ice40")
    assert "no_rw_check" in text and area["brams"] and area["ffs"] < 63 * FMT.width


@pytest.mark.parametrize("name", ["pi", "biquad", *in_the_sweep("kalman", "motor")])
def test_a_latency_is_met_down_to_the_best_one(name):
    def within(latency):
        return build(KERNELS[name], mhz=100, interval=200, latency=latency)

    with pytest.raises(ValueError, match=r"within 1 cycles; the best latency is \d+$") as caught:
        within(1)
    best, free = int(str(caught.value).split()[-1]), within(None)
    assert within(best).latency == best < free.latency == within(free.latency).latency
    with pytest.raises(ValueError, match=f"the best latency is {best}$"):
        within(best - 1)
    hurried = within(free.latency - 1)
    assert hurried.latency < free.latency and hurried.interval <= 200
    items = [dict.fromkeys(hurried.i.payload.shape().members, x) for x in (0.5, -1, 3)]
    assert run(hurried, items) == run(free, items)
    with pytest.raises(ValueError, match="needs an interval"):
        build(KERNELS[name], latency=9)


def test_spare_cycles_of_a_latency_go_to_the_adder_first():
    def stages(latency):
        function, state = KERNELS["pi"]
        unit = Formula(function, LinearTakum(32), state=state, mhz=120, interval=200, latency=latency)
        assert unit.latency <= latency
        return {each.type.name: each.type.circuit.latency for each in unit._plan.allocation.instances}

    shortest, spare = stages(29), stages(33)
    assert spare == shortest | {"adder": shortest["adder"] + 1}
