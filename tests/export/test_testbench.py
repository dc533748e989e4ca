"""Generated testbenches pass on their modules and fail on broken ones; and AXI-Stream meets cocotbext-axi."""

import re
import shlex
import subprocess
import sys

import pytest

from amaranth_takum._cli import main
from tests.export.tools import lint
from tests.support import ROOT, in_the_sweep, needs, quick

long = pytest.mark.long
pytestmark = needs("iverilog", "verilator")
FORMULA = 'formula linear16 --formula "y = s + (x - s) / 0x1.8p1; s = y; last = x * k"'
FORMULA += " --state s=1 --ports x=sq1.15,y=float16"
TUNED = (
    'formula linear8 --formula "y = where(on, g * x, x) + k" --parameters g=0.5,on=true,k=2 --ports k=int9'
)
QUICK = [
    "add linear16 --stages 3 --tag-width 4",
    "decoder log13",
    "decoder linear9 --axi-stream --sign-extend",
    "dot linear8 --result linear12 --eager --axi-stream --tag-width 3",
    f"{FORMULA} --stages 3 --axi-stream",
    f"{FORMULA} --interval 30 --channels 2 --mhz 60",
    "peripheral linear9 --operations add,fma,compare,to_int32,from_binary32,dot_term,dot_last",
    'formula linear8 --formula "up = x>1 | up & x>0 & ~clear; y = up" --state up=false --ports clear=bool',
    "cfu linear12 --operations add,mul,fma,div,compare,to_int32,from_binary32,dot_term,dot_last",
    "exp linear12 --stages 2",
    f"{TUNED} --interval 12 --device ice40-hx --axi-stream",
]
OTHERS = [
    f"{TUNED} --stages 3 --tag-width 2",
    f"{TUNED} --interval 3",
    TUNED,
    "tanh log16 --mhz 120",
    "sin linear16 --mhz 120",
    "log2 linear9",
    "dot linear16 --mhz 20 --device ice40-hx",
    f"{FORMULA} --stages 6 --channels 40 --device ice40-hx",
    f"{FORMULA} --stages 4 --channels 3",
    "exp linear32 --mhz 120 --axi-stream",
    "atan2 linear16 --stages 6",
    'formula linear24 --formula "y = sin(x) * cos(x) + log2(x)" --mhz 100 --interval 30',
    "cfu linear20 --operations add,exp,sin,cospi,arctan2",
    "peripheral log12 --operations exp2,log,tanh",
    *(f"{unit} {fmt}" for unit in ("decoder", "encoder", "mul") for fmt in ("linear4", "linear19", "log64")),
    "decoder linear12 --axi-stream",
    "decoder linear16 --architecture paper --stages 2 --tag-width 2",
    "encoder log16 --exponent-width 11 --fraction-width 14 --axi-stream --stages 2",
    "encoder linear9 --exponent-width 3 --fraction-width 0",
    "adder log19 --stages 4",
    "adder linear32 --stages 20 --axi-stream --tag-width 9",
    "fma linear13 --mhz 100",
    "div linear32 --iterative",
    "sqrt linear128 --iterative --axi-stream",
    "dot-product linear16",
    FORMULA,
    'formula log12 --formula "max(a, b) * sqrt(a) + 1" --stages 2 --tag-width 1',
    *(
        f"converter {pair} --stages 1"
        for pair in ("float32 linear16", "linear16 bf16", "int7 linear9", "linear20 uq2.5")
    ),
    "decoder log12 --axi-stream --sign-extend --stages 1",
    "dot linear16 --axi-stream",
    f"{FORMULA} --axi-stream",
    *(
        f"converter {pair} --axi-stream"
        for pair in ("log19 linear19", "linear12 log12", "linear16 int13", "log9 log7")
    ),
    f"{FORMULA} --interval 9 --channels 40 --mhz 20 --device ice40-up --axi-stream --tag-width 3",
    "peripheral linear40",
    "peripheral log19 --operations add,multiply,compare,to_linear",
    'formula log19 --formula "y = a + b * s; s = y" --state s=1 --ports b=linear20',
    "cfu linear32",
    "cfu linear8 --operations sqrt,from_log,to_log",
    "cfu log19 --operations add,subtract,multiply,from_linear,to_linear",
]


