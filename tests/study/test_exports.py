"""Files in the shapes that instruments and programs export. `/` parts their lines, and `//` is a slash."""

import io
import re

import numpy as np
import pytest

from amaranth_takum._cli import main
from amaranth_takum.study import read_inputs

SIGNAL = [4.4, -1.3, 2.0]
RIGOL = "X,CH1,/Second,Volt,/-2e-06,4.4,/0,-1.3,/2e-06,2,"
RIGOL_Z = "X,CH1,Start,Increment,/Sequence,VOLT,-6e-03,1e-05/0,4.4e+00,/1,-1.3e+00,/2,2.0e+00,"
TEKTRONIX = "Model,MSO54/Channel,CH1/Record Length,3/Label,/ /TIME,CH1/0,4.4/1e-9,-1.3/2e-9,2"
TEKTRONIX_TDS = "Record Length,2.5e+03,,  -0.002,  4.4,/Source,CH1,,  -0.001,  -1.3,/,,,00.000,  2.0,"
SIGLENT = "Record Length,Analog:3/Model Number,SDS1104X-E/Source,CH1/Second,Volt/-7e-3,4.4/0,-1.3/7e-3,2"
KEYSIGHT = "x-axis,1,2/second,Volt,Volt/-1.0E-03,+4.4E+00,+1E+00/+0E+00,-1.3E+00,+1E+00/+1E-03,+2E+00,+1E+00"
SALEAE = "Time [s],Channel 0/2024-05-01T10:00:00.1+00:00,4.4/2024-05-01T10:00:00.2+00:00,-1.3/0.3,2"
WAVEFORMS = "#Digilent WaveForms/#Samples: 3/ /Time (s),Channel 1 (V)/0,4.4/1,-1.3/2,2"
LTSPICE = "time\tV(in)\tV(a,b)/0.0e+000\t1\t4.4e+000/1e-3\t1\t-1.3e+000/2e-3\t1\t2"
NGSPICE = " time            v(out)    / 0.0e+00  4.4e+00 / 1.0e-03 -1.3e+00 / 2.0e-03  2.0e+00 "
EXCEL = (
    "Messung 3;;/;;/Zeit;Temperatur in \N{DEGREE SIGN}C;/"
    "01.02.2024 12:00;4,4;/01.02.2024 12:01;-1,3;/02.02.2024;2;/;;"
)


@pytest.fixture
def read(tmp_path, monkeypatch):
    """The values of the one input x. `how` is the list before the file, or `x=TITLE` for --column."""

    def run(content, how="", names=("x",), encoding="utf-8"):
        text = re.sub("//?", lambda slashes: "/" if slashes[0] == "//" else "\n", content)
        (tmp_path / "f").write_bytes(f"{text}\n".encode(encoding))
        is_title = "=" in how
        source = "f" if is_title or not how else f"{how}=f"
        return read_inputs([source], names, print, [how] * is_title)["x"].tolist()

    monkeypatch.chdir(tmp_path)
    return run


@pytest.mark.parametrize(
    ("content", "listed", "title"),
    [
        (RIGOL, "_,x", "CH1"),
        (RIGOL_Z, "_,x", "CH1"),
        (TEKTRONIX, "_,x", "CH1"),
        (TEKTRONIX_TDS, "_,_,_,_,x", None),
        (SIGLENT, "_,x", "CH1"),
        (KEYSIGHT, "_,x", "1"),
        (KEYSIGHT.replace("second,Volt,Volt/", ""), "_,x,_", "1"),
        (SALEAE, "_,x", "channel 0"),
        (WAVEFORMS, "_,x", "Channel 1 (V)"),
        (LTSPICE, "_,_,x", "V(a,b)"),
        (NGSPICE, "_,x", "v(out)"),
        (EXCEL, "_,x", "Temperatur in \N{DEGREE SIGN}C"),
        (",t,v/0,0.0,4.4/1,0.1,-1.3/2,0.2,2.0", "_,_,x", "v"),
        (",0,1/0,0.0,4.4/1,0.1,-1.3/2,0.2,2.0", "_,_,x", "1"),
        ("0,1/0.0,4.4/0.1,-1.3/0.2,2.0", None, "1"),
        ("Voltage/4,4/-1,3/2", "x", "Voltage"),
        ("name,v/a,4.4/b,-1.3/c,2", "_,x", "v"),
        ("t|v/0|4.4/1|-1.3/2|2", "_,x", "v"),
        ("Time (s) v (V)/0 4,4/1 -1,3/2 2", "_,x", "v"),
        ("a,4.4,/b,-1.3,late/c,2,late", "_,x", None),
        ("2024-05-01 12:00:00,4.4/2024-05-01 12:00:01,-1.3/2024-05-01 12:00:02,2", "_,x", None),
        ("12:00:00.1 -> 4.4/12:00:00.2 -> -1.3/12:00:00.3 -> 2", "_,_,x", None),
        ("Rate:,1000/0,4.4/1,-1.3/2,2", "_,x", None),
        ("t,v/s,g/0,4.4/t,v/s,g/0,-1.3/1,2", "_,x", "v"),
    ],
    ids=lambda each: str(each)[:16],
)
def test_the_signal_is_picked_by_position_and_by_title(content, listed, title, read):
    for how in filter(None, [listed, title and f"x={title}"]):
        assert read(content, how) == SIGNAL, how


