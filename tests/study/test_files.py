"""Users' data files give the clean file's numbers, or a message with the cause and the line."""

import io
import pickle
import re
import struct
import wave
import zipfile

import numpy as np
import pytest

from amaranth_takum.study import read_inputs

CLEAN = "t,x,gain\n0,1.5,2\n1,-0.25,1234\n2,1e-3,0.125\n"
EXPECTED = {"x": [1.5, -0.25, 0.001], "gain": [2, 1234, 0.125]}
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def read(tmp_path):
    def run(content, names=("x", "gain"), prefix=""):
        (tmp_path / "data").write_bytes(content.encode() if isinstance(content, str) else content)
        found = read_inputs([f"{prefix}{tmp_path / 'data'}"], names, print)
        return {name: column.tolist() for name, column in found.items()}

    return run


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        GERMAN,
        GERMAN.replace(";", "\t").encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        CLEAN.replace("\n", "\r\n").encode("utf-8-sig") + b"\x1a",
        CLEAN.replace("\n", "\r").replace("t,", "\N{MICRO SIGN}s,").encode("cp1252"),
        "sep=;\nMessung von x;;\n2024;12\n;;\n" + GERMAN.replace("\n", ";\n\n"),
        "x\n\n# " + CLEAN.replace("x,gain", ' "X (V)", GAIN\n(s),(V),mV').replace("-0", "\N{MINUS SIGN}0"),
        'x,note,gain\n"1,5","a, b",2\n"-0,25","two\nlines",1234\n"0,001",,"0,125"\n',
        CLEAN.replace("1234", '"1,234"'),
        GERMAN.replace("1234", "1.234"),
        GERMAN.replace("1234", "1 234,0"),
    ],
    ids=range(12),
)
def test_csv_as_it_is_saved(content, read):
    assert read(content) == EXPECTED


@pytest.mark.parametrize("content", ["x\n1,5\n\n-2\n", "1.5\n-2", "1,5\n-2", "Title\nX\n1.5\n-2\n"])
def test_one_column(content, read):
    assert read(content, ["x"]) == {"x": [1.5, -2]}


def test_letter_case_tells_two_inputs_apart(read):
    assert read("P,p\n1,TRUE\n", ["p", "P"]) == {"p": [1], "P": [1]}
    assert read("P;p\n1,234;2\n", ["p", "P"]) == {"p": [2], "P": [1.234]}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("-0.25", ""), "line 3, column x: the value is missing"),
        (CLEAN.replace(",0.125", ""), "line 4, column gain: the value is missing"),
        *(
            (CLEAN.replace("1.5", x), "line 2, column x: .* is not a number")
            for x in ("#N/A", "nan", "1_5", "1e999", "NA")
        ),
        (CLEAN.replace("0.125", "inf"), "line 4, column gain: 'inf' is not"),
        (CLEAN.replace("1.5", "1,5"), "line 2 has more columns than the 3 that are named; quote"),
        ("x\tgain\n1,234\t2\n", "'1,234' in line 2 may have a decimal comma, or one between thousands"),
        (
            GERMAN.replace("-0,25", "-0.25"),
            "'-0.25' in line 3 has a decimal point, and '1,5' in line 2 a decimal",
        ),
        (CLEAN.replace("t,", "x,"), "line 1: the columns 1 and 2 are both named 'x'"),
        (CLEAN.replace("gain", "k"), "no column is named gain; there are: 't', 'x', 'k'"),
        (CLEAN + '3,"1,2\n', "line 5: unexpected end"),
        ("x,gain\n", "it has no data"),
        ("", "no column is named x, gain"),
        (b"ab\0\0", "line 1 is no text"),
        (pickle.dumps([1]), "it is a pickle"),
    ],
    ids=lambda each: str(each)[-24:],
)
def test_what_is_ambiguous_is_refused(content, message, read):
    with pytest.raises(ValueError, match=message):
        read(content)


def saved(save, *arrays, **named):
    save(file := io.BytesIO(), *arrays, **named)
    return file.getvalue()


def test_numpys_files(read, capsys):
    table = np.array(list(EXPECTED.values())).T
    assert read(saved(np.savez_compressed, X=table[:, :1], gain=table[:, 1], other=[None])) == EXPECTED
    assert read(saved(np.save, np.rec.fromarrays(table.T[::-1], names="Gain,x"))) == EXPECTED
    assert read(saved(np.savez, table[:, [1, 1, 0]]), prefix="gain,_,x=") == EXPECTED
    capsys.readouterr()
    assert read(saved(np.save, table.astype(">f8"))) == EXPECTED
    assert re.fullmatch("x takes column 1 .*; gain takes column 2 .*: 3 rows\n", capsys.readouterr().out)


