"""Start the command as a scheduler would, and send it signals."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np

from tests.commands import SEARCH_PATH

# The command, with checkpoints in quick succession. Each rank leaves its process id in a folder
# once its solve is under way.
_PROGRAM = """
import os, sys
from pathlib import Path
from reliable_hub_mpisppy.cli.main import program
from reliable_hub_mpisppy.runtime import checkpoint
from reliable_hub_mpisppy.runtime.monitor import SolveMonitor
from reliable_hub_mpisppy.runtime.processors import Processors
checkpoint.INTERVAL, mark = 0.02, Path(sys.argv.pop(1), f"{Processors.world().rank}-{os.getpid()}")
begin = SolveMonitor.__init__
def marked(*args, **keywords):
    mark.touch()
    begin(*args, **keywords)
SolveMonitor.__init__ = marked
sys.exit(program())
"""


def towns(folder, nodes, seed=0):
    """A made-up network whose proofs take a while."""
    rng, folder = np.random.default_rng(seed), folder / "towns"
    folder.mkdir()
    lines = [f"t{k},{x:.1f},{y:.1f}" for k, (x, y) in enumerate(rng.uniform(0, 1000, (nodes, 2)))]
    (folder / "nodes.csv").write_text("\n".join(["name,x,y", *lines, ""]))
    np.savetxt(folder / "flows.csv", rng.integers(1, 30, (nodes, nodes)), "%d", ",")
    return folder


class Job:
    def __init__(self, process, marks, ranks):
        self.process, self._marks, self._ranks = process, marks, ranks

    @property
    def pids(self):
        """By rank."""
        return [int(mark.name.split("-")[1]) for mark in sorted(self._marks.iterdir())]

    def wait_until(self, happened=lambda: True):
        """Every rank is at work, too."""
        deadline = time.monotonic() + 120
        while not (len(self.pids) == self._ranks and happened()):
            assert self.process.poll() is None, self.process.communicate()
            assert time.monotonic() < deadline
            time.sleep(0.005)

    def send(self, number, pids=None):
        for pid in pids or self.pids:
            with suppress(ProcessLookupError):
                os.kill(pid, number)

    def result(self, any_status=False):
        out, err = self.process.communicate(timeout=60)
        assert out and (any_status or self.process.returncode == 0), err
        return json.loads(out)


@contextmanager
def started(folder, *args, ranks=1):
    marks = Path(folder, f"marks{time.monotonic_ns()}")
    marks.mkdir()
    launcher = [shutil.which("mpiexec", path=SEARCH_PATH), "-n", ranks] * (ranks > 1)
    words = [*launcher, sys.executable, "-c", _PROGRAM, marks, *args, "--json"]
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(map(str, words), text=True, env=dict(os.environ), **pipes) as process:
        job = Job(process, marks, ranks)
        try:
            yield job
        finally:
            if process.poll() is None:
                job.send(signal.SIGKILL, [*job.pids, process.pid])
