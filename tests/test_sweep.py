"""The parts of the sweep have every long test once, and the sweep resumes where it stopped."""

import subprocess
from pathlib import Path

import pytest

from tests import sweep
from tests.conftest import shard_of
from tests.support import ROOT


def test_each_file_belongs_to_one_group():
    firsts = [arguments for arguments in sweep.parts().values() if arguments[-1].startswith("--shard=1/")]

    def has(arguments, file):
        paths = [word for word in arguments if not word.startswith("--")]
        ignored = [word.removeprefix("--ignore=") for word in arguments if word.startswith("--ignore=")]
        assert all((ROOT / path).exists() for path in paths)
        return any(map(file.is_relative_to, paths)) and not any(map(file.is_relative_to, ignored))

    files = [file.relative_to(ROOT) for file in ROOT.glob("tests/**/test_*.py")]
    assert {sum(has(arguments, file) for arguments in firsts) for file in files} == {1}


def test_the_shards_share_out_the_tests():
    shards = [shard_of(list(range(10)), f"{index}/3") for index in (1, 2, 3)]
    assert shards == [[0, 3, 6, 9], [1, 4, 7], [2, 5, 8]]


def test_it_resumes_only_on_the_same_source(tmp_path):
    def git(*words):
        subprocess.run(["git", "-c", "user.name=a", "-c", "user.email=a@b", *words], cwd=tmp_path, check=True)

    def ran():
        names = []
        parts = {"good": "good", "bad": "bad"}
        assert sweep.sweep(parts, tmp_path, lambda name: names.append(name) or name == "good") == ["bad"]
        return names

    Path(tmp_path, ".gitignore").write_text("build/\n")
    git("init", "-q")
    git("add", ".")
    git("commit", "-qm", "first")
    assert [ran(), ran()] == [["good", "bad"], ["bad"]]
    for change in ("new.py", ".gitignore"):
        Path(tmp_path, change).write_text("build/\n# changed\n")
        assert [ran(), ran()] == [["good", "bad"], ["bad"]]


def test_an_unknown_part_is_refused(capsys):
    with pytest.raises(SystemExit):
        sweep.main(["nothing"])
    assert "there is no part 'nothing'; the parts are all-pairs-1" in capsys.readouterr().err
