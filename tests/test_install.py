"""The package as a user gets it: with no extras, no system tools and no checkout."""

import shutil
import subprocess
import sys

import pytest

from tests.support import ROOT, needs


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
