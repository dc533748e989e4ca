"""The package as a user gets it: with no extras, no system tools, no checkout, or another Amaranth."""

import operator
import os
import random
import re
import shutil
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import amaranth
import pytest
from amaranth.hdl import Module
from packaging.requirements import Requirement

from amaranth_takum import Decoder, Encoder, LinearTakum, LogTakum, formal
from amaranth_takum._cli import main
from amaranth_takum.arith import Adder, Converter, Divider, DotProduct, Multiplier
from tests.arith.streams import results, run_stream
from tests.simulation import evaluate
from tests.support import ROOT, formats, needs

_BASE = map(Requirement, tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"])
(AMARANTH,) = (requirement.specifier for requirement in _BASE if requirement.name == "amaranth")
(OLDEST,) = (clause.version for clause in AMARANTH if clause.operator == ">=")


@needs("git")
@pytest.mark.parametrize("source", ["wheel", pytest.param("git", marks=pytest.mark.long)])
def test_generate_works_after_pip_install(source, tmp_path):
    def run(*command, **options):
        return subprocess.run(
            command, cwd=tmp_path, check=True, stdout=subprocess.PIPE, text=True, **options
        ).stdout

    project = tmp_path / "project"
    shutil.copytree(ROOT, project, ignore=shutil.ignore_patterns(".*", "build", "*.egg-info", "__pycache__"))
    if source == "wheel":
        run(sys.executable, "-m", "build", "--wheel", "--outdir", "dist", project)
        (requirement,) = (tmp_path / "dist").iterdir()
        (metadata,) = (x / "METADATA" for x in zipfile.Path(requirement).iterdir() if ".dist-info" in x.name)
        links = re.findall(r"\]\((.*?)\)", metadata.read_text())
        assert links and all(link.startswith("https://") for link in links)
    else:
        identity = ("-c", "user.name=test", "-c", "user.email=test@example.invalid")
        for command in (("init", "-q"), ("add", "."), (*identity, "commit", "-qm", "Test")):
            run("git", "-C", project, *command)
        requirement = f"git+{project.as_uri()}"
    run(sys.executable, "-m", "venv", "--without-pip", "venv")
    run(
        sys.executable,
        "-m",
        "pip",
        "--python",
        "venv/bin/python",
        "install",
        "-q",
        "--no-compile",
        requirement,
    )
    shutil.rmtree(project)

    bare = {"PATH": "", "HOME": str(tmp_path)}
    text = run(tmp_path / "venv/bin/amaranth-takum", "generate", "encoder", "linear32", env=bare)
    assert "module takum_encoder_linear32(i_sign, i_exponent, i_fraction, i_is_zero, i_is_nar, o);" in text
    (package,) = tmp_path.glob("venv/lib/*/site-packages/amaranth_takum")
    assert (package / "py.typed").exists() and not (package.parent / "tests").exists()


def test_the_pin_admits_old_releases_and_snapshots():
    versions = ["0.5.7", "0.5.8", "0.5.10", "0.5.11.dev3", "0.6.0.dev0", "0.6.0.dev215+g1a2b3c4"]
    assert list(AMARANTH.filter(versions, prereleases=True)) == versions[1:]


@pytest.mark.long
def test_the_oldest_amaranth(tmp_path):
    def python(*arguments, **options):
        subprocess.run([sys.executable, *arguments], cwd=ROOT, check=True, **options)

    aside = tmp_path / "amaranth"
    python("-m", "pip", "install", "-q", "--no-deps", "--target", aside, f"amaranth=={OLDEST}")
    environment = {**os.environ, "PYTHONPATH": str(aside)}
    python("-c", f"from tests.test_install import spread; spread({str(tmp_path)!r})", env=environment)
    python("-m", "pytest", "-q", f"--basetemp={tmp_path / 'tests'}", "tests/formats", env=environment)


def spread(folder):
    """A little of each part but the formats, whose own tests are quick. It runs under the oldest Amaranth."""
    assert amaranth.__version__ == OLDEST
    rng = random.Random(0)
    linear, log = LinearTakum(16), LogTakum(16)
    pairs = [(rng.getrandbits(16), rng.getrandbits(16)) for _ in range(30)]
    packed = [a | b << 16 for a, b in pairs]
    for unit, model in (
        (Adder(linear, stages=2), operator.add),
        (Multiplier(log, stages=1), operator.mul),
        (Divider(linear, iterative=True), operator.truediv),
    ):
        expected = [model(*map(unit.fmt.from_bits, pair)).as_bits() for pair in pairs]
        assert results(unit, packed) == expected, unit
    words = [a for a, _ in pairs]
    assert results(Converter(linear, LinearTakum(8)), words) == [
        LinearTakum(8).const(linear.from_bits(word)).as_bits() for word in words
    ]
    ((_, total),) = run_stream(DotProduct(linear), [packed[0], packed[1] | 1 << 32], results=1)
    assert (
        total == linear.dot(*(map(linear.from_bits, side) for side in zip(*pairs[:2], strict=True))).as_bits()
    )

    for fmt, architecture in zip(formats(16), ("tuned", "paper"), strict=True):
        m = Module()
        m.submodules.decoder = decoder = Decoder(fmt, architecture=architecture)
        m.submodules.encoder = encoder = Encoder(fmt, architecture=architecture)
        m.d.comb += encoder.i.eq(decoder.o)
        rows = [(fmt.from_bits(word),) for word in words]
        assert evaluate(m, [decoder.i], [encoder.o], rows) == rows

    for unit, *options in (["decoder"], ["adder", "--stages", "2"], ["peripheral", "--operations", "add"]):
        assert main(["generate", unit, "linear16", *options, "-o", f"{folder}/{unit}.v"]) == 0
        assert f"module takum_{unit}_linear16" in Path(folder, f"{unit}.v").read_text()

    formal.prove_decoder(Decoder(linear), linear)
