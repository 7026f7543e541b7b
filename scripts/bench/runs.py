"""Timed solves, in this process or as the command, and the tables that they go into."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterable
from typing import Any

from reliable_hub_mpisppy import solve
from reliable_hub_mpisppy.methods.settings import flag
from reliable_hub_mpisppy.options.declared import Given, settings_from
from reliable_hub_mpisppy.options.loading import problem_from
from reliable_hub_mpisppy.problem import Solution

Run = dict[str, Any]


def solved(given: Given, repeats: int = 1) -> Solution:
    """The run with the median time."""
    runs = [solve(problem_from(given), **vars(settings_from(given))) for _ in range(repeats)]
    if any(run.status == "interrupted" for run in runs):
        raise KeyboardInterrupt
    return sorted(runs, key=lambda run: run.seconds)[repeats // 2]


def arguments(given: Given) -> list[str]:
    """Those of ``reliable-hub`` for a solve that prints JSON."""
    words = ["solve", "--json", "--quiet"]
    for name, value in {"extra_time": 0, **given}.items():
        words += [flag(name)] if value is True else [flag(name), str(value)]
    return words


def command(given: Given, ranks: int = 0) -> Run:
    """The JSON of ``reliable-hub solve``, with its largest process's peak memory as ``gb``."""
    words = ["mpiexec", "-n", str(ranks)] if ranks else []
    words += [sys.executable, "-m", "reliable_hub_mpisppy", *arguments(given)]
    with tempfile.TemporaryFile() as out:
        process = subprocess.Popen(
            words, stdout=out, stdin=subprocess.DEVNULL, env=dict(os.environ)
        )
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            raise RuntimeError(f"This failed: {' '.join(words)}")
        out.seek(0)
        return json.load(out) | {"gb": usage.ru_maxrss / (1e9 if sys.platform == "darwin" else 1e6)}


def agree(*values: float, within: float = 2e-6) -> None:
    """A time counts only with the right answer."""
    if max(values) - min(values) > within * max(values):
        raise RuntimeError(f"The answers differ: {values}")


def seconds(value: float) -> str:
    return f"{value:.2g} s" if value < 10 else f"{value:.0f} s"


def times(ratio: float) -> str:
    return f"{ratio:.2f}×" if ratio < 10 else f"{ratio:,.0f}×"


def percent(share: float) -> str:
    return f"{100 * share:.2g}%"


def time_or_gap(status: str, spent: float, gap: float | None) -> str:
    """The time of a proof, or else how far the run got."""
    if status == "optimal":
        return seconds(spent)
    return "no bound" if gap is None else f"gap {percent(gap)}"


def table(header: list[str], rows: Iterable[Iterable[object]]) -> list[str]:
    lines = [header, ["---"] * len(header), *rows]
    return [f"| {' | '.join(map(str, line))} |" for line in lines]
