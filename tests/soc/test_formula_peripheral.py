# amaranth: UnusedElaboratable=no
"""The offsets and the bits are written out, so that a change to the map shows."""

import random
import struct
import subprocess
import sys
import zlib
from pathlib import Path

import numpy as np
import pytest
from amaranth.hdl import signed
from amaranth.lib import data

from amaranth_takum import LinearTakum, export, ieee
from amaranth_takum._cli import main
from amaranth_takum.arith import Adder, Formula
from amaranth_takum.fixed import SQ
from amaranth_takum.soc import FormulaPeripheral
from examples.soc import System, run
from platforms.riscv import compiled
from tests.compiler.tuning import LEAKY, Gains, Limits, Pid, leaky
from tests.export.tools import lint
from tests.simulation import simulate
from tests.soc.bus import Initiator
from tests.support import ROOT, in_the_sweep, needs

ID, STATUS, COMMAND = 0, 4, 8
BUSY, VALID, UPDATING, INVALID, DROPPED = 1, 2, 4, 8, 16
START, RELEASE, COMMIT, RESET_STATE, CLEAR = 1, 2, 4, 8, 16
X, Y, GAIN, TAPS = 0x10, 0x20, 0x30, 0x34
FMT = LinearTakum(10)
ELEMENTS = ["input x", "result y", "parameter gain", *(f"parameter taps_{k}" for k in range(3))]
IDENTITY = zlib.crc32("\n".join(["calls", *(f"{each} linear10" for each in ELEMENTS)]).encode())
TIMINGS = [{"stages": 2}, {"interval": 20}, *in_the_sweep({}, {"interval": 8, "device": "ice40-hx"})]


def word(number):
    return FMT.const(number).as_bits()


def on_the_bus(block, program):
    async def bench(ctx):
        cpu = Initiator(ctx, block.bus)
        await settled(cpu)
        await program(ctx, cpu.transfer)

    simulate(block, bench, clock=True)


async def settled(cpu):
    for _ in range(50):
        if not await cpu.transfer(STATUS) & UPDATING:
            return
    raise AssertionError("the parameters never take a write")


@pytest.mark.parametrize("timing", TIMINGS, ids=str)
def test_calls_and_commands(timing):
    block = FormulaPeripheral(Formula(leaky, FMT, **LEAKY, invalid=True, **timing))

    async def program(ctx, transfer):
        async def call(x):
            await transfer(X, word(x))
            await transfer(COMMAND, START)
            await transfer(X, word(100))  # It waits, and so cannot spoil the call.
            return float(FMT.from_bits(await transfer(Y)))

        assert (await transfer(STATUS), await transfer(Y), ctx.get(block.irq)) == (0, 0, 0)
        assert await call(0.25) == 2.75
        assert (await transfer(STATUS), ctx.get(block.irq)) == (VALID, 1)
        await transfer(COMMAND, RELEASE)
        assert (await transfer(STATUS), await transfer(Y), ctx.get(block.irq)) == (0, word(2.75), 0)
        await transfer(GAIN, word(2))
        await transfer(TAPS + 4, 0)
        assert await call(0.5) == 3.25
        await transfer(COMMAND, COMMIT)
        assert await call(1) == 2.5
        await transfer(COMMAND, RESET_STATE)
        assert await call(0.1875) == 0.5
        await transfer(GAIN, word(1))
        await transfer(X, word(0.375))
        await transfer(COMMAND, START | COMMIT | RESET_STATE)
        assert await transfer(Y) == word(0.5)  # This read is early, and waits.

        await transfer(X, 0, sel=0b0111)
        assert await transfer(STATUS) == VALID | DROPPED
        await transfer(COMMAND, CLEAR | RESET_STATE | START)
        assert await transfer(Y) == word(0.5)
        await call(float("nan"))
        await transfer(COMMAND, RESET_STATE)
        await call(0)
        assert (await transfer(Y + 4), await transfer(STATUS)) == (0, VALID | INVALID)
        await transfer(COMMAND, CLEAR)
        assert await transfer(STATUS) == VALID

    on_the_bus(block, program)


@pytest.mark.parametrize("timing", TIMINGS, ids=str)
def test_no_transfer_waits_for_a_stream(timing):
    block, rng = (
        FormulaPeripheral(Formula(leaky, FMT, **LEAKY, tag=2, **timing), streams=True),
        random.Random(0),
    )

    async def program(ctx, transfer):
        ctx.set(block.i.payload, {"x": 0.25, "tag": 3})
        ctx.set(block.i.valid, 1)
        await ctx.tick().until(block.o.valid)
        await transfer(GAIN, word(0))
        await transfer(COMMAND, COMMIT)
        await transfer(TAPS, word(0))
        assert await transfer(STATUS) & (DROPPED | VALID) == DROPPED
        assert ctx.get(block.o.payload.tag) == 3
        ctx.set(block.o.ready, 1)
        await ctx.tick().repeat(100)
        assert (await transfer(Y), ctx.get(block.irq)) == (
            word(2.75),
            1,
        )  # the first, though more have passed
        await transfer(COMMAND, RESET_STATE)
        await transfer(COMMAND, 0)
        await transfer(COMMAND, RELEASE)
        await ctx.tick().until(block.irq)
        assert 2.25 <= FMT.from_bits(await transfer(Y)) <= 2.375
        ctx.set(block.o.ready, 0)
        for _ in range(60):
            await transfer(4 * rng.randrange(16), rng.choice((None, rng.getrandbits(32))))

    on_the_bus(block, program)


