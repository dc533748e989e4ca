"""`encode` and `decode` on files, and the spellings that they take."""

import io
import itertools
import math
import random
import re

import pytest

from amaranth_takum import LinearTakum
from amaranth_takum._cli import main
from amaranth_takum._cli.shortcuts import Shortcuts
from amaranth_takum._cli.words import _relative_error
from tests.arith.cases import word
from tests.export.tools import icarus
from tests.support import formats, needs

PLAIN, WORDS = "1.5\n-12\n0x1.8p1\nNaR\n", "4400\naf00\n4a00\n8000\n"


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(command, data=b""):
        (tmp_path / "in.txt").write_bytes(data)
        monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(data)))
        status, printed = main(command.split()), capsys.readouterr()
        return printed.err if status else printed.out

    return run


@pytest.mark.parametrize(
    "data",
    [
        *(PLAIN.encode(name) for name in ("ascii", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")),
        *(PLAIN.replace("\n", end).encode() for end in ("\r\n", "\r", " \t\n\n", "\N{NO-BREAK SPACE}\n ")),
        b'1.5,\n  -12 , // two\n"3",\nNaR,',
        PLAIN.replace("-", "\N{MINUS SIGN}").strip().encode(),
        '# größe\n"1.5" // one\n/* two\nlines */ -12 # 1,5\n+3e0\nnan'.encode("cp1252"),
    ],
)
def test_a_file_as_people_save_it(data, run):
    assert run("encode linear16 --words --input in.txt", data) == WORDS
    assert run("encode --input - linear16 --words", data) == WORDS


def test_there_and_back(run, tmp_path):
    assert run("encode linear16 --input=in.txt -o rom.hex --words", PLAIN.encode()) == ""
    assert (tmp_path / "rom.hex").read_text() == WORDS
    assert run("decode linear16 --words --input rom.hex") == "1.5\n-12.0\n3.0\nNaR\n"
    assert run("decode linear16 --words 0b10 44_00 16'h4400") == run(
        "decode linear16 --words 0x0B10 4400 4400"
    )
    assert run("encode linear16 --input in.txt", PLAIN.encode()) == run(f"encode linear16 {PLAIN}")
    spellings = "16'h4400 'H44_00 16'sb0100010000000000 16'd17408 16'o42000"
    assert run("decode linear16 --input -", spellings.replace(" ", "\n").encode()) == run(
        "decode linear16" + " 0x4400" * 5
    )


@pytest.mark.parametrize(
    ("command", "data", "message"),
    [
        ("encode linear16", "1\n\n/*\n*/1,5\n", "in.txt, line 4: '1,5' is ambiguous"),
        ("encode linear16", "1 000\n", "line 1: Cannot read '1 000'"),
        ("encode linear16", "0x4400\n", "line 1: Cannot read '0x4400'"),
        ("encode linear16", "1\n2 /* 3\n4\n", "line 2: The comment that starts with /* never ends"),
        ("encode linear16", "# nothing\n", "holds no items"),
        ("encode linear16 1", "1\n", "Give items or --input, not both"),
        ("decode linear16", "0x1\naf00\n", "line 2: Cannot read 'af00' as a word; write it like 0x4400"),
        ("decode linear16", "8'h40\n", "line 1: The word 8'h40 does not fit linear16"),
        ("decode linear16 --words", "@10\n", "holds no items"),
        (
            "decode linear16 --words",
            "\n@1\n0\n",
            "line 2: @1 leaves a gap; give a word for each address from @0",
        ),
        ("decode linear16 --words", "@ffffffffff 1\n@0 1 2\n@3 4", "line 3: @3 leaves a gap"),
        ("decode linear16 --words", "@ 0 1\n", "line 1: Cannot read '@' as an address"),
        ("decode linear16 --words", "@0x0 1\n", "line 1: Cannot read '@0x0' as an address"),
        ("decode linear16 --words", "1\n2 44xZ\n@0 1 2 3", "line 2: The word '44xZ' has x or z"),
        ("decode linear16 --words", "44,00\n", "line 1: Cannot read '44,00'"),
        ("decode linear16 --words", "1, , 2\n", "line 1: Cannot read '1,'"),
        ("encode linear16", "1,\n,\n2,\n", "line 2: ',' is ambiguous"),
        ("encode linear16", "1,5,\n", "line 1: '1,5' is ambiguous"),
        ("encode linear16", "1,,\n", "line 1: '1,' is ambiguous"),
        ("decode linear16 --words", "0\n-10\n", "line 2: Cannot read '-10'"),
        ("decode linear16 --words", "14400\n", "line 1: The word 14400 does not fit"),
    ],
)
def test_what_is_unclear_is_refused(command, data, message, run, tmp_path):
    assert message in run(f"{command} --input in.txt -o out.txt", data.encode())
    assert [path.name for path in tmp_path.iterdir()] == ["in.txt"]


ERRORS = (
    "#DIV/0! #N/A #VALUE! #NAME? #REF! #NUM! #NULL! #SPILL! #n/a #Div/0! #NA #NV #WERT! #ÜBERLAUF! #¡DIV/0!"
)
ERRORS += " #¿NOMBRE? #N/D #N/B #I/T #YOK #HIÁNYZIK #ДЕЛ/0! #Н/Д #ИМЯ? #GETTING_DATA"  # noqa: RUF001
NOT_FINITE = "1.#INF 1.#INF00 -1.#IND 1.#QNAN0 1.#SNAN 1.#J -1.#IO 1.#QO 1.#R 1.#INF00e+000 1,#INF 1.#inf"


@pytest.mark.parametrize("cell", f"{ERRORS} {NOT_FINITE}".split())
def test_a_failed_number_is_no_comment(cell, run):
    places = itertools.cycle(["encode log8", "decode log8", "decode log8 --words"])
    for form in ("{}", '"{}"', "{},", "1,{}", "{};1", "1\t{}", " {} // why", "{} # why"):
        refusal = run(f"{next(places)} --input -", f"1\n{form.format(cell)}\r\n2\n".encode())
        assert f"line 2: {cell.lstrip('-')!r} stands for a number" in refusal
    old_code_page = cell.encode("cp1251" if "Д" in cell or "Я" in cell else "cp1252")
    assert "line 1: " in run("encode log8 --input -", old_code_page)


def test_a_comment_is_no_failed_number(run):
    comments = (
        "#comment\n####\n#\n#TODO\n#I/Q\n#NOTE! Scaled.\n#why?\n# N/A\n# was #N/A\n// 1.#INF\n#NVIDIA\n"
    )
    text = f"{comments}/* #N/A */ 1.5#note\n1.#info\n1. #INF\n"
    assert run("encode linear16 --words --input -", text.encode()) == "4400\n4000\n4000\n"


@needs("iverilog")
@pytest.mark.parametrize(
    "text",
    [
        "4400 af00\t4A00\f0\n1_2 _3",
        "@0 1 2 // 7\n@0002\n3/* 8 */4@4 5 6 @F",
        "@3 4 5 6\n@0 1 2 3",
        "1 2 3 4 5 6 @1 7 8",
    ],
)
def test_words_go_where_readmemh_puts_them(text, run, tmp_path):
    values = run("decode linear16 --words --input in.txt", text.encode())
    body = """reg [15:0] rom [0:15];
        initial begin $readmemh("in.txt", rom); for (i = 0; i < 6; i++) $display("word %h", rom[i]); end"""
    words = re.findall("(?m)^word (.*)", icarus([], body, tmp_path))
    assert len(words) == 6 and values == run(f"decode linear16 --words {' '.join(words)}")


def test_other_spellings_share_a_line(run):
    text = b"""16 'h 4400 0x4400, " 4400 " 4400 , 'h4400,"""
    assert run("decode linear16 --words --input -", text) == "1.5\n" * 5


def test_files_are_read_in_order(run, tmp_path):
    (tmp_path / "first.txt").write_text("@0 4a00")
    assert run("decode --input first.txt linear16 --words --input -", b"@0 4400") == "3.0\n1.5\n"
    assert "first.txt, line 1: " in run("encode linear16 --input in.txt --input first.txt", b"1\n2\n")


@pytest.mark.parametrize("name", ["rom.coe", "ROM.Mif"])
@pytest.mark.parametrize("command", ["encode", "decode"])
def test_vendors_files_are_refused_by_name(command, name, run, tmp_path):
    (tmp_path / name).write_text("0100\n")
    for options in (f"--input {name}", f"--words --input {name}", f"--words 1 -o {name}"):
        assert f"{name!r} names a .{name[-3:].lower()} file" in run(f"{command} linear16 {options}")
    assert (tmp_path / name).read_text() == "0100\n"


@pytest.mark.parametrize("fmt", formats(3, 8, 12, 16, 32, 48), ids=str)
def test_the_shortcuts_change_nothing(fmt):
    rng, quick, longer, taken = random.Random(0), Shortcuts(fmt), type(fmt)(fmt.width + 1), 0
    for _ in range(60):
        near = longer.from_bits(word(rng, longer.width))
        nudged = math.nextafter(float(near), rng.choice((-math.inf, math.inf)))
        for text in (f"{near:.30e}", f"{near:.2e}", repr(nudged), repr(rng.gauss(0, 1))):
            right = fmt.const(text)
            assert quick.word(text) in (None, right.as_bits()) and quick.value(right.as_bits()) == str(right)
            assert quick.relative_error(right.as_bits(), text) in (None, _relative_error(right, text))
            taken += quick.word(text) is not None
    assert taken > 10 or str(fmt) == "log48"


def test_hexadecimal_numbers_are_exact():
    fmt = LinearTakum(128)
    assert fmt.const("-0X1.000000000000000001p+72") == -(2**72 + 1) and fmt.const("0x.8p0") == 0.5
    assert fmt.const("0x1p999999999") == fmt.max_positive and fmt.const("0x0p-999999999") == 0


def test_other_names_make_the_same_file(run):
    for short, full in (
        ("add log4", "adder log4"),
        ("converter Float32 linear8", "converter binary32 linear8"),
    ):
        assert run(f"generate {short}") == run(f"generate {full}")
