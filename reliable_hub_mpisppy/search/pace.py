"""Which of the two searches works next, by how long each would take at its measured pace."""

import math
from bisect import bisect_left

import numpy as np

from ..runtime.checkpoint import State

# Until it branches, the LP tree is put at this many rounds of cuts; before it starts, at this many
# swap searches. Both are timed in the same run.
_ROUNDS, _SWAP_SEARCHES = 80, 10
_TRIAL = 0.1  # of the LP tree's forecast: after that, the clusters' own forecast counts
_LEAST_TURN, _MOST_TURN = 0.03, 10.0  # seconds for the clusters, for each second of the LP tree


class Pace:
    """The search that would finish sooner works. The other gets a share, to show better."""

    def __init__(self, swap_seconds: float) -> None:
        self.lp_forecast = _SWAP_SEARCHES * swap_seconds
        self._lp_clock, self._gaps = [0.0], [math.inf]
        self._cluster_seconds = self._cluster_work = self._trial = 0.0
        self._owed = 0.0  # to the clusters, in seconds

    def state(self) -> State:
        seconds = [self.lp_forecast, self._cluster_seconds, self._trial, self._owed]
        lp = np.array([self._lp_clock, self._gaps])
        return {"seconds": seconds, "cluster_work": self._cluster_work, "lp": lp}

    def restore(self, state: State) -> None:
        self.lp_forecast, self._cluster_seconds, self._trial, self._owed = state["seconds"]
        self._cluster_work, (self._lp_clock, self._gaps) = (
            state["cluster_work"],
            state["lp"].tolist(),
        )

    def lp_worked(self, seconds: float, gap: float, has_branched: bool) -> None:
        """After a round of cuts. The tree is expected to go on as in the last half of its time."""
        spent = self._lp_clock[-1] + seconds
        self._lp_clock.append(spent)
        self._gaps.append(gap)
        self.lp_forecast = _ROUNDS * spent / (len(self._gaps) - 1)
        if has_branched:
            then = max(bisect_left(self._lp_clock, spent / 2) - 1, 1)
            closed = self._gaps[then] - gap
            rest = (spent - self._lp_clock[then]) * gap
            self.lp_forecast = rest / closed if closed > 0 else math.inf

    def clusters_worked(self, seconds: float, work: float) -> None:
        """``work`` is in the units of ``cluster_tree.work``."""
        self._cluster_seconds += seconds
        self._cluster_work += work
        self._owed -= seconds

    def cluster_forecast(self, work: float) -> float:
        """The seconds that this much more work would take them."""
        done = self._cluster_work
        return work * self._cluster_seconds / done if done > 0 else math.inf

    def favour_clusters(self) -> None:
        """Give them their trial in one go, the first time."""
        if not self._trial:
            self._trial = _TRIAL * min(self.lp_forecast, _ROUNDS * self._lp_clock[-1] or math.inf)
            self._owed += self._trial

    def share_out(self, work: float, time_left: float, lp_is_stuck: bool) -> None:
        """Owe the clusters their share of the LP tree's last round."""
        forecast, turn = self.cluster_forecast(work), _MOST_TURN * lp_is_stuck
        if 0 < forecast < 2 * time_left:  # or they would raise no bound before the end
            turn = max(min(self.lp_forecast / forecast, 1.0) ** 2, turn)
        seconds = self._lp_clock[-1] - self._lp_clock[-2]
        self._owed += min(max(turn, _LEAST_TURN), _MOST_TURN) * seconds

    def clusters_are_due(self, work: float, time_left: float) -> bool:
        sooner = self.cluster_forecast(work) < min(self.lp_forecast, 2 * time_left)
        if sooner:
            self._owed = max(self._owed, 0.0)
        return sooner or self._owed > 0
