import os

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--long", action="store_true", help="run the long sweeps, and nothing else")


def pytest_collection_modifyitems(config, items):
    long = config.getoption("--long")
    config.hook.pytest_deselected(items=[item for item in items if ("long" in item.keywords) != long])
    items[:] = [item for item in items if ("long" in item.keywords) == long]


@pytest.fixture
def environment(monkeypatch):
    """A copy of the environment, which a test may change at will."""
    monkeypatch.setattr(os, "environ", dict(os.environ))
    return os.environ
