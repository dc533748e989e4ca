"""The benchmark of speed has to know which tree it times."""

import pytest

from benchmarks import speed_figures
from benchmarks.markdown import ROOT


def test_a_missing_release_is_named(tmp_path):
    with pytest.raises(RuntimeError, match="commit 0000000, which this copy lacks"):
        speed_figures.unpack_release(tmp_path, "0000000")


@pytest.mark.long
def test_a_job_runs_on_the_tree_that_it_is_given_or_fails(tmp_path):
    assert speed_figures._run(ROOT, "build", 3, True).keys() == {"construct", "verilog", "amaranth"}
    with pytest.raises(RuntimeError, match=r"which is not in|failed"):
        speed_figures._run(tmp_path, "build", 3, False)