def test_wide_and_signed_ports():
    ports = {"x": ieee.binary64, "k": ieee.binary64, "y": ieee.binary64, "n": signed(5)}
    unit = Formula(
        lambda x, k: {"y": -k, "n": x}, LinearTakum(44), ports=ports, parameters={"k": 1}, stages=1
    )

    def halves(number):
        return struct.unpack("2I", struct.pack("d", number))

    async def program(ctx, transfer):
        for start, number in ((0x10, -3), (0x30, 1 + 2**-30), (0x38, 9)):  # There is nothing at the last.
            for at, half in enumerate(halves(number)):
                await transfer(start + 4 * at, half)
        await transfer(COMMAND, COMMIT | START)
        found = [await transfer(0x20 + 4 * at) for at in range(4)]
        assert found == [*halves(-1 - 2**-30), 2**32 - 3, 2**32 - 1]

    on_the_bus(FormulaPeripheral(unit), program)


def mix(v, step, level, gains, offset):
    level = level + step
    return {"y": v * gains + offset, "total": level, "is_low": level < -7, "level": level}


@pytest.mark.long
@needs("riscv64-unknown-elf-gcc")
def test_a_c_program_with_plain_floats_on_the_simulated_core(tmp_path):
    ports = {"v": data.ArrayLayout(ieee.binary32, 2), "y": ieee.binary32, "gains": ieee.binary32}
    unit = Formula(
        mix,
        LinearTakum(16),
        ports=ports | {"step": signed(8), "total": signed(8)},
        state={"level": 0},
        parameters={"gains": [1, 2], "offset": 0},
        invalid=True,
        interval=60,
    )
    block = FormulaPeripheral(unit)
    (tmp_path / "mix.h").write_text(block.c_header("mix"))

    def call(y, total, flags):
        return [*np.array(y, np.float32).view(np.uint32).tolist(), total % 2**32, flags]

    expected = [1, *call([3, 1], -5, 0), *call([3, 1], -10, 1), *call([-10.5, 1.625], 7, 0), 0]
    expected += [*call([np.nan, 1.625], 8, 2), INVALID]
    assert (
        run(System(block, compiled(Path(__file__).with_name("formula.c"), tmp_path)), len(expected))
        == expected
    )


@pytest.mark.long
@needs("riscv64-unknown-elf-gcc")
@pytest.mark.parametrize("timing", [{"stages": 4}, {"interval": 60}], ids=str)
def test_a_c_program_tunes_the_attributes_and_the_table_of_a_controller(timing, tmp_path):
    tuned = {"gains.kp": 2, "limits.high": np.inf, "schedule": np.ones(80)}
    ports = dict.fromkeys(["error", "result", *tuned], ieee.binary32)
    block = FormulaPeripheral(Formula(Pid(), LinearTakum(20), parameters=tuned, ports=ports, **timing))
    (tmp_path / "loop.h").write_text(block.c_header("loop"))

    pid = Pid()
    pid.limits = Limits(high=np.inf)
    expected = [pid(20)]
    pid.gains, pid.schedule = Gains(kp=0.25), np.arange(80)
    expected += [pid(79), pid(-3)]
    pid.integral = 0
    expected.append(pid(6))
    pid.limits = Limits(high=1.5)
    expected.append(pid(6))
    found = run(System(block, compiled(Path(__file__).with_name("controller.c"), tmp_path)), len(expected))
    assert np.array(found, np.uint32).view(np.float32).tolist() == expected


@needs("g++")
def test_headers_of_every_kind_of_port_share_a_c_or_cpp_file(tmp_path):
    def awkward(base, value, s, z, k, P, p):
        return {"int": base + value[0] + s.a + z.imag * k, "y": z * P[0][1], "on": s.on & p}

    ports = {
        "base": ieee.binary64,
        "value": data.ArrayLayout(SQ(2, 4), 1),
        "s": data.StructLayout({"a": ieee.binary16, "on": 1}),
        "z": data.StructLayout({"real": FMT, "imag": LinearTakum(40)}),
        "int": signed(33),
    }
    tuned = {"k": 1, "P": np.eye(2), "p": True}
    blocks = [
        FormulaPeripheral(Formula(awkward, FMT, ports=ports, parameters=tuned), streams=x)
        for x in (False, True)
    ]
    blocks.append(FormulaPeripheral(Formula(lambda x: x < 0, LinearTakum(80), ports={"x": FMT})))
    (tmp_path / "all.h").write_text("".join(x.c_header(f"f{at}") for at, x in enumerate(blocks)))
    for language, standard in (("c", "c99"), ("c++", "c++11")):
        flags = f"-x {language} -std={standard} -pedantic -fsyntax-only -Wall -Wextra -Werror"
        subprocess.run(["g++", *flags.split(), "all.h"], cwd=tmp_path, check=True)


