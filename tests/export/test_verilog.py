"""Exported Verilog in other people's tools."""

import contextlib
import os
import random
import re
import shlex
import subprocess
import sys

import pytest
from amaranth.hdl import Value

from amaranth_takum import LinearTakum
from amaranth_takum._cli import main
from amaranth_takum.arith import Adder
from amaranth_takum.export import UNITS, Design, export
from tests.arith.streams import results
from tests.codec.reference import decoded, encoded, pack
from tests.export.tools import icarus, instance, lint
from tests.support import formats, in_the_sweep, needs, random_runs


@needs("verilator", "iverilog")
@pytest.mark.parametrize("unit", ["decoder", "encoder"])
@pytest.mark.parametrize("fmt", [*formats(2, 5, 16), *in_the_sweep(*formats(8, 64))], ids=str)
@pytest.mark.parametrize("other", ["paper", *in_the_sweep("cells")])
def test_codecs_lint_clean_and_simulate_side_by_side(unit, fmt, other, tmp_path):
    designs = [Design(unit, (str(fmt),), {"architecture": architecture}) for architecture in ("tuned", other)]
    texts = [export(design) for design in designs]
    lint(texts, tmp_path)

    rng, point = random.Random(1), max(fmt.width - 5, 0)
    if unit == "decoder":
        inputs = [0, *(random_runs(rng, fmt.width) for _ in range(200))]
        expected = [decoded(fmt, word) for word in inputs]
    else:
        cases = [(0, 0, 0)] + [
            (
                rng.getrandbits(1),
                random_runs(rng, 9 + point) - (256 << point),
                rng.choice([0] * 9 + [1, 2, 3]),
            )
            for _ in range(200)
        ]
        inputs = [pack(fmt, sign, barred, 9, point, flags) for sign, barred, flags in cases]
        expected = [encoded(fmt, sign, barred, point, flags) for sign, barred, flags in cases]
    show = '#1 $display("%0d %0d", a, b);'
    steps = show + "".join(f"i = 256'd{bits}; {show}" for bits in inputs[1:])
    a, b = (instance(d.component(), d.name, label) for d, label in zip(designs, "ab", strict=True))
    output = icarus(texts, f"{a} {b} initial begin {steps} end", tmp_path)
    assert output.splitlines() == [f"{bits} {bits}" for bits in expected]


@needs("verilator", "iverilog")
@pytest.mark.parametrize(
    "arguments",
    [
        *("adder linear3 2", "multiplier linear32 3", "fma linear8", "sqrt linear5", "adder log12 3"),
        *("decoder log5 1", "converter uint1 linear8", "converter linear16 binary16 1"),
        *in_the_sweep("adder linear16", "divider linear9", "divider log16", "encoder linear16 2"),
        *in_the_sweep("converter log9 linear12", "converter linear16 int8", "converter binary16 linear16"),
        *in_the_sweep("converter linear8 binary64", "converter log16 log8", "converter linear8 uint8"),
        *in_the_sweep("converter linear9 log9"),
    ],
)
def test_operators_lint_clean_and_simulate_as_in_amaranth(arguments, tmp_path):
    unit, *words = arguments.split()
    stages = int(words.pop()) if words[-1].isdigit() else None
    design = Design.parse(unit, words, {"stages": stages})
    text, component = export(design), design.component()
    lint([text], tmp_path)

    rng, width = random.Random(2), len(Value.cast(component.i.payload))
    inputs = [0, *(random_runs(rng, width) for _ in range(60))]
    clock = ".clk(clk), .rst(1'b0), " if stages else ""
    steps = '#1 if (o[$bits(o) - 1]) $display("%0d", o[$bits(o) - 2:1]); clk = 1; #1 clk = 0;'
    feed = "".join(f"i = 256'd{bits | 3 << width}; {steps}" for bits in inputs + [0] * (stages or 0))
    dut = instance(component, design.name, "o", clock)
    output = icarus([text], f"reg clk = 0; {dut} initial begin {feed} end", tmp_path)
    assert output.split() == [str(result) for result in results(component, inputs)]


@needs("verilator")
@pytest.mark.parametrize(
    "design",
    [
        Design("divider", ("linear16",), {"iterative": True}),
        Design("square-root", ("linear16",), {"iterative": True, "stages": 2}),
        Design("dot-product", ("linear8",)),
        Design("peripheral", ("linear32",)),
        Design("peripheral", ("log64",), {"operations": "compare"}),
    ],
    ids=lambda design: design.name,
)
def test_sequential_units_lint_clean(design, tmp_path):
    text = export(design)
    lint([text], tmp_path)
    assert "synchronous reset" in text and "always @*" not in text and not re.search(r"\\|\$\d|\b_\d+_", text)


