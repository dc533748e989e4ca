"""The manual's tables for the peripheral and the custom instructions."""

import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from amaranth_takum import TakumFormat
from amaranth_takum.export import Design
from amaranth_takum.soc import FORMULA_CONTROL, OPERATIONS, REGISTERS, Peripheral

from .flow import fpga_methods
from .markdown import table
from .runner import Runner, circuit_of


def _register_table(listed: Iterable[Any]) -> str:
    registers = []
    for register in listed:
        parts = [register.meaning]
        for field in register.fields:
            bits = (
                f"bit {field.start}"
                if field.width == 1
                else f"bits {field.start + field.width - 1} to {field.start}"
            )
            parts.append(f"`{field.name}` ({bits}): {field.meaning}")
        registers.append([f"{register.offset:#04x}", f"`{register.name}`", register.access, ". ".join(parts)])
    return table(["Offset", "Name", "Access", "Meaning"], registers)


def register_blocks(names: Iterable[str] = OPERATIONS) -> dict[str, str]:
    formats = [TakumFormat.parse(f"{kind}{width}") for kind in ("linear", "log") for width in (16, 32, 64)]

    def cycles(name: str, fmt: TakumFormat) -> object:
        if not OPERATIONS[name].serves(fmt):
            return "-"
        return Peripheral(
            fmt, operations=["dot_term", "dot_last"] if name.startswith("dot") else [name]
        ).cycles(name)

    operations = [
        [
            OPERATIONS[name].code,
            f"`{name}`",
            OPERATIONS[name].meaning,
            *(cycles(name, fmt) for fmt in formats),
        ]
        for name in names
    ]
    return {
        "registers": _register_table(REGISTERS),
        "formula registers": _register_table(FORMULA_CONTROL),
        "operations": table(["Code", "Name", "Result", *map(str, formats)], operations),
    }


def area_blocks(runner: Runner) -> dict[str, str]:
    choices = ["add,subtract", "add,subtract,multiply", "add,subtract,multiply,fma", None]
    designs = [Design.parse("peripheral", ["linear32"], {"operations": names}) for names in choices]
    results = runner.measure([circuit_of(design) for design in designs], fpga_methods(["ecp5"], seeds=0))
    rows = [
        [names or "the default", *(figures[name] for name in ("ecp5_luts", "ecp5_ffs", "ecp5_dsps"))]
        for names, figures in zip(choices, results, strict=True)
    ]
    return {"peripheral area": table(["Operations of a linear32 peripheral", "LUTs", "FFs", "DSPs"], rows)}


def cycle_blocks() -> dict[str, str]:
    from platforms import kernels  # LiteX is slow to load.

    with tempfile.TemporaryDirectory(prefix="takum-soc-") as name:
        kernels.generate(Path(name))
        cycles = kernels.cycles(Path(name))
    rows = []
    for kernel, (title, _) in kernels.ITEMS.items():
        ours, *others = (cycles[kernel, kind] for kind in kernels.KINDS)
        rows.append([title, round(ours), *(f"{each:.0f} ({each / ours:.1f} times)" for each in others)])
    return {"cycles": table(["Cycles", "Custom instructions", "Peripheral", "libgcc's binary32"], rows)}