def test_the_id_tells_the_registers_and_not_the_timing():
    def identity(streams=False, **options):
        block = FormulaPeripheral(Formula(leaky, FMT, **LEAKY | options), streams=streams)
        return int(block.c_header().split("#define FORMULA_ID ")[1][:10], 16)

    others = [identity(True), identity(invalid=True), identity(ports={"gain": SQ(2, 8)})]
    others.append(identity(parameters={"taps": [1, 1, 1], "gain": 1}))
    assert identity() == identity(stages=3) == IDENTITY and len({IDENTITY, *others}) == 5

    async def program(ctx, transfer):
        assert [await transfer(offset) for offset in (ID, COMMAND, 0xC, X, Y + 4, GAIN)] == [
            IDENTITY,
            *[0] * 5,
        ]

    on_the_bus(FormulaPeripheral(Formula(leaky, FMT, **LEAKY)), program)


@needs("verilator")
def test_the_command_line_and_export(tmp_path, capsys):
    formula = ["formula", "linear8", "--formula", "y = g * x", "--parameters", "g=2", "--interval", "9"]
    unit, texts = Formula(lambda x, g: {"y": g * x}, LinearTakum(8), parameters={"g": 2}), []
    for streams in ([], ["--streams"]):
        assert main(["header", *formula, *streams, "--name", "amp"]) == 0
        assert capsys.readouterr().out == FormulaPeripheral(unit, streams=bool(streams)).c_header("amp")
        assert main(["generate", *formula, "--wishbone", *streams]) == 0
        texts.append(capsys.readouterr().out)
        assert ("i_valid" in texts[-1].split("\nmodule")[0]) == bool(streams)
        assert "[0x0030] parameter g: a real number" in texts[-1]
    export.write(unit, tmp_path / "before.v")
    export.write(FormulaPeripheral(unit), tmp_path / "amp.v", name="amp")
    export.write(unit, tmp_path / "after.v")
    assert (tmp_path / "before.v").read_text() == (tmp_path / "after.v").read_text()
    lint([*texts, (tmp_path / "amp.v").read_text()], tmp_path)
    for options, message in (
        (["--streams"], "--streams needs --wishbone"),
        (["--wishbone", "--axi-stream"], "not both"),
        (["--wishbone", "--testbench", str(tmp_path / "tb.v")], "no generated testbench"),
    ):
        assert main(["generate", *formula, *options]) != 0 and message in capsys.readouterr().err


def test_what_is_refused():
    with pytest.raises(TypeError, match="made from a Formula"):
        FormulaPeripheral(Adder(FMT))
    with pytest.raises(ValueError, match="cannot have a tag"):
        FormulaPeripheral(Formula(abs, FMT, tag=1))
    with pytest.raises(ValueError, match="up to 64 bits, and 'x' has 65"):
        FormulaPeripheral(Formula(abs, LinearTakum(65)))
    with pytest.raises(ValueError, match="the C library's pid_t"):
        FormulaPeripheral(Formula(abs, FMT)).c_header("pid")


@pytest.mark.long
def test_behind_a_real_decoder():
    """In a process of its own, since importing luna_soc changes what other packages find."""
    script = """
import luna_soc
from amaranth.hdl import Module
from amaranth_soc import wishbone
from tests.soc.test_formula_peripheral import *

m = Module()
m.submodules.decoder = decoder = wishbone.Decoder(addr_width=30, data_width=32, granularity=8)
m.submodules.block = block = FormulaPeripheral(Formula(leaky, FMT, **LEAKY, stages=1))
decoder.add(block.soc_bus(), name="leaky", addr=0x1000)
spans = {info.path[1]: (info.start, info.end) for info in decoder.bus.memory_map.all_resources()}
assert len(spans) == 7 and spans["parameter", "taps"] == (0x1034, 0x1040), spans

async def bench(ctx):
    cpu = Initiator(ctx, decoder.bus, 0x1000)
    await cpu.transfer(X, word(0.25))
    await cpu.transfer(COMMAND, START)
    print(float(FMT.from_bits(await cpu.transfer(Y))))

simulate(m, bench, clock=True)
"""
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True)
    assert done.stdout == "2.75\n" and "Unused" not in done.stderr, done.stderr
