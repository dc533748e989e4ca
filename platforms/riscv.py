"""A RISC-V core, Sentinel, with the Wishbone peripheral, and a program for it."""

import struct
from pathlib import Path
from typing import Any, NamedTuple

from amaranth.hdl import Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import Out
from bronzebeard.asm import assemble
from sentinel_cpu.top import Top as Sentinel

from amaranth_takum import TakumConst, TakumFormat
from amaranth_takum.soc import FormulaPeripheral, Peripheral
from amaranth_takum.toolchain import find_tool, run_checked

MEMORY_BYTES = 4096
TAKUM_BASE = 0x4000_0000  # Sentinel has no cache. A core with one needs an address that it does not cache.
OUTPUT = 0x8000_0000  # A word written here leaves on the stream `o`.


class System(wiring.Component):
    """The core, its memory and the peripheral. The top two address bits choose the device."""

    o: Any

    def __init__(self, peripheral: Peripheral | FormulaPeripheral, program: bytes) -> None:
        self._peripheral, self._program = peripheral, program
        super().__init__({"o": Out(stream.Signature(32))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.cpu = cpu = Sentinel()
        m.submodules.takum = takum = self._peripheral
        image = struct.unpack(f"<{MEMORY_BYTES // 4}I", self._program.ljust(MEMORY_BYTES, b"\0"))
        memory: Any = Memory(shape=32, depth=len(image), init=image)
        m.submodules.memory = memory
        bus, read, write = cpu.bus, memory.read_port(), memory.write_port(granularity=8)
        to_memory, to_takum, to_output = (
            bus.cyc & bus.stb & (bus.adr[-2:] == base >> 30) for base in (0, TAKUM_BASE, OUTPUT)
        )

        memory_ack = Signal()
        m.d.sync += memory_ack.eq(to_memory & ~memory_ack)
        m.d.comb += [read.addr.eq(bus.adr), write.addr.eq(bus.adr), write.data.eq(bus.dat_w)]
        m.d.comb += write.en.eq(Mux(to_memory & bus.we, bus.sel, 0))

        m.d.comb += [
            getattr(takum.bus, name).eq(getattr(bus, name)) for name in ("adr", "dat_w", "sel", "stb", "we")
        ]
        m.d.comb += takum.bus.cyc.eq(to_takum)

        m.d.comb += [self.o.payload.eq(bus.dat_w), self.o.valid.eq(to_output)]

        m.d.comb += bus.ack.eq(memory_ack | takum.bus.ack | self.o.valid & self.o.ready)
        m.d.comb += bus.dat_r.eq(Mux(memory_ack, read.data, takum.bus.dat_r))
        return m


def compiled(program: Path, folder: Path) -> bytes:
    """The memory image of a C program that starts at `run`. Its headers may lie in the folder."""
    (folder / "link.ld").write_text("SECTIONS { .text 0 : { *(.entry) *(.text*) *(.*data*) } }")
    (folder / "start.s").write_text(
        f'.section .entry, "ax"\n.globl _start\n_start: li sp, {MEMORY_BYTES}\nj run\n'
    )
    flags = "-march=rv32i -mabi=ilp32 -O2 -ffreestanding -nostdlib -Wall -Wextra -Werror -Tlink.ld -I."
    run_checked([find_tool("riscv64-unknown-elf-gcc"), *flags.split(), "start.s", str(program)], folder)
    run_checked([find_tool("riscv64-unknown-elf-objcopy"), "-O", "binary", "a.out", "a.bin"], folder)
    return (folder / "a.bin").read_bytes()


class Demonstration(NamedTuple):
    peripheral: Peripheral
    program: bytes
    expected: dict[str, TakumConst]

    def words(self) -> list[int]:
        """What the program should give out: each result in 32-bit words, the high one first."""
        shifts = (32, 0) if self.peripheral.fmt.width > 32 else (0,)
        return [
            value.as_bits() >> shift & 0xFFFF_FFFF for value in self.expected.values() for shift in shifts
        ]


def demonstration(fmt: TakumFormat) -> Demonstration:
    """A program that evaluates a polynomial and a vector's length, over and over."""
    peripheral = Peripheral(fmt, operations=["fma", "sqrt"])
    registers = {"COMMAND": 0x0C, "A": 0x10, "B": 0x18, "C": 0x20, "RESULT": 0x28}
    halves = (4, 0) if fmt.width > 32 else (0,)
    lines = [f"li s0, {TAKUM_BASE}", f"li s1, {OUTPUT}", "again:"]

    def put(register: str, value: TakumConst) -> None:
        for half in halves:
            lines.extend(
                [
                    f"li t0, {value.as_bits() >> 8 * half & 0xFFFF_FFFF}",
                    f"sw t0, {registers[register] + half}(s0)",
                ]
            )

    def move_result(register: str | None) -> None:
        for half in halves:
            target = f"{registers[register] + half}(s0)" if register else "0(s1)"
            lines.extend([f"lw t0, {registers['RESULT'] + half}(s0)", f"sw t0, {target}"])

    def command(code: int) -> None:
        lines.extend([f"li t0, {code}", f"sw t0, {registers['COMMAND']}(s0)"])

    fma, sqrt = 3, 5
    x = fmt.const(0.5)
    polynomial, *coefficients = map(fmt.const, ("1/24", "1/6", "1/2", 1, 1))
    put("A", polynomial)
    put("B", x)
    for coefficient in coefficients:  # Horner's rule
        put("C", coefficient)
        command(fma)
        move_result("A")
        polynomial = polynomial.fma(x, coefficient)
    move_result(None)

    squares = fmt.const(0)
    put("C", squares)
    for component in map(fmt.const, (3e30, -4e30, 12e30)):  # Their squares overflow binary32.
        put("A", component)
        put("B", component)
        command(fma)
        move_result("C")
        squares = component.fma(component, squares)
    move_result("A")
    command(sqrt)
    move_result(None)

    lines.append("j again")
    expected = {"exp(1/2) to fourth order": polynomial, "length of (3, -4, 12) * 1e30": squares.sqrt()}
    return Demonstration(peripheral, bytes(assemble("\n".join(lines))), expected)
