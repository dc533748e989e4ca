"""The tools from pip under `ulimit -v`. They are WebAssembly, whose runtime reserves gigabytes unasked."""

import os
import re
import sys
from collections.abc import Mapping
from pathlib import Path

_AMPLE_BYTES = 16 << 30  # With this much, the runtime's own settings work, and are faster.
_STARTUP = str(Path(__file__).with_name("startup"))
_OUT_OF_MEMORY = re.compile(
    "Cannot allocate memory|mmap failed|memory allocation of|failed to map segment|MemoryError|bad_alloc"
    "|[Oo]ut of memory|can't start new thread|failed to spawn thread|ThreadPoolBuildError"
)


def _tight_limit() -> int | None:
    """The limit on address space in bytes, if it is tight."""
    if sys.platform == "win32":
        return None
    import resource

    limit, _ = resource.getrlimit(resource.RLIMIT_AS)
    return limit if limit != resource.RLIM_INFINITY and limit < _AMPLE_BYTES else None


def limited_environment(environment: Mapping[str, str]) -> dict[str, str]:
    """The variables to change so that a tool fits the limit, even one that a script or SymbiYosys starts."""
    if _tight_limit() is None:
        return {}
    others = [
        path for path in environment.get("PYTHONPATH", "").split(os.pathsep) if path not in ("", _STARTUP)
    ]
    return {
        "PYTHONPATH": os.pathsep.join([_STARTUP, *others]),
        # A tool compiles itself on every core, and glibc would reserve 64 MiB for each.
        "MALLOC_ARENA_MAX": environment.get("MALLOC_ARENA_MAX", "2"),
    }


def blame_on_limit(log: str) -> str | None:
    """An explanation and a workaround, if the limit made a tool fail."""
    if (limit := _tight_limit()) is None or not _OUT_OF_MEMORY.search(log):
        return None
    return (
        f"it ran out of address space under `ulimit -v {limit // 1024}`; "
        "raise that limit, or run this on a machine that has none"
    )