def test_several_files(tmp_path):
    (tmp_path / "a.csv").write_text("x\n1\n")
    np.save(tmp_path / "b.npy", [2])
    files = [str(tmp_path / "a.csv"), str(tmp_path / "b.npy")]
    assert read_inputs(files, ["gain", "x"], print) == {"x": [1], "gain": [2]}
    with pytest.raises(ValueError, match="No --input has data for 'x'"):
        read_inputs([f"gain={files[1]}"], ["gain", "x"], print)
    with pytest.raises(ValueError, match="names 'y', which is no input"):
        read_inputs([f"y={files[1]}"], ["x"], print)


def declaring(count):
    np.lib.format.write_array_header_1_0(
        file := io.BytesIO(), {"descr": "<f8", "fortran_order": False, "shape": (count,)}
    )
    return file.getvalue()


def zipped(name, content):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr(name, content)
    return file.getvalue()


def pcm(width, channels, *samples):
    with wave.open(file := io.BytesIO(), "wb") as sound:
        sound.setparams((channels, width, 8000, 0, "NONE", ""))
        sound.writeframes(
            b"".join((x + 128 * (width == 1)).to_bytes(width, "little", signed=width > 1) for x in samples)
        )
    return file.getvalue()


@pytest.mark.parametrize("width", [1, 2, 3, 4])
def test_wav(width, read):
    top = 1 << 8 * width - 1
    assert read(pcm(width, 2, -top, top // 2, 1, -1)) == {"x": [-1, 1 / top], "gain": [0.5, -1 / top]}


def piped(content, size, tail=b""):
    sizes = (struct.pack("<I", min(each, 0xFFFF_FFFF)) for each in (size + 36, size))
    return b"RIFF" + next(sizes) + content[8:40] + next(sizes) + content[44:] + tail


@pytest.mark.parametrize(
    "size", [0x7FFF_F000, 0x7FFF_EFFF, 0x7FFF_FFFF, 0x8000_0000, 0xFFFF_FFFF, 0], ids=hex
)
def test_wav_from_a_pipe_is_read_to_its_end(size, read):
    assert read(piped(pcm(3, 1, 1 << 22, -1 << 23), size, b"\0"), ["x"]) == {"x": [0.5, -1]}


def test_the_padding_of_sox_is_no_sample(read):
    assert read(piped(pcm(1, 1, 64), 0x7FFF_F000)[:45] + b"\0", ["x"]) == {"x": [0.5]}


def test_wav_of_floats_with_the_longer_header(read):
    header = struct.pack("<HHIIHHHHIH14x", 0xFFFE, 1, 8000, 32000, 4, 32, 22, 32, 0, 3)
    chunks = [
        (b"LIST", 3, b"odd\0"),
        (b"fmt ", 40, header),
        (b"data", 0xFFFF_FFFF, struct.pack("<2f", 0.5, -3)),
    ]
    content = b"RIFF\0\0\0\0WAVE" + b"".join(struct.pack("<4sI", *chunk[:2]) + chunk[2] for chunk in chunks)
    assert read(content, ["x"]) == {"x": [0.5, -3]}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (saved(np.save, np.array([print], object)), "pickled and never read"),
        (saved(np.savez, x=np.array([print], object)), "pickled and never read"),
        (saved(np.save, [1, np.nan]), "item 1 of x is nan"),
        (saved(np.save, [1j]), "real numbers, not complex128"),
        (saved(np.save, np.ones((4, 2))), r"shape \(4, 2\), where a column each is needed for x"),
        (saved(np.save, np.ones(9))[:-1], "data"),
        (saved(np.savez, y=[1]), "no column is named x; there are: 'y'"),
        (saved(np.savez, x=[1])[:-9], "damaged"),
        (declaring(10**9), "over 100,000,000 items"),
        (zipped("x.npy", declaring(10**9)), "over 100,000,000 items"),
        (zipped("xl/workbook.xml", ""), "a workbook"),
        (pcm(2, 1, 1, 2)[:-1], "cut short"),
        (pcm(2, 1, 1).replace(b"\1\0\1\0", b"\7\0\1\0", 1), "coding 7"),
        (pcm(2, 2, 1, 2), "x,_=FILE"),
    ],
    ids=range(14),
)
def test_bad_binary_files(content, message, read):
    with pytest.raises(ValueError, match=message):
        read(content, ["x"])


def test_a_huge_file_is_refused_at_once(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate((4 << 30) + 1)
    with pytest.raises(ValueError, match="larger than 4 GiB"):
        read_inputs([file.name], ["x"], print)
