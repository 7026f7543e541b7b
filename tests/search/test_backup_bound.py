"""The linear bound for many hubs never exceeds a true cost, and comes close to it."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from reliable_hub_mpisppy.runtime.monitor import SolveMonitor
from reliable_hub_mpisppy.runtime.pool import WorkerPool
from reliable_hub_mpisppy.runtime.processors import Processors
from reliable_hub_mpisppy.search.bounds import backup, backup_rows
from tests import truth
from tests.cases import as_problem, odd_case, odd_cases, site_cases
from tests.search.searches import before_cuts

MODELS = [("nodes",), ("nodes", "regions"), ("scenarios",), ("nodes", "links"), ()]


def bound_for(problem, design):
    bound = backup.BackupBound(problem, WorkerPool(Processors()), SolveMonitor())
    bound.fit(design)
    return bound


@pytest.mark.parametrize("averse", [False, True])
@pytest.mark.parametrize("failures", MODELS, ids="+".join)
@pytest.mark.parametrize("zones", [2, 100])
@pytest.mark.parametrize("cases", [odd_cases, site_cases])
@settings(max_examples=20)
@given(data=st.data())
def test_no_cut_cuts_off_a_true_cost(monkeypatch, cases, failures, averse, zones, data):
    monkeypatch.setattr(backup_rows, "PARTS", zones)
    case = data.draw(cases(failures, averse=averse))
    rng = np.random.default_rng(data.draw(st.integers(0, 1000)))
    problem, designs = as_problem(case), list(truth.designs(case))
    live = np.array(problem.candidates)
    points = np.array([np.isin(live, design) for design in designs], dtype=float)
    values = np.array([truth.value(case, design) for design in designs])
    bound = bound_for(problem, designs[rng.integers(len(designs))])
    floors = before_cuts(bound, case, designs)
    for mixed in (1, 2, 5):
        z = rng.dirichlet(np.ones(mixed)) @ points[rng.integers(len(points), size=mixed)]
        cuts = bound.cuts(z, live)
        parts = np.maximum(cuts.constant - points @ cuts.slope.T, 0)
        assert (floors + parts.sum(axis=1) <= values * (1 + 1e-9)).all()


@pytest.mark.parametrize("q", [0.0, 0.05, 0.3, 0.7])
def test_bound_is_exact_at_a_design_if_transfer_is_free(q):
    """Then a flow's first and last hubs are chosen apart, which is all that the bound assumes."""
    case = odd_case(3, (), nodes=7, hubs=3, penalty=5000.0)
    case.distances = np.where(np.isfinite(case.distances), case.distances, 50.0)
    case.alpha, case.failure, case.forced, case.closed = 0.0, [q] * 7, (), ()
    design, live = (1, 2, 5), np.arange(7)
    bound, z = bound_for(as_problem(case), design), np.isin(live, design).astype(float)
    cuts = bound.cuts(z, live)
    reached = bound.floor + (cuts.constant - cuts.slope @ z).sum()
    assert reached == pytest.approx(truth.value(case, design), rel=1e-7)
