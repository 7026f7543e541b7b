"""The whole command, from its start to its end, against the first release in alternating turns."""

import json
import os
import statistics
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

from .release import COMMIT, ROOT, unpacked
from .runs import agree, seconds, table, times

_CASES = ("--method exact", "--method saa", "--method lshaped --num-scens 30")
_TURNS = 9


class _Run(NamedTuple):
    wall: float
    cpu: float
    objective: float


def measure() -> list[str]:
    header = ["options", f"`{COMMIT}`", "this version", "ratio", "ratio of CPU time"]
    return table(header, [_row(options, unpacked()) for options in _CASES])


def _row(options: str, release: Path) -> list[str]:
    for tree in (release, ROOT):
        _run(options, tree)  # fills the caches
    turns = []
    for turn in range(_TURNS):
        order = (ROOT, release) if turn % 2 else (release, ROOT)
        runs = {tree: _run(options, tree) for tree in order}
        old, new = runs[release], runs[ROOT]
        agree(old.objective, new.objective)
        turns.append((old.wall, new.wall, new.wall / old.wall, new.cpu / old.cpu))
    before, now, wall, cpu = map(statistics.median, zip(*turns, strict=True))
    return [f"`{options}`", seconds(before), seconds(now), times(wall), times(cpu)]


def _run(options: str, tree: Path) -> _Run:
    words = [sys.executable, "-P", "-m", "reliable_hub_mpisppy", "solve", "demo", "--hubs", "3"]
    words += ["--threads", "1", "--quiet", "--json", *options.split()]
    env = dict(os.environ, PYTHONPATH=str(tree))
    env.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
    start, cpu = time.perf_counter(), _children_cpu()
    done = subprocess.run(words, stdout=subprocess.PIPE, text=True, env=env, check=True)
    wall = time.perf_counter() - start
    return _Run(wall, _children_cpu() - cpu, json.loads(done.stdout)["objective"])


def _children_cpu() -> float:
    spent = os.times()
    return spent.children_user + spent.children_system
