import struct
import subprocess
from pathlib import Path

import pytest

from amaranth_takum import LinearTakum, LogTakum
from amaranth_takum._cli import main
from amaranth_takum.soc import Peripheral
from examples.soc import System, run
from platforms.riscv import compiled
from tests.support import needs

STRICT = ["-Wall", "-Wextra", "-Werror"]


@needs("riscv64-unknown-elf-gcc")
@pytest.mark.parametrize("fmt", [LinearTakum(16), LinearTakum(64)], ids=str)
def test_a_c_program_gets_the_models_results_on_the_simulated_core(fmt, tmp_path):
    assert main(["header", str(fmt), "-o", str(tmp_path / "takum.h")]) == 0
    image = compiled(Path(__file__).with_name("program.c"), tmp_path)

    x, y = fmt.const(struct.unpack("f", struct.pack("f", 0.1))[0]), fmt.const(-7)
    (root,) = struct.unpack("I", struct.pack("f", float(x.sqrt())))
    takums = [result.as_bits() for result in (x + y, x - 1, x * y, x / y, x.fma(x, y))]
    expected = [half for word in (1, *takums, root, -70 % 2**32, 2**32 - 1) for half in divmod(word, 2**32)]
    assert run(System(Peripheral(fmt), image), len(expected)) == expected


@needs("g++")
def test_two_headers_share_a_c_or_cpp_file(tmp_path):
    first = Peripheral(LinearTakum(8), operations=["dot_term", "dot_last", "to_log"]).c_header("small")
    (tmp_path / "both.h").write_text(
        first + Peripheral(LogTakum(40)).c_header("big") + "big_t x = BIG_ONE;\n"
    )
    for language, standard in (("c", "c99"), ("c++", "c++11")):
        command = ["g++", "-x", language, f"-std={standard}", "-pedantic", "-fsyntax-only", *STRICT, "both.h"]
        subprocess.run(command, cwd=tmp_path, check=True)
    with pytest.raises(ValueError, match=r"'a\*/b' is no C identifier"):
        Peripheral(LogTakum(8)).c_header("a*/b")


@needs("gcc")
def test_no_header_hides_another():
    def errors(*texts):
        command = ["gcc", "-xc", "-fsyntax-only", *STRICT, "-"]
        return subprocess.run(command, input="".join(texts), capture_output=True, text=True).stderr

    def header(width, name="takum"):
        return Peripheral(LinearTakum(width), operations=["add"]).c_header(name)

    libtakum = "#ifndef TAKUM_H\n#define TAKUM_H\ntypedef short takum16;\n#define TAKUM16_ONE 16384\n#endif\n"
    both = "takum16 theirs = TAKUM16_ONE; takum_t ours = TAKUM_ONE;\n"
    assert errors(libtakum, header(16), header(16), both) == errors(header(16), libtakum, both) == ""
    assert "-o takum.h" not in header(16)  # libtakum's file
    names = [f"takum{kind}{width}" for kind in ("", "_linear", "_log") for width in (8, 16, 32, 64)]
    refused = errors(libtakum, *(header(16, name) for name in names))
    assert all(f"libtakum also defines {name.upper()}_NAR" in refused for name in names)
    assert "redefined" in errors(header(16), header(32))


@pytest.mark.parametrize(("name", "message"), [("uint32", "redefine C's uint32_t"), ("x" * 201, "up to 200")])
def test_names_that_cannot_work(name, message):
    with pytest.raises(ValueError, match=message):
        Peripheral(LogTakum(8)).c_header(name)