@pytest.mark.parametrize("suffix", [".v", ".il"])
def test_the_header_makes_the_same_file_again_anywhere(suffix, tmp_path):
    design = Design.parse("Encoder", ["Log16"], {"fraction_width": 20})
    text = export(design, "mine", rtlil=suffix == ".il")
    (command,) = re.findall(r"amaranth-takum (generate .*)", text)
    environment = {**os.environ, "PYTHONHASHSEED": "123"}
    subprocess.run(
        [sys.executable, "-m", "amaranth_takum", *command.split()], cwd=tmp_path, env=environment, check=True
    )
    assert (tmp_path / f"mine{suffix}").read_text() == text
    assert not re.search(r"\w/\w|\.py", text)
    assert "barred_log / 2^20" in text


def test_a_clock_and_a_tag_make_the_same_file_again(capsys):
    assert main(shlex.split("generate adder linear8 --mhz 6.25e1 --device ICE40-HX --tag-width 5")) == 0
    text, unit = capsys.readouterr().out, Adder(LinearTakum(8), mhz=62.5, device="ice40-hx")
    assert "module takum_adder_linear8_ice40_hx_mhz62p5_tag_width5(" in text
    assert f"Latency in cycles: {unit.stages}." in text and unit.stages > 0
    assert f"on ice40-hx: {unit.estimate_mhz('ice40-hx'):.0f} MHz" in text
    for port in ("input wire [4:0] i_tag;", "output wire [7:0] o_result;", "output wire [4:0] o_tag;"):
        assert port in text
    (command,) = re.findall(r"amaranth-takum (generate .*) -o", text)
    assert main(shlex.split(command)) == 0 and capsys.readouterr().out == text


@needs("verilator")
def test_every_streamed_unit_takes_a_tag(tmp_path):
    texts = []
    for unit in sorted(UNITS.keys() - {"peripheral", "cfu"}):
        options = {"tag_width": 3} | ({} if unit == "dot-product" else {"mhz": 100})
        options |= {"formula": "a*x + b"} if unit == "formula" else {}
        texts.append(export(Design.parse(unit, ["linear8", "int4"][: 1 + (unit == "converter")], options)))
        assert "input wire [2:0] i_tag;" in texts[-1] and "output wire [2:0] o_tag;" in texts[-1]
    lint(texts, tmp_path)


def test_each_field_is_a_port():
    text = export(Design("decoder", ("linear16",)))
    assert re.findall(r"(?m)^  ((?:in|out)put .*);$", text) == [
        "input wire [15:0] i",
        "output wire o_sign",
        "output wire signed [8:0] o_exponent",
        "output wire [10:0] o_fraction",
        "output wire o_is_zero",
        "output wire o_is_nar",
        "output wire [3:0] precision",
    ]


@needs("verilator")
def test_it_lints_clean_among_files_with_a_timescale_and_waives_nothing_for_them(tmp_path):
    def timed(name):
        return f"`timescale 1ns/1ps\nmodule {name}(input i, output o); assign o = i; endmodule\n"

    ours = export(Design("decoder", ("log4",)), "verilator_decoder")
    lint([ours, timed("file1")], tmp_path)
    lint([timed("file0"), ours], tmp_path)
    with pytest.raises(AssertionError, match="TIMESCALEMOD"):
        lint([ours + "module file1; endmodule\n", timed("theirs")], tmp_path)


@pytest.mark.long
@needs("verilator")
@pytest.mark.parametrize("fmt", [str(fmt) for fmt in formats(2, 3, 5, 6, 11, 12, 16, 33)])
def test_every_unit_lints_clean(fmt, tmp_path):
    designs = [Design(unit, (fmt,)) for unit in UNITS if unit != "converter"]
    designs += [Design(unit, (fmt,), {"iterative": True}) for unit in ("divider", "square-root")]
    for other in ("int8", "uint64", "binary32", "linear12", "log7"):
        designs += [Design("converter", pair, {"stages": 1}) for pair in ((fmt, other), (other, fmt))]
    texts = {}
    for design in designs:
        with contextlib.suppress(ValueError):  # Not every unit serves every format.
            texts[design.name] = export(design)
    assert len(texts) >= 8
    lint(list(texts.values()), tmp_path)
