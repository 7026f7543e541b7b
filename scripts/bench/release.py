"""This checkout against the first release: the same cases on one thread, in alternating turns."""

import io
import json
import os
import statistics
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, NamedTuple

from reliable_hub_mpisppy import InputError
from reliable_hub_mpisppy.options.declared import Given

from . import exact, lshaped
from .runs import Run, agree, arguments, seconds, table, times

COMMIT = "dff5c17"
ROOT = Path(__file__).resolve().parents[2]
_FEWEST_TURNS, _SECONDS_FOR_A_CASE = 3, 4.0


def cases() -> dict[str, Given]:
    """Options of ``solve`` by title. Any case that the release can solve may be added."""
    return exact.cases() | lshaped.cases()


class _Solver(NamedTuple):
    """A process that has one version loaded."""

    requests: IO[str]
    answers: IO[str]

    def solve(self, given: Given) -> Run:
        print(json.dumps(arguments(given)), file=self.requests, flush=True)
        if not (answer := self.answers.readline()):
            raise RuntimeError(f"This failed: {' '.join(arguments(given))}")
        return json.loads(answer)


def measure() -> list[str]:
    listed = cases()
    with _solver(unpacked()) as old, _solver(ROOT) as new:
        for solver in (old, new):
            solver.solve(next(iter(listed.values())))  # loads the kernels, or compiles them
        timed = {title: _timed(given, old, new) for title, given in listed.items()}
    rows = [[title, seconds(a), seconds(b), times(ratio)] for title, (a, b, ratio) in timed.items()]
    mean = statistics.geometric_mean(ratio for _, _, ratio in timed.values())
    return [
        *table(["case", f"`{COMMIT}`", "this version", "ratio"], rows),
        "",
        f"The geometric mean of the ratios is {times(mean)}.",
    ]


def _timed(given: Given, old: _Solver, new: _Solver) -> tuple[float, float, float]:
    """The medians of each one's time and of their ratio. They take turns at going first."""
    turns: list[tuple[float, float, float]] = []
    end = time.perf_counter() + _SECONDS_FOR_A_CASE
    while len(turns) < _FEWEST_TURNS or time.perf_counter() < end:
        order = (new, old) if len(turns) % 2 else (old, new)
        runs = {solver: solver.solve(given) for solver in order}
        if any(run["status"] == "interrupted" for run in runs.values()):
            raise KeyboardInterrupt
        agree(runs[old]["objective"], runs[new]["objective"])
        before, now = runs[old]["seconds"], runs[new]["seconds"]
        turns.append((before, now, now / before))
    before, now, ratio = map(statistics.median, zip(*turns, strict=True))
    return before, now, ratio


def unpacked() -> Path:
    """The release's package. It is kept in ``build/``, so that its kernels are compiled once."""
    folder = ROOT / "build" / f"release-{COMMIT}"
    if not folder.exists():
        words = ["git", "archive", COMMIT, "reliable_hub_mpisppy"]
        done = subprocess.run(words, cwd=ROOT, capture_output=True)
        if done.returncode:
            raise InputError(f"Git has no commit {COMMIT} here; run this part in a full clone.")
        folder.parent.mkdir(exist_ok=True)
        draft = Path(tempfile.mkdtemp(dir=folder.parent))
        with tarfile.open(fileobj=io.BytesIO(done.stdout)) as archive:
            archive.extraction_filter = getattr(tarfile, "data_filter", None)  # from 3.11.4
            archive.extractall(draft)
        draft.rename(folder)
    return folder


@contextmanager
def _solver(tree: Path) -> Iterator[_Solver]:
    words = [sys.executable, "-P", str(Path(__file__).with_name("serving.py")), str(tree)]
    pipe, env = subprocess.PIPE, dict(os.environ, PYTHONPATH=str(tree))
    with subprocess.Popen(words, stdin=pipe, stdout=pipe, text=True, env=env) as process:
        assert process.stdin and process.stdout
        yield _Solver(process.stdin, process.stdout)
