"""The master problem: z, and the cuts found so far, in one HiGHS model that stays warm."""

from dataclasses import dataclass

import highspy
import numpy as np

from ...problem import Problem
from ...problem.arrays import Flags, Floats, Ints
from ..bounds.relaxation import Cuts, Relaxation

_SPAN = 1000.0  # the distance from the floor to the incumbent, in the units that HiGHS sees
_CEILING = 30 * _SPAN  # a cut that reaches higher, as under a huge penalty, is scaled down to this
_VIOLATED = 1e-6  # in those units; HiGHS's own tolerance is 1e-7
_ROUNDING = 2e-14  # of the terms of a plane, which can be far larger than its value at a design
_PATIENCE = 4  # solves for which a cut may be slack before it leaves the model for the pool
_POOL_ENTRIES = 4_000_000


@dataclass(frozen=True)
class Plane:
    """Every design of live candidates costs at least ``constant + slope . z - error``."""

    constant: float
    slope: Floats
    error: float  # from rounding


class Master:
    """Minimise the relaxation over z with the sum p. z has an entry for each node in ``live``.

    HiGHS only guides the search. Bounds come from ``plane``, a sum of valid cuts with the LP's
    duals as weights, which is valid whatever the LP's rounding errors.
    """

    def __init__(self, problem: Problem, relaxation: Relaxation, incumbent: float) -> None:
        self._relaxation = relaxation
        self.unit = (incumbent - relaxation.floor) / _SPAN
        self.live: Ints = np.array(problem.candidates, dtype=np.int64)
        self._share = relaxation.threshold_share
        count, parts = len(self.live), len(self._share)
        # The pool holds every cut that is kept; `rows` lists those that are in the model.
        self._part: Ints = np.zeros(0, dtype=np.int64)
        self._constant: Floats = np.zeros(0)
        self._slope: Floats = np.zeros((0, count))
        self._rows: Ints = np.zeros(0, dtype=np.int64)
        self._idle: Ints = np.zeros(0, dtype=np.int64)
        self._duals: Floats = np.zeros(0)
        self._reached = np.zeros(parts)
        self.z: Floats = np.zeros(count)

        self.highs = highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        lower = np.pad(np.isin(self.live, problem.forced), (0, parts + 1)).astype(np.float64)
        upper = np.concatenate([np.ones(count), np.full(parts + 1, np.inf)])
        cost = np.concatenate([np.zeros(count), np.ones(parts), [relaxation.threshold_cost]])
        highs.addVars(len(cost), lower, upper)
        highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost)
        everyone = np.arange(count, dtype=np.int32)
        highs.addRow(problem.hubs, problem.hubs, count, everyone, np.ones(count))

    def objective(self, highs_value: float) -> float:
        """A value of the HiGHS model, in the problem's units."""
        return self._relaxation.floor + self.unit * highs_value

    def outgrown(self, incumbent: float) -> bool:
        """Whether the incumbent has come so near the floor that the units hide what matters."""
        return 100 * (incumbent - self._relaxation.floor) < self.unit * _SPAN

    def restrict(self, lower: Flags, upper: Flags) -> None:
        """Set the bounds on z."""
        columns = np.arange(len(lower), dtype=np.int32)
        self.highs.changeColsBounds(len(lower), columns, lower.astype(float), upper.astype(float))

    def discard(self, keep: Flags) -> None:
        """Forget the candidates that can no longer be hubs."""
        gone = np.flatnonzero(~keep).astype(np.int32)
        self.highs.deleteCols(len(gone), gone)
        self.live, self.z, self._slope = self.live[keep], self.z[keep], self._slope[:, keep]

    def read_solution(self) -> None:
        """Take in the solution that HiGHS has just found."""
        solution = self.highs.getSolution()
        values, count = np.array(solution.col_value), len(self.live)
        z = values[:count].clip(0, 1)
        self.z = np.where(np.abs(z - z.round()) < 1e-9, z.round(), z)
        self._reached = values[count:-1] + self._share * values[-1]
        self._duals = np.array(solution.row_dual)[1 : len(self._rows) + 1].clip(0, None)

    def plane(self) -> Plane:
        """The bound that the last LP's duals prove."""
        part, weight = self._part[self._rows], self._duals
        weight = weight / np.maximum(np.bincount(part, weight, len(self._share)), 1)[part]
        threshold = float((weight * self._share[part]).sum())
        if threshold > self._relaxation.threshold_cost:
            scale = self._relaxation.threshold_cost / threshold
            weight = np.where(self._share[part] > 0, weight * scale, weight)
        rows, weight = self._rows[weight > 0], weight[weight > 0]
        height = float((weight * self._constant[rows]).sum())
        slope = -self.unit * np.einsum("r,rk->k", weight, self._slope[rows])
        return Plane(self.objective(height), slope, _ROUNDING * self.unit * abs(height))

    def add(self, cuts: Cuts) -> float:
        """Add the cuts that the last solution violates. Return the sum of the violations."""
        constant = cuts.constant / self.unit
        # theta is at least 0. So one hub need not take a cut below 0, and a cut may be scaled down.
        slope = np.minimum(cuts.slope / self.unit, constant[:, None].clip(0, None))
        shrink = _CEILING / np.maximum(constant, _CEILING)
        constant, slope = constant * shrink, slope * shrink[:, None]
        excess = constant - np.einsum("rk,k->r", slope, self.z) - self._reached
        parts = np.flatnonzero(excess > _VIOLATED)
        first = len(self._part)
        self._part = np.concatenate([self._part, parts])
        self._constant = np.concatenate([self._constant, constant[parts]])
        self._slope = np.vstack([self._slope, slope[parts]])
        self._activate(np.arange(first, len(self._part)))
        return self.unit * float(excess[parts].sum())

    def recall(self, least: float) -> bool:
        """Bring back each part's most violated pooled cut, if that is worth ``least`` in all."""
        hubs = np.flatnonzero(self.z)
        value = self._constant - np.einsum("rk,k->r", self._slope[:, hubs], self.z[hubs])
        excess = value - self._reached[self._part]
        excess[self._rows] = 0
        violated = np.flatnonzero(excess > _VIOLATED)
        violated = violated[np.argsort(-excess[violated], kind="stable")]
        worst = violated[np.unique(self._part[violated], return_index=True)[1]]
        if not self.unit * excess[worst].sum() > least:
            return False
        self._activate(worst)
        return True

    def prune(self) -> None:
        """Move cuts that have long been slack to the pool, and keep the pool within bounds."""
        self._idle = np.where(self._duals > 0, 0, self._idle + 1)
        stale = self._idle > _PATIENCE
        if stale.sum() < len(stale) / 4:
            return
        basic = [s == highspy.HighsBasisStatus.kBasic for s in self.highs.getBasis().row_status[1:]]
        stale &= np.array(basic, dtype=np.bool_)  # so that the basis stays valid
        self.highs.deleteRows(int(stale.sum()), 1 + np.flatnonzero(stale).astype(np.int32))
        self._rows, self._idle = self._rows[~stale], self._idle[~stale]
        self._duals = self._duals[~stale]
        if self._slope.size > _POOL_ENTRIES:
            keep = np.arange(len(self._part)) >= len(self._part) // 2
            keep[self._rows] = True
            self._rows = np.cumsum(keep)[self._rows] - 1
            self._part, self._constant = self._part[keep], self._constant[keep]
            self._slope = self._slope[keep]

    def _activate(self, cuts: Ints) -> None:
        count, part = len(self.live), self._part[cuts]
        dense = np.column_stack([self._slope[cuts], np.ones(len(cuts)), self._share[part]])
        row, column = np.nonzero(dense > 1e-9)
        values = dense[row, column]
        theta, eta = count + part[row], count + len(self._share)
        column = np.where(column < count, column, np.where(column == count, theta, eta))
        starts = np.searchsorted(row, np.arange(len(cuts))).astype(np.int32)
        lower, upper = self._constant[cuts], np.full(len(cuts), np.inf)
        self.highs.addRows(
            len(cuts), lower, upper, len(values), starts, column.astype(np.int32), values
        )
        self._rows = np.concatenate([self._rows, cuts])
        self._idle = np.concatenate([self._idle, np.zeros(len(cuts), dtype=np.int64)])
        self._duals = np.concatenate([self._duals, np.zeros(len(cuts))])
