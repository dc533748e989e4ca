import json
import os
import subprocess
import sys
import sysconfig
import tomllib

import pytest

from amaranth_takum.export import Design, export
from amaranth_takum.soc import OPERATIONS
from amaranth_takum.toolchain import Flow, packaged_tool, run_checked
from amaranth_takum.toolchain._flow import harness
from benchmarks import flow
from benchmarks.__main__ import main
from benchmarks.codec_figures import RECORDED_LUTS
from benchmarks.flow import device_methods, fpga_methods
from benchmarks.markdown import read_blocks
from benchmarks.peers import mean_ratio
from benchmarks.runner import Runner, circuit_of
from benchmarks.soc_figures import register_blocks
from benchmarks.standard_cells import OSU018
from tests.support import ROOT, SHARED, needs

RECORDED = json.loads(RECORDED_LUTS.read_text())
XOR = "module parity(input [15:0] a, output y);\n  assign y = ^a;\nendmodule\n"


@pytest.fixture(autouse=True)
def _empty_cache(tmp_path, monkeypatch):
    monkeypatch.setattr("benchmarks.__main__.Runner", lambda jobs: Runner(jobs, tmp_path / "cache"))


@pytest.mark.parametrize(
    "name", [name if name.endswith("64") else pytest.param(name, marks=pytest.mark.long) for name in RECORDED]
)
def test_no_codec_has_grown(name, tmp_path):
    """After a change that is worth its area, `python -m benchmarks --docs codec` records the new counts."""
    unit, fmt = name.split()
    families = ["ice40", "xcup"] if fmt == "linear32" else ["ice40"]  # Synthesis for Xilinx is slow.
    (figures,) = Runner(1, tmp_path).measure([circuit_of(Design(unit, (fmt,)))], fpga_methods(families, 0))
    for family in families:
        assert figures[f"{family}_luts"] <= 1.05 * RECORDED[name][f"{family}_luts"]


@pytest.mark.long
@pytest.mark.skipif(not (SHARED / "measure.py").exists(), reason="measure.py is not beside this checkout")
def test_figures_equal_those_of_the_flow_that_measured_the_peers(tmp_path):
    design = Design("encoder", ("log8",))
    (tmp_path / "unit.v").write_text(export(design))
    environment = {**os.environ, "PATH": sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"]}
    command = [sys.executable, SHARED / "measure.py", tmp_path / "unit.v", design.name, "--seeds", "1"]
    theirs = json.loads(subprocess.run(command, env=environment, capture_output=True, check=True).stdout)
    (ours,) = Runner(1, tmp_path).measure([circuit_of(design)], fpga_methods(seeds=1))
    assert len(theirs) == 4 and theirs.items() <= ours.items()


def test_someone_elses_verilog_beside_ours_and_the_cache(tmp_path, capsys, monkeypatch):
    theirs = tmp_path / "their file.v"
    theirs.write_bytes(XOR.replace("\n", "\r\n").encode("utf-16"))
    arguments = [
        "decoder",
        "--widths",
        "8",
        "--architectures",
        "tuned",
        "--families",
        "ice40",
        "--seeds",
        "1",
    ]
    arguments += ["--verilog", str(theirs), "parity", "--plot", str(tmp_path / "plot.png")]
    assert main(arguments) == 0
    first = capsys.readouterr().out
    rows = [line.split() for line in first.splitlines()]
    assert rows[2][:4] == ["parity", "(their", "file.v)", "5"] and "flopoco-2c" in first
    assert (tmp_path / "plot.png").stat().st_size > 10_000

    monkeypatch.setattr(Flow, "yosys", None)  # Only the cache can answer now.
    assert main(arguments) == 0 and capsys.readouterr().out == first


@needs("sta")
@pytest.mark.skipif(not OSU018.exists(), reason="qflow-tech-osu018 not installed")
def test_standard_cells(tmp_path, capsys):
    (tmp_path / "xor.v").write_text(XOR)
    assert main(["--verilog", str(tmp_path / "xor.v"), "parity", "--families", "--liberty", str(OSU018)]) == 0
    *_, area, delay = capsys.readouterr().out.split()
    # Fifteen XOR cells of 56 square micrometres each, in four levels; mapping for speed adds to that.
    assert 15 * 56 <= int(area) < 3 * 15 * 56 and 0.3 < float(delay) < 1


def test_vivado_project(tmp_path):
    assert main(["encoder", "--widths", "16", "--vivado", str(tmp_path)]) == 0
    script = (tmp_path / "measure.tcl").read_text()
    assert (
        "xcku5p-ffvb676-2-e" in script and "{takum_encoder_linear16 takum_encoder_linear16_paper}" in script
    )
    assert len(list(tmp_path.glob("takum_encoder_*.v"))) == 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["widget"], "Unknown unit 'widget'"),
        (["--widths", "1"], "from 2 to 1024, not 1"),
        (["--seeds", "101"], "--seeds must be an integer from 0 to 100, not 101"),
        (["--jobs", "1000"], "--jobs must be an integer from 1 to 256, not 1000"),
        (["--verilog", "/dev/zero", "top"], "larger than 64 MiB"),
        (["converter"], "needs --source or --target"),
        (["--verilog", "missing.v", "top"], "No such file"),
        (["--verilog", __file__, "x; shell"], "no Verilog identifier"),
        (["--verilog", __file__, "absent"], "has no module 'absent'"),
        (["--plot", "plot.doc"], "name a .png, .svg or .pdf"),
        (["--docs", "all of it"], "must be one of 'cells'"),
    ],
)
def test_bad_input(arguments, message, capsys):
    assert main(arguments) == 2 and message in capsys.readouterr().err


