"""Every bound of every search, wherever it is stopped, against enumeration.

A bound that is too high shows only while the incumbent is worse than the optimum. So heuristics
are off, and a search begins at the worst design, or at the second best, which prunes the most.
"""

from dataclasses import replace
from itertools import count

import numpy as np
import pytest

from tests import truth
from tests.cases import odd_case, with_capacities, with_sites, with_worst
from tests.commands import ROOT, python
from tests.search import searches
from tests.search.searches import SEARCHES, InvalidBound

ROUNDING = 1e-11
EVERYTHING = ("nodes", "regions", "links")


def open_case(seed, failures, penalty=400.0, nodes=7, hubs=3, **more):
    """Every flow has a route, so that the designs differ by more than the penalties."""
    case = odd_case(seed, failures, nodes=nodes, hubs=hubs, penalty=penalty, **more)
    case.distances = np.minimum(case.distances, 100)
    return case


def huge_penalty(seed, penalty, averse=False):
    """Some designs pay it and others never do, so the incumbent falls by orders of magnitude."""
    case = open_case(seed, (), penalty, hubs=2, averse=averse)
    case.failure, case.forced, case.closed = [0.0, 0.7, 0.0, 0.6, 0.8, 0.0, 0.5], (), ()
    return case


def rare_failures(seed, penalty):
    """All hubs are down about as seldom as 1 is rounded, and that is much of the cost."""
    case = open_case(seed, (), penalty, nodes=6)
    case.failure, case.regions = [2e-6] * 6, [(7e-17, range(6))]
    return case


def many_designs(case, seed):
    """The first random choice of sites and limits that leaves a search something to do."""
    drawn = (with_sites(case, 100 * seed + attempt) for attempt in count())
    return next(case for case in drawn if len(list(truth.designs(case))) >= 8)


def sited(seed, failures, penalty=400.0, **more):
    return many_designs(open_case(seed, failures, penalty, nodes=6, hubs=2, **more), seed)


def free_count(seed, failures, **more):
    """Fixed costs at which neighbouring numbers of hubs come close, and handling."""
    case, rng = open_case(seed, failures, nodes=6, **more), np.random.default_rng(seed)
    case.hubs, case.forced, case.closed = "any", (), ()
    case.fixed = (case.flows.sum() * rng.uniform(4, 16, 6)).tolist()
    case.handling = rng.uniform(0, 20, 6).tolist()
    return case


def capacitated(seed, failures, penalty=400.0, **more):
    return with_capacities(open_case(seed, failures, penalty, nodes=5, hubs=2, **more), seed)


KINDS = {
    "the worst case": lambda seed: with_worst(open_case(seed, EVERYTHING[: seed % 4]), seed),
    "uneven nodes and CVaR": lambda seed: open_case(seed, ("nodes", "regions"), averse=True),
    "capacities": lambda seed: capacitated(seed, ("nodes",), 1e9 if seed % 3 else 400.0),
    "capacities, any number and CVaR": lambda seed: with_capacities(
        replace(free_count(seed, ("scenarios",), averse=True), hubs=(1, 3)), seed
    ),
    "nodes": lambda seed: open_case(seed, ("nodes",)),
    "everything": lambda seed: open_case(seed, EVERYTHING),
    "scenarios and CVaR": lambda seed: open_case(seed, ("scenarios",), averse=True),
    "odd": lambda seed: odd_case(seed, EVERYTHING, nodes=6, averse=seed % 2),
    "penalty 1e9": lambda seed: open_case(seed, ("nodes", "regions"), 1e9, nodes=6),
    "penalty 1e13 and CVaR": lambda seed: huge_penalty(seed, 1e13, averse=True),
    "penalty 1e18": lambda seed: huge_penalty(seed, 1e18),
    "rare failures": lambda seed: rare_failures(seed, 1e18),
    "any number of hubs": lambda seed: free_count(seed, ("nodes",), averse=seed % 2),
    "sites": lambda seed: sited(seed, EVERYTHING if seed % 2 else ("nodes",)),
    "sites, scenarios and CVaR": lambda seed: sited(seed, ("scenarios",), averse=True),
    "sites and penalty 1e9": lambda seed: sited(seed, ("nodes", "regions"), 1e9),
}


