import functools
import tempfile

import pytest

from tests.faults import planting


@pytest.fixture(autouse=True)
def waveforms_go_with_the_test(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))


@pytest.fixture
def plant(monkeypatch):
    """Plants a fault from `tests.faults`."""
    return functools.partial(planting.plant, monkeypatch)