def test_the_pinned_versions_agree():
    extra = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["optional-dependencies"][
        "benchmark"
    ]
    assert {f"{package}=={version}" for package, version in flow.TOOL_VERSIONS.items()} <= set(extra)


def test_mean_ratio():
    assert mean_ratio([({"a": 1, "b": 8}, {"a": 8, "b": 4})], "ab") == pytest.approx(0.5)


@pytest.mark.parametrize("count", [13, pytest.param(len(OPERATIONS), marks=pytest.mark.long)])
def test_the_manuals_register_map_is_current(count):
    """The later operations take long to build."""
    manual = read_blocks()
    assert all(manual[name].startswith(x) for name, x in register_blocks(list(OPERATIONS)[:count]).items())


def test_a_unit_without_the_inputs_that_peers_lack():
    design = Design("adder", ("linear4",), {"stages": 1})
    whole, bare = circuit_of(design, subtract=True).verilog, circuit_of(design, stalls=False).verilog
    for port in ("i_subtract", "o_ready"):
        assert f"input wire {port};" in whole and f"input wire {port};" not in bare
    assert [method.name for method in device_methods("ice40-up", area=False)] == ["ice40-up clock"]


@pytest.mark.long
@pytest.mark.parametrize(
    ("design", "synthesis", "family", "device"),
    [
        (Design("adder", ("log32",), {"stages": 16}), "synth_ecp5", "ecp5", "--45k --package CABGA381"),
        (Design("adder", ("log16",), {"stages": 12}), "synth_ice40 -dsp", "ice40", "--up5k --package sg48"),
        (Design("dot-product", ("linear16",)), "synth_ecp5", "ecp5", "--25k --package CABGA381"),
    ],
    ids=["log32 adder", "log16 adder", "quire"],
)
def test_the_large_units_fit_their_devices(design, synthesis, family, device, tmp_path):
    (tmp_path / "dut.v").write_text(export(design))
    yosys = Flow(tmp_path, design.name, packaged_tool).yosys
    yosys("read_verilog -lib dut.v; write_json ports.json")
    ports = json.loads((tmp_path / "ports.json").read_text())["modules"][design.name]["ports"]
    (tmp_path / "harness.v").write_text(harness(design.name, ports))
    yosys(f"read_verilog -sv dut.v harness.v; {synthesis} -top harness; write_json net.json")
    options = "--json net.json --report report.json --no-route -q"
    run_checked([packaged_tool(f"nextpnr-{family}"), *device.split(), *options.split()], tmp_path)
    cells = json.loads((tmp_path / "report.json").read_text())["utilization"]
    print({name: count for name, count in cells.items() if count["used"]})
    assert max(count["used"] for count in cells.values()) > 500
    assert all(count["used"] <= count["available"] for count in cells.values())
