"""Exported Verilog in other people's tools."""

import os
import random
import re
import subprocess
import sys

import pytest
from amaranth.hdl import Value

from amaranth_takum._export import export
from amaranth_takum._export.rtlil import ports
from amaranth_takum._export.units import Design
from tests.codec.reference import decoded, encoded, pack
from tests.support import formats, needs, random_runs


def lint(text, folder):
    (folder / "lint.v").write_text(text)
    done = subprocess.run(["verilator", "--lint-only", "lint.v"], cwd=folder, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")


def instance(design, label, clock=""):
    """The unit between the buses `i` and `label`, with its fields in order."""
    connections, used = [], {True: 0, False: 0}
    for port in ports(design.component()):
        width = len(Value.cast(port.field))
        connections.append(
            f".{port.name}({'i' if port.is_input else label}[{used[port.is_input]} +: {width}])"
        )
        used[port.is_input] += width
    return f"wire [{used[False] - 1}:0] {label}; {design.name} unit_{label}({clock}{', '.join(connections)});"


def icarus(texts, body, folder):
    """What a testbench prints. Its input bus is zero from time zero."""
    (folder / "all.v").write_text("".join(texts) + f"module bench; reg [255:0] i = 0; {body} endmodule\n")
    subprocess.run(["iverilog", "-g2012", "-o", "bench", "all.v"], cwd=folder, check=True)
    return subprocess.run(
        ["vvp", "-n", "bench"], cwd=folder, capture_output=True, text=True, check=True
    ).stdout


@needs("verilator", "iverilog")
@pytest.mark.parametrize("unit", ["decoder", "encoder"])
@pytest.mark.parametrize("fmt", formats(2, 5, 8, 16, 64), ids=str)
def test_codecs_lint_clean_and_simulate_side_by_side(unit, fmt, tmp_path):
    designs = [
        Design(unit, (str(fmt),), {"architecture": architecture}) for architecture in ("tuned", "paper")
    ]
    texts = [export(design) for design in designs]
    for text in texts:
        lint(text, tmp_path)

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
    output = icarus(
        texts, f"{instance(designs[0], 'a')} {instance(designs[1], 'b')} initial begin {steps} end", tmp_path
    )
    assert output.splitlines() == [f"{bits} {bits}" for bits in expected]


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


def test_each_field_is_a_port():
    text = export(Design("decoder", ("linear16",)))
    assert (
        "module takum_decoder_linear16(i, o_sign, o_exponent, o_fraction, o_is_zero, o_is_nar, precision);"
        in text
    )