class Enumeration:
    """The cost of every design in the problem that ``search`` solves."""

    def __init__(self, search, case):
        outcomes = searches.outcomes(search, case)
        self.costs = {hubs: truth.value(case, hubs, outcomes) for hubs in truth.designs(case)}
        self.ranked = sorted(self.costs, key=self.costs.get)
        self.best = self.costs[self.ranked[0]]
        self.worst = self.ranked[-1]
        self.runner_up = next((d for d in self.ranked if self.beats(self.costs[d])), self.worst)

    def beats(self, cost):
        return cost > self.best * (1 + 2e-6)

    def check(self, run, gap=1e-6):
        bounds = [bound for _, bound in run.history if bound is not None]
        assert bounds == pytest.approx(sorted(bounds), rel=ROUNDING)
        assert max(bounds) <= self.best * (1 + ROUNDING)
        assert run.objective == pytest.approx(self.costs[run.design], rel=ROUNDING)
        if run.status == "optimal":
            assert run.bound >= run.objective * (1 - gap - ROUNDING)


def seed_of(*words):
    """Each search meets cases of its own."""
    return sum(" ".join(words).encode())


@pytest.mark.parametrize(
    "search, kind",
    [
        (search, kind)
        for search, how in SEARCHES.items()
        for kind in KINDS
        if how.keywords["method"] == "exact" or kind != "the worst case"
    ],
)
def test_every_bound_on_the_way_is_valid(search, kind):
    for seed in range(2):
        case = KINDS[kind](seed_of(search, kind) + seed)
        known = Enumeration(search, case)
        for first, gap in ((known.worst, 1e-6), (known.runner_up, 1e-6), (known.runner_up, 0.2)):
            run = searches.run(search, case, first, rel_gap=gap)
            assert run.status == "optimal"
            known.check(run, gap)


@pytest.mark.parametrize("search", SEARCHES)
def test_a_stop_at_any_iteration_leaves_a_valid_bound(search):
    exposed = 0
    for kind in ("nodes", "everything", "scenarios and CVaR", "any number of hubs", "sites"):
        case = KINDS[kind](seed_of(search))
        known = Enumeration(search, case)
        for most in count(1):
            run = searches.run(search, case, known.worst, max_iterations=most)
            known.check(run)
            if run.status == "optimal":
                break
            assert run.status == "iteration_limit"
            exposed += known.beats(run.objective)
    assert exposed, "no stop came before the optimum was found"


@pytest.mark.parametrize("search", SEARCHES)
def test_fixed_costs_below_the_solvers_tolerance_leave_a_valid_bound(search):
    """Nearly all of the cost is a penalty that the best designs all pay."""
    case = with_sites(odd_case(277, ("regions",), nodes=6), 277)
    case.distances = np.minimum(case.distances, 100)
    assert (case.hubs, case.penalty, case.fixed[0] < 100) == ("any", 1e9, True)
    known = Enumeration(search, case)
    known.check(searches.run(search, case, known.worst))


@pytest.mark.parametrize("seed", range(3))
def test_the_designs_that_one_search_rules_out_count_in_the_next_one(seed):
    """A gap that just admits the second best design lets a search rule out the best."""
    case = open_case(seed, ("nodes",))
    case.forced, case.closed, case.failure, case.link_failure = (), (), [0.2] * 7, 0.5
    known = Enumeration("handover", case)
    gap = known.costs[known.runner_up] - known.best * (1 - ROUNDING)
    with searches.ruled_out(known.ranked[0][0], known.best) as handovers:
        known.check(searches.run("handover", case, known.runner_up, abs_gap=gap), gap / known.best)
    assert handovers


@pytest.mark.parametrize("search", SEARCHES)
def test_a_design_below_its_bound_is_an_error(search):
    case = KINDS["nodes"](seed_of(search))
    known = Enumeration(search, case)
    with searches.understated(known.ranked[0], 1e-3), pytest.raises(InvalidBound):
        searches.run(search, case, known.worst)


@pytest.mark.parametrize("search", ["tree, origin cuts", "mip, origin cuts", "clusters"])
def test_a_tight_bound_shows_an_error_of_one_in_ten_thousand(search):
    case = open_case(1, ("scenarios",))
    case.scenarios, case.forced, case.closed = [(0.7, []), (0.3, [2])], (), ()
    known = Enumeration(search, case)
    with searches.understated(known.ranked[0], 1 - 1e-4), pytest.raises(InvalidBound):
        searches.run(search, case, known.worst)


def test_the_command_gives_no_result_after_an_invalid_bound():
    program = (
        "import runpy; from tests.search.searches import understated\n"
        "with understated((0, 1), 1e-3): runpy.run_module('reliable_hub_mpisppy', None, '__main__')"
    )
    done = python("-c", program, "solve", "demo", "--hubs", 2, "--first", 2, cwd=ROOT)
    assert (done.returncode, done.stdout) == (1, "")
    assert "Internal error: the lower bound" in done.stderr
