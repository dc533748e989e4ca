"""The custom instructions, and their header. Testbenches and the LiteX example test more of them."""

import math
import random
import re
import subprocess
from fractions import Fraction

import pytest

from amaranth_takum import LinearTakum, LogTakum
from amaranth_takum._cli import main
from amaranth_takum.soc import OPERATIONS, Cfu, Peripheral
from tests.arith.cases import word
from tests.arith.streams import with_clock
from tests.simulation import simulate
from tests.support import ROOT, needs

FMT = LinearTakum(12)
STRICT = ["-Wall", "-Wextra", "-Werror"]


def test_commands_and_responses():
    unit, rng = Cfu(FMT, operations=["subtract", "fma", "divide"]), random.Random(0)
    m, domain = with_clock(unit)
    command = unit.cmd_payload_function_id, unit.cmd_payload_inputs_0, unit.cmd_payload_inputs_1

    async def send(ctx, *values):
        for port, value in zip(command, values, strict=True):
            ctx.set(port, value)
        ctx.set(unit.cmd_valid, 1)
        await ctx.tick().until(unit.cmd_ready)
        ctx.set(unit.cmd_valid, 0)
        for port in command:  # They count only with the command.
            ctx.set(port, rng.getrandbits(len(port)))

    async def call(ctx, function, a=0, b=0):
        await send(ctx, function, *(FMT.const(x).as_bits() | rng.getrandbits(20) << 12 for x in (a, b)))
        await ctx.tick().until(unit.rsp_valid)
        await ctx.tick().repeat(rng.randint(1, 3))
        ctx.set(unit.rsp_ready, 1)
        *_, is_valid, result = await ctx.tick().sample(unit.rsp_valid, unit.rsp_payload_outputs_0)
        ctx.set(unit.rsp_ready, 0)
        assert is_valid and not ctx.get(unit.rsp_valid)
        return FMT.from_bits(result)

    async def bench(ctx):
        assert await call(ctx, 256, 5) == 0 and await call(ctx, 1, 2, 9) == -7
        assert await call(ctx, 3, 2, 3) == await call(ctx, 3, 3, 2) == 11 and await call(ctx, 256, 1) == 5
        for function in (0, 5, 17, 255, 257, 512 + 3, 1023):
            assert (await call(ctx, function, 1, 1)).is_nar
        await send(ctx, 4, 1, 1)
        ctx.set(domain.rst, 1)
        await ctx.tick()
        ctx.set(domain.rst, 0)
        assert await call(ctx, 3, 2, 3) == 6 and await call(ctx, 4, 3, 2) == 1.5

    simulate(m, bench, clock=True)


def test_the_module_has_the_ports_that_litex_wants(capsys):
    assert main(["generate", "cfu", "log8", "--operations", "sqrt"]) == 0
    (ports,) = re.findall(r"(?s)\nmodule Cfu\((.*?)\);", capsys.readouterr().out)
    payload = [f"cmd_payload_{name}" for name in ("function_id", "inputs_0", "inputs_1")]
    others = ["clk", "reset", "cmd_valid", "cmd_ready", "rsp_valid", "rsp_ready", "rsp_payload_outputs_0"]
    assert sorted(re.findall(r"\w+", ports)) == sorted(payload + others)
    with pytest.raises(ValueError, match="Cfu serves linear2 to linear32 and log2 to log32, not linear33"):
        Cfu(LinearTakum(33))


@needs("riscv64-unknown-elf-gcc")
def test_both_headers_share_a_file(tmp_path):
    names = [name for name, operation in OPERATIONS.items() if operation.code <= 12]
    text = Cfu(FMT, operations=names).c_header() + Peripheral(FMT, operations=["add"]).c_header()
    text += "takum_t f(takum_t a) { takum_cfu_enable(); "
    text += "return takum_cfu_fma(a, TAKUM_CFU_CONST(1.5), TAKUM_CONST(2)); }"
    for options in ("-xc -std=c99 -O0", "-xc -O2", "-xc++ -O2"):
        command = ["riscv64-unknown-elf-gcc", "-march=rv32i", "-mabi=ilp32", "-ffreestanding", *STRICT]
        subprocess.run(
            [*command, *options.split(), "-c", "-"], input=text, text=True, cwd=tmp_path, check=True
        )
        assert subprocess.check_output(["riscv64-unknown-elf-nm", "-u", "./-.o"], cwd=tmp_path) == b""


