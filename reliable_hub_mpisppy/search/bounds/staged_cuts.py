"""The cuts of a sample on a large network: quick ones first, and exact ones once those stall."""

import numpy as np

from ...problem import Problem, Sample
from ...problem.arrays import Floats, Ints
from ...runtime.monitor import SolveMonitor
from ...runtime.pool import WorkerPool
from .backup_rows import BackupRows
from .levels import shares_of_sample
from .relaxation import Cuts
from .sample_cuts import SampleCuts
from .strikes import StrikeList

_FEWEST_NODES = 40  # below that, the exact cuts are quick enough


class StagedCuts(SampleCuts):
    """The cuts by origin, and the cuts with backups on their sums over zones.

    Those know only how often each node is down in the sample. They take a fraction of the time,
    and are the stronger ones where z is far from a design.
    """

    def __init__(
        self, problem: Problem, sample: Sample, pool: WorkerPool, monitor: SolveMonitor
    ) -> None:
        super().__init__(problem, sample, "origin", pool, monitor)
        self._backups = backups = BackupRows(problem, self._flows, pool, monitor)
        self.sums = np.zeros((backups.parts, len(self.threshold_share)), dtype=np.bool_)
        self.sums[backups.part, np.arange(len(self._flows))] = True
        self._is_fitted = self._is_exact = False

    def refine(self) -> bool:
        if self._is_exact:
            return False
        self._is_exact = not self._backups.refine()
        return True

    def cuts(self, z: Floats, live: Ints) -> Cuts | None:
        probability = self._sample.probability
        if not self._is_fitted:
            works = probability @ ~self._sample.down / probability.sum()
            q = 1 - float(np.median(works[live[z > 0]]))
            self._backups.use(shares_of_sample(works, q), StrikeList.none(len(works)))
            self._is_fitted = True
        if (rows := self._backups.rows(z, live)) is None:
            return None
        rows[:, -1] -= np.bincount(self._backups.part, self._origin_floor)
        rows *= self._problem.risk.mean_weight * probability.sum()
        parts = len(self.threshold_share) + np.arange(len(rows))
        quick = Cuts(rows[:, -1], rows[:, : len(live)], parts)
        if not self._is_exact:
            return quick
        exact = super().cuts(z, live)
        return exact and exact.followed_by(quick)


def cuts_for(
    problem: Problem,
    sample: Sample,
    grouping: str | int,
    pool: WorkerPool,
    monitor: SolveMonitor,
    staged: bool = True,
) -> SampleCuts:
    """The cuts that are exact for the problem's recourse; if ``staged``, only once refined."""
    if problem.is_capacitated:
        from .priced_cuts import PricedCuts

        return PricedCuts(problem, sample, grouping, pool, monitor)
    large = len(problem.network) >= _FEWEST_NODES and problem.risk.mean_weight > 0
    if staged and large and grouping == "origin" and not sample.down[:, problem.candidates].all():
        return StagedCuts(problem, sample, pool, monitor)
    return SampleCuts(problem, sample, grouping, pool, monitor)
