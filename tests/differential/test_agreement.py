"""The model, the simulated hardware, the Verilog file and the proof agree, on random designs."""

import math
import random
import re
import shlex
import subprocess
from pathlib import Path

import numpy as np
import pytest
from amaranth.hdl import Const, Shape
from amaranth.lib import data

from amaranth_takum import TakumFormat, formal, ieee
from amaranth_takum._cli import main, prove_generated
from amaranth_takum.export import bare
from amaranth_takum.export._stimuli import stimuli
from amaranth_takum.formal import _generated
from amaranth_takum.model import OPERATIONS
from amaranth_takum.toolchain import DEVICES
from tests.arith.streams import results
from tests.differential.designs import WIDTHS, draw
from tests.support import needs, quick

pytestmark = needs("iverilog")
SEEDS = range(15 * len(OPERATIONS))
# Each of these once made two of the four disagree.
KNOWN = [
    "formula linear18 --formula 'y = exp(x)'",
    "formula linear16 --formula 'y = x*0.3'",
    "formula linear8 --formula 'x*x' --mhz 170",
    "formula linear8 --formula '0.001 + u*u + v*v'",
    "formula linear32 --formula 'y = exp(x)'",
    "formula linear24 --formula 'y = exp(x) * exp2(x)' --interval 12 --mhz 100",
    "formula linear16 --formula '0.001 + u*u + v*v'",
    "log linear20",
    "formula linear20 --formula 'where(1 < 0, exp(x) + sin(2), -x)'",
    "formula linear24 --formula 'x*x' --stages 3 --device ice40-up-dsp",
    "formula linear8 --formula 'x*0.3' --stages 3 --device ice40-up-dsp",
    "formula linear10 --formula 'fma(x, -1, w)' --stages 3",
    "formula linear20 --formula 'exp2(cospi(x))'",
    "formula linear23 --formula 'cospi(x)' --mhz 50 --device ice40-hx",
]
OUT_OF_REACH = re.compile("cannot reach .* MHz|cannot take an item every")
SIMULATED_CYCLES = 600
prover = formal.Prover()  # One for all, since designs share many questions.


def generate(words, capsys):
    """A clock or an interval that is out of reach is relaxed."""
    while main(["generate", *words, "-o", "unit.v", "--testbench", "bench.v"]):
        error = capsys.readouterr().err
        assert OUT_OF_REACH.search(error), error
        if "every" in error and "no interval" not in error:
            option, factor = "--interval", 2
        else:
            option, factor = "--mhz", 0.7
        at = words.index(option) + 1
        words[at] = str(int(int(words[at]) * factor))
    return bare(prove_generated._design_in(Path("unit.v").read_text())[0].component())


def value_of(shape, bits):
    """What `run` takes and gives for these bits of a port."""
    if isinstance(shape, TakumFormat):
        return shape.from_bits(bits)
    if shape is ieee.binary16:
        return float(np.uint16(bits).view(np.float16))
    return Const(bits, Shape.cast(shape)).value / 2 ** getattr(shape, "fraction_bits", 0)


def values_of(shape, bits):
    if not isinstance(shape, data.StructLayout):
        return value_of(shape, bits)
    return {name: values_of(x.shape, bits >> x.offset & (1 << x.width) - 1) for name, x in shape}


def item_of(results, index):
    if isinstance(results, dict):
        return {name: item_of(column, index) for name, column in results.items()}
    return results[index]


def are_equal(x, y):
    if isinstance(x, dict):
        return x.keys() == y.keys() and all(are_equal(x[name], y[name]) for name in x)
    return x == y or (math.isnan(x) and math.isnan(y))


def check_run_against_simulation(unit):
    rng, layout = random.Random(0), unit.i.payload.shape()
    rows = list(stimuli(rng, {name: field.width for name, field in layout}, {}))
    rows = rng.sample(rows, max(SIMULATED_CYCLES // (2 + unit.interval), 12))
    items = [sum(row[name] << field.offset for name, field in layout) for row in rows]
    found = [values_of(unit.o.payload.shape(), bits) for bits in results(unit, items)]
    modelled = unit.run(**{name: [values_of(layout, item)[name] for item in items] for name, _ in layout})
    assert [
        index for index, result in enumerate(found) if not are_equal(result, item_of(modelled, index))
    ] == []


def check_testbench():
    subprocess.run(["iverilog", "-o", "bench", "unit.v", "bench.v"], check=True)
    done = subprocess.run(["vvp", "-n", "bench"], capture_output=True, text=True)
    assert done.returncode == 0 and "PASS" in done.stdout, done.stdout


def check_proof(unit, capsys):
    status, printed = main(["prove", "--generated", "unit.v"]), capsys.readouterr()
    if unit.correctly_rounded:
        assert status == 0 and "proven: the" in printed.out, printed.err
    else:
        assert status == 2 and re.search("equals the design of .* only tested", printed.err), printed.err


@pytest.fixture
def check(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(_generated, "Prover", lambda **options: prover)

    def check(words):
        unit = generate(words, capsys)
        check_run_against_simulation(unit)
        check_testbench()
        check_proof(unit, capsys)

    return check


@pytest.mark.parametrize("seed", quick(SEEDS, 0, 1, 2))
def test_a_random_design(seed, check, request):
    words = draw(seed)
    request.node.add_report_section("call", "design", shlex.join(words))
    check(words)


@pytest.mark.parametrize("command", quick(KNOWN, 0, 1, 2, 3))
def test_a_known_design(command, check):
    check(shlex.split(command))


def test_the_sweep_covers_the_table_and_the_options():
    designs = list(map(draw, SEEDS))
    text = "\n".join(map(shlex.join, designs))
    assert len(designs) >= 300
    for name, operation in OPERATIONS.items():
        assert f" {operation.symbol} " in text if operation.symbol else f"{name}(" in text
    options = ("--stages", "--mhz", "--interval", "--channels", "--ports", "--tag-width", "--axi-stream")
    assert {word for words in designs for word in words} >= {*options, *DEVICES}
    formats = {TakumFormat.parse(words[1]) for words in designs}
    assert {fmt.width for fmt in formats} >= {WIDTHS[0], WIDTHS[-1]} and len({*map(type, formats)}) == 2
