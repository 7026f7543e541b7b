"""Run the product as its users do."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
SEARCH_PATH = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])


def python(*args, ranks=None, cwd=None, timeout=120, launcher="mpiexec"):
    """Run Python with these arguments, under mpiexec if ``ranks`` is given."""
    start = [shutil.which(launcher, path=SEARCH_PATH), "-n", str(ranks)] if ranks else []
    done = subprocess.run(
        [*start, sys.executable, *map(str, args)],
        capture_output=True,
        stdin=subprocess.DEVNULL,
        text=True,
        cwd=cwd,
        timeout=timeout,
        env=dict(os.environ),  # not the C environment, to which a started MPI may have added
    )
    if ranks:  # Open MPI adds notices of its own, between lines of dashes
        done.stderr = re.sub(r"(?ms)^-{70,}$.*?^-{70,}\n", "", done.stderr)
    return done


def reliable_hub(*args, **how):
    return python("-m", "reliable_hub_mpisppy", *args, **how)