@pytest.mark.parametrize("encoding", ["cp1252", "utf-16"])
def test_a_title_in_the_encodings_of_windows(encoding, read):
    assert read(EXCEL, "x=Temperatur in \N{DEGREE SIGN}C", encoding=encoding) == SIGNAL


@pytest.mark.parametrize("delimiter", " ,\t;")
@pytest.mark.parametrize("fmt", ["%.18e", "%g", "%8.3f"])
def test_savetxt(delimiter, fmt, read):
    def saved(table, **options):
        np.savetxt(file := io.StringIO(), table, fmt, delimiter, **options)
        return file.getvalue()

    table = np.array([[0, 1, 2], SIGNAL]).T
    assert read(saved(table), "_,x") == read(saved(SIGNAL, header="run 7 of 9")) == SIGNAL
    titled = saved(table, header=f"gain 3\nt{delimiter}x", footer="3 rows")
    assert read(titled) == read(titled, "_,x") == SIGNAL


@pytest.mark.parametrize(
    ("content", "how", "expected"),
    [
        ("0,512/1,498/2,1003", "_,x", [512, 498, 1003]),
        ("x,t/5,0/6,1", "_,x", [0, 1]),
        ("x/0,512/1,498/2,1003", "", [0.512, 1.498, 2.1003]),
        ("4,4/1,3/2,5", "", [4.4, 1.3, 2.5]),
        ("t,x/0,5/1,6", "x", [5, 6]),
        ("X,Y/5,0/3,1", "", [5, 3]),
        ("time,x/12:00:00,1.1/time,x/12:05:00,3.7", "", [1.1, 3.7]),
        ("day,x/Mon,1.1/day,x/Tue,3.7/day,x", "", [1.1, 3.7]),
        ("x/1.1/x/3.7", "", [1.1, 3.7]),
        ("X, V;I, A/1,7;2,1", "", [1.7]),
        ("X, V\tI, A/1,7\t2,1", "", [1.7]),
        ("Channel,x/Points,5/# day,x/Mon,1.1", "", [1.1]),
        ("v;note/-8,5;/-1,7;", "x,_", [-8.5, -1.7]),
        ("Sensor 1, 667/Sensor 1, 8.2", "_,x", [667, 8.2]),
        ("t,\tx/0,\t1.5", "", [1.5]),
        ("t;x/0,1;1.250/0,3;999", "", [1250, 999]),
        ("t\tx/0,1\t1.250/0,3\t999", "_,x", [1250, 999]),
        ("t;x/0.1;1.250/0.3;999", "", [1.25, 999]),
        ("t;x/0.1;1,5", "", [1.5]),
        ("x (V)/1 234/2 345", "", [1234, 2345]),
        ("day,x/2024-05-01,1/,2/,3", "", [1, 2, 3]),
        ("t,x,mode/0,1,Average/1,2,Average", "", [1, 2]),
        *(
            (f"t,x/{units}/0,1.1", "", [1.1])
            for units in ("s,g", "s,m//s^2", "s,1//min", "s,1", "s,-", "s,", ",%")
        ),
        ("t,x/TS,furlongs/,Avg/0,1.1", "", [1.1]),
        *(("t,x/-,-/0,1.1", how, [1.1]) for how in ("", "_,x")),
        ("x (V) t (s)/1 234/0 345", "", [1, 0]),
        ("x/m//s^2/1.1", "", [1.1]),
    ],
    ids=lambda each: str(each)[:24],
)
def test_what_is_easily_misread(content, how, expected, read):
    assert read(content, how) == expected


