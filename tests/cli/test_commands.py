from importlib import metadata

import pytest

from amaranth_takum._cli import main


def run(capsys, *arguments):
    try:
        status = main([str(argument) for argument in arguments])
    except SystemExit as stop:
        status = stop.code
    return status, *capsys.readouterr()


def test_encode_takes_ordinary_spellings(capsys):
    status, out, _ = run(
        capsys, "encode", "Linear16", "-1e-3", "-inf", "NaR", "1/3", "1e999999999", "--", "-1.5"
    )
    assert status == 0
    assert [line.split() for line in out.splitlines()[1:]] == [
        ["-1e-3", "0xdafa", "-0.00099945068359375", "-5.49e-4"],
        ["-inf", "0x8000", "NaR", "-"],
        ["NaR", "0x8000", "NaR", "-"],
        ["1/3", "0x3555", "0.333251953125", "-2.44e-4"],
        ["1e999999999", "0x7fff", "5.6086793224325032e+76", "saturated"],
        ["-1.5", "0xbc00", "-1.5", "0"],
    ]


def test_decode_lays_out_the_fields(capsys):
    status, out, _ = run(capsys, "decode", "linear16", "0XAF00")
    assert (status, out.splitlines()) == (
        0,
        [
            "linear16 0xaf00 = -12.0",
            "  sign            1          S = 1",
            "  direction       0          D = 0",
            "  regime          101        r = 2",
            "  characteristic  11         c = -4",
            "  fraction        100000000  f = 256/512",
            "  value           (-2 + 256/512) * 2^3",
        ],
    )
    _, out, _ = run(capsys, "decode", "log8", "0b0100_0000", "-0x80", "0x78")
    assert "log8 0x40 = 1.0" in out and "log8 0x80 = NaR" in out and "000....  c = 127" in out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "required: COMMAND"),
        ("generate encoder linear1", "from 2 to 1024, not 1"),
        ("generate encoder log2000", "from 2 to 1024, not 2000"),
        ("generate widget linear16", "Unknown unit 'widget'; the units are decoder, encoder"),
        ("generate encoder takum16", "ambiguous; write linear16 or log16"),
        ("generate encoder posit16", "Unknown format 'posit16'"),
        ("generate encoder linear16 log16", "takes one format"),
        ("generate decoder linear16 --fraction-width 3", "has no --fraction-width"),
        ("generate encoder linear16 --fraction-width -3", "not -3"),
        ("generate encoder linear16 --architecture fast", "invalid choice: 'fast'"),
        ("generate encoder linear16 --name 9lives", "no Verilog identifier"),
        ("generate encoder linear16 --name a;shell", "no Verilog identifier"),
        ("generate encoder linear16 --name module", "is a Verilog keyword"),
        ("generate encoder linear16 --name logic", "is a Verilog keyword"),
        ("generate encoder linear16 --name o", "also the name of a port"),
        ("generate encoder linear16 -o nowhere/unit.v", "Cannot write 'nowhere/unit.v': No such file"),
        ("generate encoder linear16 -o unit.vhd", "end it in .v, .sv or .il"),
        ("generate adder linear16 --stages 9999", "from 0 to "),
        ("generate adder linear16 --iterative", "has no --iterative; it takes --stages"),
        ("generate encoder linear16 --name bool", "reserved by a simulator"),
        ("generate encoder linear16 --name wreal", "reserved by a simulator"),
        ("generate encoder linear16 --name PATHPULSE$a", "reserved by a simulator"),
        pytest.param(f"generate encoder linear16 --name {'a' * 9999}", "up to 200 letters", id="long name"),
        ("generate encoder linear16 --fraction-width 1000000", "not 1000000"),
        ("generate adder linear16 --mhz nan", "a clock in megahertz, such as 150 or 62.5, not 'nan'"),
        ("generate adder linear16 --tag-width 0", "--tag-width must be an integer from 1 to 4096, not 0"),
        ("generate adder linear16 --sign-extend", "--sign-extend needs --axi-stream"),
        ("generate adder linear8 --name signal -o nowhere/unit.v", "Cannot write 'nowhere/unit.v'"),
        ("generate formula linear8 --formula", "--formula: expected one argument"),
        ("generate formula linear8 --formula --axi-stream", "--formula: expected one argument"),
        ("generate formula linear8 --formula --stag=2", "--formula: expected one argument"),
        ("measure formula linear8 --formula --seeds 2", "--formula: expected one argument"),
        ("generate formula linear8 --f -x", "ambiguous option"),
        ("generate formula linear8 --formula y=a --formula a==b", "assignments such as y = a*x, not 'a==b'"),
        ("generate formula linear8 --formula -a --formula y=b", "assignments such as y = a*x, not '-a'"),
        ("generate formula linear8 --formula x --ports x=int8 --ports x=int9", "--ports has 'x' twice"),
        ("generate formula linear8 --formula y=s;s=x --state s=0 --state s=1", "--state has 's' twice"),
        ("generate adder linear16 --mhz 5000", "MHz"),
        ("generate adder linear16 --mhz 100 --stages 2", "stages"),
        ("generate dot-product linear16 --stages 3", "has no --stages; it takes --result, --eager"),
        ("generate decoder linear16 --device ecp5-6", "takes --device only on streams"),
        ("measure adder linear16 --device xc6", "invalid choice: 'xc6'"),
        ("measure adder linear16 --seeds 101", "--seeds must be an integer from 0 to 100, not 101"),
        ("measure adder linear16 --stages 9999", "from 0 to "),
        ("prove linear8 --jobs 257", "--jobs must be an integer from 1 to 256, not 257"),
        ("prove linear8 --timeout inf", "--timeout must be above 0 and at most 1000000 seconds, not inf"),
        ("prove linear8 --timeout nan", "--timeout must be above 0"),
        ("generate converter linear16", "takes a source and a target format"),
        ("generate converter linear16 float", "Unknown format 'float'; write linearN, logN, intN"),
        ("generate peripheral linear16 --operations add,tan", "has no operation 'tan'"),
        ("header linear16 --name 1x", "no C identifier"),
        ("prove takum16", "ambiguous"),
        ("prove linear8 --units formula", "no proof of the formula; it takes all, or some of adder, "),
        ("prove linear8 --units adder --stages 9999", "stages for this Adder must be"),
        ("prove linear8 --stages 2", "--stages needs --units"),
        ("prove linear8 --top mine", "--top needs --verilog"),
        ("prove linear8 --units all --verilog mine.v", "--verilog does not go with --units"),
        ("prove linear8 log8 --verilog mine.v", "--verilog takes one format, not 2"),
        ("prove linear8 --verilog mine.v", "Cannot read 'mine.v'"),
        ("decode linear16 0x4400 0x14400", "0x14400 does not fit linear16, which has 16 bits"),
        ("decode linear16 1.5", "Cannot read '1.5' as a word"),
        ("encode linear16 1 one", "Cannot read 'one' as a number"),
        ("encode linear16", "Give at least one NUMBER"),
    ],
)
def test_bad_input_gets_one_line(arguments, message, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    status, out, err = run(capsys, *arguments.split())
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err and len(err) < 1100
    assert not list(tmp_path.iterdir())


def test_a_failed_write_keeps_the_old_file(capsys, tmp_path, monkeypatch):
    def full_disk(*_):
        raise OSError(28, "No space left on device")

    target = tmp_path / "unit.il"
    target.write_text("old")
    monkeypatch.setattr("pathlib.Path.replace", full_disk)
    status, _, err = run(capsys, "generate", "decoder", "log8", "-o", target)
    assert status == 2 and "No space left" in err
    assert list(tmp_path.iterdir()) == [target] and target.read_text() == "old"


def test_help_after_the_format(capsys):
    status, out, _ = run(capsys, "encode", "linear16", "--help")
    assert status == 0 and out.startswith("usage: amaranth-takum encode FORMAT [--words]")


def test_the_version_is_that_of_the_package_and_stands_in_generated_files(capsys):
    version = metadata.version("amaranth-takum")
    assert run(capsys, "--version") == (0, version + "\n", "")
    for command in (("generate", "decoder", "log8"), ("header", "linear16"), ("header", "linear16", "--cfu")):
        assert f"Written by amaranth-takum {version}." in run(capsys, *command)[1]