def generate(command, folder):
    files = ["-o", str(folder / "unit.v"), "--testbench", str(folder / "bench.v"), "--name", "unit"]
    assert main(["generate", *shlex.split(command), *files]) == 0
    return (folder / "unit.v").read_text()


def run(simulator, folder):
    commands = {
        "icarus": "iverilog -g2005 -o bench unit.v bench.v && vvp bench",
        "verilator": "verilator --binary --top-module unit_tb -MAKEFLAGS OPT_FAST=-O0 unit.v bench.v "
        "&& obj_dir/Vunit_tb",
    }
    done = subprocess.run(commands[simulator], shell=True, cwd=folder, capture_output=True, text=True)
    return done.returncode, done.stdout + done.stderr


@pytest.mark.parametrize("command", [*QUICK, *in_the_sweep(*OTHERS)])
def test_the_module_passes(command, tmp_path):
    """Also as an ASIC tool reads it, with no `initial` statement."""
    lint([text := generate(command, tmp_path)], tmp_path)
    for each in {text, re.sub(r"\binitial\b[^;]*;", "", text)}:
        (tmp_path / "unit.v").write_text(each)
        status, output = run("icarus", tmp_path)
        assert status == 0 and "PASS" in output, output


@pytest.mark.parametrize("simulator", ["icarus", pytest.param("verilator", marks=long)])
def test_a_broken_module_fails(simulator, tmp_path):
    text = generate("adder linear12 --stages 2", tmp_path)
    faults = [
        ("", "", "PASS"),
        ("assign o_payload = ", "assign o_payload = (i_a == 12'h7ff ? 12'd1 : 12'd0) ^ ", "FAIL: result"),
        ("assign o_valid = ", "assign o_valid = 1'b0 & ", "it hangs after 0 results"),
        ("assign i_ready = ", "assign i_ready = 1'b1 | ", "FAIL"),
    ]
    for old, new, message in faults:
        assert old in text
        (tmp_path / "unit.v").write_text(text.replace(old, new, 1))
        status, output = run(simulator, tmp_path)
        assert message in output and bool(status) == (message != "PASS"), output


@long
@pytest.mark.parametrize("command", QUICK[1:])
def test_the_module_passes_in_verilator(command, tmp_path):
    generate(command, tmp_path)
    status, output = run("verilator", tmp_path)
    assert status == 0 and "PASS" in output, output


def test_no_file_changes_unless_both_can(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for options, message in [
        ("sqrt log8 -o missing/unit.v --testbench bench.v", "Cannot write 'missing/unit.v'"),
        ("sqrt log8 -o unit.v --testbench missing/bench.v", "Cannot write 'missing/bench.v'"),
        ("sqrt log8 -o unit.v --testbench ./unit.v", "cannot both go to"),
        ("cfu log8 -o unit.v --axi-stream", "The cfu has no --axi-stream"),
    ]:
        assert main(["generate", *options.split()]) == 2
        assert message in capsys.readouterr().err and not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("test", "command"),
    quick(
        [
            ("adder", "adder linear12 --stages 3 --tag-width 5"),
            ("dot_product", "dot-product linear12 --eager --result linear19 --tag-width 5"),
            ("formula", 'formula linear12 --formula "s = a + b; p = a * b" --stages 2'),
        ],
        0,
    ),
)
def test_axi_stream_with_cocotb(test, command, tmp_path):
    if sys.version_info >= (3, 15):
        pytest.skip("cocotb does not install on this Python")
    generate(f"{command} --axi-stream", tmp_path)
    script = [sys.executable, "-m", "tests.export.axi_bench", test, str(tmp_path)]
    done = subprocess.run(script, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
