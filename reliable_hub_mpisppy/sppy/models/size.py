"""Refuse a model that will not fit in memory, before any of it is built."""

import os
from contextlib import suppress
from pathlib import Path

from ...problem import InputError, Problem, Sample
from .routes import estimated_routes

# Peak memory, measured with Pyomo and HiGHS together.
_BYTES_PER_ROUTE = 5_000
_BYTES_PER_SCENARIO = 300_000


def check_size(
    what: str, problem: Problem, sample: Sample, instead: str, copies: float = 1
) -> None:
    """``what`` is about to build ``copies`` path models of every scenario on this machine."""
    routes = estimated_routes(problem, sample)
    needed = copies * (routes * _BYTES_PER_ROUTE + len(sample) * _BYTES_PER_SCENARIO)
    usable = 0.8 * machine_memory()
    if needed > usable:
        raise InputError(
            f"{what} would build about {routes:,} route variables in {len(sample):,} scenarios, "
            f"which takes about {needed / 1e9:,.1f} GB, where {usable / 1e9:,.1f} GB is the most; "
            f"use {instead}, which builds none."
        )


def machine_memory() -> int:
    """The bytes of memory of this machine, or of its container if that has fewer."""
    limits = []
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    for name in ("memory.max", "memory/memory.limit_in_bytes"):
        with suppress(ValueError, OSError):
            limits.append(int(Path("/sys/fs/cgroup", name).read_text()))
    return min(limits, default=8_000_000_000)
