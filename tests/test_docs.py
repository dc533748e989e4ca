"""The manual's examples, and the programs in examples/, run."""

import doctest
import gc
import re
import shlex
import shutil
import subprocess
import sys

import pytest

from amaranth_takum import formal
from amaranth_takum._cli import main
from benchmarks import headline
from benchmarks.markdown import read_blocks
from tests.support import ROOT, needs

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", page.read_text())


@pytest.fixture
def _each_question_once(monkeypatch):
    """A page may prove one unit twice, in Python and on the command line."""
    answered, start = set(), formal.Prover.__init__

    def sharing(prover, **options):
        start(prover, **options)
        prover._answered = answered

    monkeypatch.setattr(formal.Prover, "__init__", sharing)


@pytest.mark.usefixtures("_each_question_once")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page(page, tmp_path, monkeypatch, capsys, environment):
    if page.name == "tutorial.md":
        pytest.importorskip("bitwuzla", reason="Yices takes too long over the tutorial's proof")
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "manual"}
    for number, block in enumerate(blocks(page, "python")):
        if block.startswith(">>>"):
            test = doctest.DocTestParser().get_doctest(block, names, f"{page.name}:{number}", str(page), 0)
            gc.collect()  # Python's doctest takes an earlier block's warnings for those of this one.
            assert (
                doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test, clear_globs=False).failed == 0
            )
            names = test.globs
        else:
            # A formula needs its source, as it would have in a file.
            (file := tmp_path / f"block_{number}.py").write_text(block)
            exec(compile(block, file, "exec"), names)
    capsys.readouterr()

    for block in blocks(page, "console"):
        for command, expected in re.findall(r"(?ms)^\$ amaranth-takum (.*?)\n(.*?)(?=^\$ |\Z)", block):
            assert main(shlex.split(command)) == 0
            assert doctest.OutputChecker().check_output(
                expected, capsys.readouterr().out, doctest.ELLIPSIS
            ), command

    for block in blocks(page, "c") if shutil.which("gcc") else ():
        subprocess.run(
            ["gcc", "-xc", "-Werror", "-fsyntax-only", "-I.", "-"], input=block, text=True, check=True
        )

    for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text()):
        assert (page.parent / target).exists(), target


def test_the_readmes_figures_are_those_of_the_benchmarks():
    assert headline.blocks()["headline"] == read_blocks()["headline"]


def example(name, *arguments):
    marks = [pytest.mark.long, needs("verilator", "riscv64-unknown-elf-gcc")] * (name == "litex_soc.py")
    marks += [pytest.mark.long, needs("riscv64-unknown-elf-gcc")] * (name == "equaliser.py")
    return pytest.param([ROOT / "examples" / name, *arguments], marks=marks, id=" ".join([name, *arguments]))


@pytest.mark.parametrize(
    "example",
    [
        *(example(path.name) for path in sorted(ROOT.glob("examples/*.py"))),
        example("litex_soc.py", "--ulx3s"),
    ],
)
def test_example(example, tmp_path):
    """Each example checks its own results, and exits non-zero if one is wrong."""
    done = subprocess.run([sys.executable, *example], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0 and done.stdout, done.stdout + done.stderr


def source_of(block):
    examples = doctest.DocTestParser().get_examples(block)
    return "".join(example.source for example in examples) if examples else block


def test_mypy_accepts_the_manual_and_no_misspelt_field(tmp_path):
    for page in PAGES:
        name = f"page_{page.stem.replace('-', '_')}.py"
        (tmp_path / name).write_text("".join(map(source_of, blocks(page, "python"))))
    slips = [
        "Adder(f).i.payload.substract",
        "Divider(f).i.payload.c",
        "DotProduct(f).o.payload.results",
        "Decoder(f).o.exp",
        "Adder(f).i.vaild",
    ]
    head = "from amaranth_takum import *; from amaranth_takum.arith import *; f = LinearTakum(8)"
    (tmp_path / "slips.py").write_text("\n".join([head, *slips]))
    options = [
        "--check-untyped-defs",
        "--allow-untyped-defs",
        "--follow-imports=silent",
        "--no-explicit-package-bases",
    ]
    command = [sys.executable, "-m", "mypy", *options, *tmp_path.glob("*.py")]
    printed = subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout
    assert re.findall(r"(\w+)\.py:(\d+): error", printed) == [
        ("slips", str(2 + k)) for k in range(len(slips))
    ], printed