@needs("riscv64-unknown-elf-gcc")
@pytest.mark.parametrize("fmt", [*map(LinearTakum, (5, 19, 64)), LogTakum(8), LogTakum(32)], ids=str)
def test_constants_in_c(fmt):
    rng, longer = random.Random(1), type(fmt)(min(fmt.width, 56) + 1)
    numbers = [1.5, -1.0, 1.0, 0.0, 1e300, -1e-300, 2.0**255, 2.0**-255, math.inf, math.nan]
    numbers += [float(longer.from_bits(word(rng, longer.width) | 1)) for _ in range(30)]
    names = {"inf": "__builtin_inf()", "nan": '__builtin_nan("")'}
    table = ", ".join(f"TAKUM_CONST({names.get(str(x), x.hex())})" for x in numbers)
    text = Peripheral(fmt, operations=["compare"]).c_header() + f"const uint64_t table[] = {{{table}}};"
    command = ["riscv64-unknown-elf-gcc", "-ffreestanding", *STRICT, "-xc", "-S", "-o", "-", "-"]
    found = re.findall(r"\.dword\s+(\S+)", subprocess.check_output(command, input=text, text=True))
    assert [int(each) % 2**64 for each in found] == [fmt.const(x).as_bits() for x in numbers]


LEVELS = ("O2", "Os")
# With its operands in registers already, the compiler has nothing to put after the enable.
AT_ONCE = """takum_cfu_t at_once(takum_cfu_t a, takum_cfu_t b) {
    takum_cfu_enable();
    return takum_cfu_multiply(a, b);
}"""


def compile_example(folder, header, level, prefix=""):
    """The manual's first example and `at_once`, as an object file. Their names end in the level."""
    example = re.search(r"(?s)```c\n(.*?)```", (ROOT / "docs/cfu.md").read_text())[1]
    text = example.replace('#include "takum_cfu.h"', header) + AT_ONCE
    names = [f"-D{name}={prefix}{name}_{level}" for name in ("smooth", "at_once")]
    flags = ["-march=rv32im", "-mabi=ilp32", "-ffreestanding", f"-{level}", *STRICT, *names]
    target = folder / f"{prefix}{level}.o"
    subprocess.run(
        ["riscv64-unknown-elf-gcc", *flags, "-xc", "-c", "-o", target, "-"], input=text.encode(), check=True
    )
    return target


@needs("riscv64-unknown-elf-gcc")
@pytest.mark.parametrize("level", LEVELS)
def test_no_custom_instruction_comes_straight_after_the_enable(level, tmp_path):
    header = Cfu(LinearTakum(32), operations=["multiply", "fma"]).c_header()
    command = ["riscv64-unknown-elf-objdump", "-d", compile_example(tmp_path, header, level)]
    listing = subprocess.check_output(command, text=True)
    words = [int(each, 16) for each in re.findall(r":\t([0-9a-f]{8}) ", listing)]
    opcodes = [each & 0x7F for each in words]
    after_enable = [
        opcodes[at + 1] for at, each in enumerate(words) if (each >> 20, opcodes[at]) == (0xBC0, 0x73)
    ]
    assert len(after_enable) == 2 and opcodes.count(0x0B) == 4 and 0x0B not in after_enable


@pytest.mark.long
@needs("riscv64-unknown-elf-gcc", "verilator")
def test_the_first_example_runs_on_vexriscv(tmp_path):
    from platforms import litex_soc

    fmt = LinearTakum(32)
    litex_soc.generate(tmp_path, "linear32", "multiply,fma", "compare")
    header = (tmp_path / "takum_cfu.h").read_text()
    headers = {"": header, "hasty_": header.replace(r"\n\tnop", "")}
    objects = [compile_example(tmp_path, headers[key], level, key) for key in headers for level in LEVELS]
    output = litex_soc.simulate(ROOT / "tests/soc/enable.c", tmp_path, objects)
    rows = re.findall(r"(?m)^(\w+) (\w{8}) (\w{8})$", output)
    found = {name: (int(traps, 16), int(result, 16)) for name, traps, result in rows}

    level, x = fmt.const(2), fmt.const(3)
    smooth = fmt.const(Fraction(float(level)) * Fraction(float(fmt.const(0.9))) + Fraction(float(x * 0.1)))
    for each in LEVELS:
        assert found[f"smooth_{each}"] == (0, smooth.as_bits())
        assert found[f"at_once_{each}"] == (0, fmt.const(6).as_bits())
        assert found[f"hasty_at_once_{each}"][0] > 0  # The nop is what does it.
