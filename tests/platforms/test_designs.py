"""The designs and the host program, in simulation."""

import os
import random

import pytest

from amaranth_takum import Encoder, LinearTakum, LogTakum
from platforms import host
from platforms.codec_server import CodecServer
from platforms.motor import controller
from platforms.motor_demo import MotorDemo
from platforms.protocol import DECODE, END, frame, unframe
from platforms.soc_demo import SoCDemo
from tests.formal.test_proofs import Tampered, lowest_tie_underflows
from tests.platforms.simulated_board import CYCLES_PER_BIT, listen, on_terminal, self_test, send
from tests.simulation import simulate

FMT = LinearTakum(16)


@pytest.mark.parametrize("fmt", [FMT, LogTakum(64), LinearTakum(3)], ids=str)
def test_the_host_agrees_with_a_good_board(fmt, capsys):
    with on_terminal(CodecServer(fmt, CYCLES_PER_BIT)) as (port, verdict):
        assert host.main([port, "--count", "20", "--timeout", "30"]) == 0
    assert verdict == [1, 0]
    assert (
        capsys.readouterr().out
        == f"The board holds {fmt}. Its self-test passed.\n20 of 20 answers agree with the model.\n"
    )


def test_a_planted_fault_fails_the_host_and_the_self_test(capsys):
    design = CodecServer(FMT, CYCLES_PER_BIT, encoder=Tampered(Encoder(FMT), lowest_tie_underflows))
    with on_terminal(design) as (port, verdict):
        assert host.main([port, "--count", "20", "--timeout", "30"]) == 1
    assert verdict == [0, 1]
    out = capsys.readouterr().out
    assert "self-test FAILED" in out and "the board says 0x0000" in out and "19 of 20" in out


@pytest.mark.parametrize("is_wrong", [False, pytest.param(True, marks=pytest.mark.long)])
def test_the_motor_checks_itself(is_wrong):
    fmt = LinearTakum(24)
    design, unit = MotorDemo(fmt, CYCLES_PER_BIT, device="ice40-up-dsp", mhz=24), controller(fmt)
    design.answers[-1]["duty_b"] ^= is_wrong
    assert unit.interval <= 240 and len({row["duty_a"] for row in design.answers}) > 20

    async def bench(ctx):
        await ctx.tick().repeat((len(design.answers) - 1) * unit.interval)
        assert not ctx.get(design.passed | design.failed)
        await ctx.tick().repeat(2 * unit.interval + unit.latency)
        assert (ctx.get(design.passed), ctx.get(design.failed)) == (not is_wrong, is_wrong)

    simulate(design, bench, clock=True)


def test_the_host_asks_again_after_a_lost_request():
    fates = iter([True, False])
    with on_terminal(
        CodecServer(FMT, CYCLES_PER_BIT), lambda data: data if next(fates, True) else data[:-2]
    ) as (port, _):
        assert host.main([port, "--count", "2", "--timeout", "3"]) == 0


def test_the_board_finds_its_way_back():
    design, rng = CodecServer(FMT, CYCLES_PER_BIT), random.Random(1)
    good = frame(DECODE, 0x4400, 3)
    cut_off = [good[:length] for length in range(1, len(good))] + [good[1:], good[:2] + good[3:]]
    garbled = [
        good[:at] + bytes([good[at] ^ 1 << rng.randrange(8)]) + good[at + 1 :] for at in range(len(good))
    ]

    async def bench(ctx):
        await self_test(ctx, design)
        for bad in (*cut_off, *garbled, rng.randbytes(30), bytes([END]), frame(0x90, 1, 1), None):
            if bad is None:  # a line that is held low
                ctx.set(design.rx, 0)
                await ctx.tick().repeat(137)
                ctx.set(design.rx, 1)
            await send(ctx, design, bad or b"")
            assert await listen(ctx, design) == b"", bad
            await send(ctx, design, good)
            assert unframe(DECODE, await listen(ctx, design)) == 1024 << 10

    simulate(design, bench, clock=True)


def test_silence_and_a_missing_port_get_clear_messages(capsys):
    near, far = os.openpty()
    assert host.main([os.ttyname(far), "--timeout", "0.05"]) == 2
    os.close(near)
    os.close(far)
    assert "Nothing answers on /dev/" in capsys.readouterr().err
    for option, value, limit in (("--count", "100001", "1 to 100000"), ("--timeout", "-1", "above 0")):
        assert host.main(["loop://", option, value]) == 2 and limit in capsys.readouterr().err
    assert host.main(["/dev/no-such-port"]) == 2
    assert "could not open port /dev/no-such-port" in capsys.readouterr().err
    assert host.main(["loop://", "--timeout", "0.05"]) == 2
    assert "is the codec design loaded?" in capsys.readouterr().err


def test_the_soc_prints_its_results():
    design = SoCDemo(FMT, CYCLES_PER_BIT)

    async def bench(ctx):
        text = b""
        while len(text) < 20:
            text += await listen(ctx, design)
        polynomial, length = (float(FMT.from_bits(int(line, 16))) for line in text.split(b"\r\n")[:2])
        assert (polynomial, length) == (pytest.approx(1.6484, rel=1e-3), pytest.approx(1.3e31, rel=0.05))
        assert (ctx.get(design.passed), ctx.get(design.failed)) == (1, 0)

    simulate(design, bench, clock=True)
