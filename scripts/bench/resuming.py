"""What checkpoints cost: the time to save, and a proof in four runs against one."""

import tempfile
import time
from pathlib import Path
from typing import Any
from unittest import mock

from reliable_hub_mpisppy.options.declared import Given
from reliable_hub_mpisppy.runtime.checkpoint import Checkpoint

from .cases import case
from .runs import agree, percent, seconds, solved, table, times

_RUNS = 4


def measure() -> list[str]:
    cases = {
        "`exact` on the LP, AP200, 7 hubs": case("ap200.txt", 7, failure=0.1),
        "`exact` on clusters, AP200, 5 hubs": case("ap200.txt", 5, failure=0.1),
        "`lshaped`, AP200, 5 hubs, 100 draws": case("ap200.txt", 5, failure=0.1, num_scens=100),
        "`saa`, CAB25, 4 hubs, 96 × 30 draws": case(
            "cab25.txt", 4, failure=0.1, num_scens=30, replications=96
        ),
    }
    header = ["case", "one run", "of which saving", "largest file", "four runs against one"]
    return table(header, [[name, *_row(given)] for name, given in cases.items()])


def _row(given: Given) -> list[str]:
    save, spent, sizes = Checkpoint._save, [], []

    def metered(self: Checkpoint, *arguments: Any) -> None:
        start = time.perf_counter()
        save(self, *arguments)
        spent.append(time.perf_counter() - start)
        sizes.append(self._path.stat().st_size)

    with tempfile.TemporaryDirectory() as folder, mock.patch.object(Checkpoint, "_save", metered):
        whole = solved(given | {"checkpoint": str(Path(folder, "one"))})
        saving = sum(spent) / whole.seconds
        given = given | {"checkpoint": str(Path(folder, "four"))}
        runs = [solved(given | {"time_limit": whole.seconds / _RUNS}) for _ in range(_RUNS - 1)]
        runs.append(solved(given))
    agree(whole.objective, runs[-1].objective)
    if (whole.status, whole.saa) != (runs[-1].status, runs[-1].saa):
        raise RuntimeError("The resumed run has ended otherwise than the unbroken one.")
    ratio = sum(run.seconds for run in runs) / whole.seconds
    return [seconds(whole.seconds), percent(saving), f"{max(sizes) / 1e6:.2g} MB", times(ratio)]
