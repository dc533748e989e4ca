import os

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--long", action="store_true", help="run the long sweeps, and nothing else")
    parser.addoption("--shard", default="1/1", metavar="K/N", help="run every Nth test, from the Kth on")


def shard_of(items, shard):
    first, count = map(int, shard.split("/"))
    return items[first - 1 :: count]


def pytest_collection_modifyitems(config, items):
    long = config.getoption("--long")
    chosen = shard_of(
        [item for item in items if ("long" in item.keywords) == long], config.getoption("shard")
    )
    config.hook.pytest_deselected(items=list(set(items).difference(chosen)))
    items[:] = chosen


@pytest.fixture
def environment(monkeypatch):
    """A copy of the environment, which a test may change at will."""
    monkeypatch.setattr(os, "environ", dict(os.environ))
    return os.environ
