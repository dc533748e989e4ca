"""How long the Python side takes. Each job runs in a new process, so that nothing is cached."""

import subprocess
import sys

from .markdown import table

_IMPORTS = "from amaranth.back import rtlil; from amaranth_takum import *"
_FLOATS = f"""{_IMPORTS}; import random
fmt, numbers = LinearTakum(16), [random.lognormvariate(0, 9) for _ in range(100_000)]"""
_OPERATORS = f"{_IMPORTS}; from amaranth_takum.arith import *"
_JOBS = {
    "Import the package, and elaborate a linear64 decoder and encoder": (
        "",
        f"{_IMPORTS}; [rtlil.convert(unit(LinearTakum(64))) for unit in (Decoder, Encoder)]",
    ),
    "Round 100,000 floats to linear16": (_FLOATS, "[fmt.const(number) for number in numbers]"),
    "Elaborate a log16 adder": (_OPERATORS, "rtlil.convert(Adder(LogTakum(16)))"),
    "Elaborate a log32 adder": (_OPERATORS, "rtlil.convert(Adder(LogTakum(32)))"),
    "Elaborate a converter from log16 to linear16": (
        _OPERATORS,
        "rtlil.convert(Converter(LogTakum(16), LinearTakum(16)))",
    ),
}


def timing_blocks() -> dict[str, str]:
    rows = []
    for title, (setup, work) in _JOBS.items():
        script = (
            f"{setup}\nimport time\nstart = time.process_time()\n{work}\nprint(time.process_time() - start)"
        )
        seconds = subprocess.run(
            [sys.executable, "-c", script], capture_output=True, text=True, check=True
        ).stdout
        rows.append([title, f"{float(seconds):.2f}"])
    return {"software": table(["Job", "CPU seconds"], rows)}