@pytest.mark.parametrize(
    ("content", "how", "message"),
    [
        *(
            (content, how, "line 1: the column 'X' is a time axis; .* --column 'x=CH1' or --input _,x=FILE")
            for content in (RIGOL, RIGOL_Z, RIGOL.replace("Second,Volt,/", ""))
            for how in ("", "x")
        ),
        ("0,512/1,498/2,1003", "", "'0,512' in line 1 may have a decimal comma, or be a time and a value"),
        ("0.0 4.4/0.1 1.3", "", "no column is named x, as it has no titles; .* --input _,x=FILE"),
        ("0.0,4.4/0.1,1.3", "x", "line 1 has 2 columns, where --input names 1"),
        (SIGLENT, "x", r"line 5 has 2 columns \('Source', 'CH1'\), where --input names 1"),
        (SIGLENT, "_,_,x", "line 5 has 2 columns .* where --input names 3"),
        ("0,1/0.0,4.4/0.1,1.3", "_,x", "line 1 may be data, or titles as pandas numbers them"),
        (",0/a,4.4/b,1.3", "_,x", "line 1 may be data, or titles as pandas numbers them"),
        ("start,4/1,1.3", "_,x", "line 1 has numbers, but starts with 'start'"),
        ("t;x/0;1.250/1;999", "", "'1.250' in line 2 may have a decimal point, or one between thousands"),
        ("t;x/24.12;1,250", "", "'1,250' in line 2 may have a decimal comma"),
        *(
            (content, how, message)
            for how in ("", "_,x")
            for content, message in [
                (
                    "t,x/0,1/1,2/Total,3",
                    "line 4 has 'Total', so it seems to sum up the data; delete the line",
                ),
                ("t;x/0;1/1;2/Moyenne;1,5/Max;2", "line 4 has 'Moyenne'"),
                ("t,x/0,1/1,2/,3", "line 4 has nothing in its first column"),
                ("t,x/0,1/Subtotal,1/1,2", "line 3 has 'Subtotal'"),
                ("day,x/Mon,1/Tue,2/Total,3", "line 4 has 'Total'"),
                ("t,x/0,/1,2", "line 2, column x: the value is missing"),
                ("t,x/0,V/1,2", "line 2, column x: 'V' is not a number"),
                ("day,x/Mon,/Tue,2", "line 2, column x: the value is missing"),
                ("day,x/Mon,N//A/Tue,2", "line 2, column x: 'N/A' is not a number"),
                ("t x y/0 1 2/1 3/2 4 5", "line 3 has fewer than 3 columns"),
                ("t,x/0,1,5/1,2,5", "line 2 has more columns than the 2 that are named"),
                ("t\tx/Step 1/0\t1/Step 2/0\t2", "line 4, column x: the value is missing"),
            ]
        ),
        ('x/1/""/2', "", "line 3, column x: the value is missing"),
        ('x/""/2', "", "line 2, column x: the value is missing"),
        ('""/2', "x", "line 1, column x: the value is missing"),
        ("nan/2", "x", "line 1, column x: 'nan' is not a number"),
        ("x/<0.1/2", "", "line 2, column x: '<0.1' is not a number"),
        ("x/OVER/2", "", "line 2, column x: 'OVER' is not a number"),
        (SIGLENT, "", "no column is named x; there are: 'Source', 'CH1'; pick one with --column 'x=TITLE'"),
        (TEKTRONIX, "", "there are: 'TIME', 'CH1';"),
        (KEYSIGHT, "", "there are: 'x-axis', '1', '2';"),
        (NGSPICE, "x=out", r"no column is named 'out'; there are: 'time', 'v\(out\)';"),
        ("t,a/s,g/12:00:00,1.1", "", "there are: 't', 'a';"),
        ("t,a/0,1", "y=a", "--column names 'y', which is no input"),
        ("t,a/0,1", "x=", "--column takes an input and a title"),
        ("t,a/0,1", "x,x", "names 'x', which has data already"),
    ],
    ids=lambda each: str(each)[:24],
)
def test_what_is_refused(content, how, message, read):
    with pytest.raises(ValueError, match=message):
        read(content, how)


def test_a_list_goes_by_titles_only_if_it_has_them_all(read):
    assert read("y,x/1,2", "x,y", "xy") == [2] and read("a,b/1,2", "x,y", "xy") == [1]
    with pytest.raises(ValueError, match="no column is named y; there are: 't', 'x'"):
        read("t,x/1,2", "x,y", "xy")


def test_a_guess_and_a_likely_time_axis_are_told(read, capsys):
    assert read("t;x/0;1.250/1;0.5") == [1.25, 0.5] and "taken" not in capsys.readouterr().out
    assert read("t;x/0;1.250") == [1.25]
    assert "'1.250' in line 2 is taken to have a decimal point" in capsys.readouterr().out
    read("x,y/0,5/1,3/2,4")
    assert "only rise, as a time axis does" in capsys.readouterr().out


def test_the_command_says_what_each_input_took(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "scope.csv").write_text(RIGOL.replace("/", "\n"))
    np.savez("gain.npz", **{"k (dB)": SIGNAL})
    command = ["compare", "linear8", "--formula", "x*k", "--column", "k=k (dB)"]
    assert main([*command, "--input", "_,x=scope.csv", "--input", "gain.npz"]) == 0
    assert capsys.readouterr().err == (
        "amaranth-takum: x takes column 2 ('CH1', 'Volt') of scope.csv: 3 rows, from line 3 to 5; "
        "k takes column 'k (dB)' of gain.npz: 3 rows\n"
    )
    assert main([*command, "--input", "_,k=scope.csv"]) == 2
    assert "leave out --column for k" in capsys.readouterr().err
