"""What other failure models and CVaR cost the exact search."""

import numpy as np

from reliable_hub_mpisppy import Bernoulli, LinkFailures, MeanCVaR, Network, Regions, solve
from reliable_hub_mpisppy.options.loading import problem_from

from .cases import case
from .runs import seconds, table, times


def measure() -> list[str]:
    plain = problem_from(case("ap50.txt", 4, failure=0.1))
    nodes, network = Bernoulli(0.1), plain.network
    models = {
        "nodes fail with probability 0.1": {},
        "and 5 regions of 10 nodes, at 0.05": {"failures": [nodes, _storms(network, 5, 10, 0.05)]},
        "and 300 regions of 6 nodes, at 0.002": {
            "failures": [nodes, _storms(network, 300, 6, 0.002)]
        },
        "and links, at 0.1": {"failures": [nodes, LinkFailures(0.1)]},
        "mean + CVaR at 0.95": {"objective": MeanCVaR(1, 0.95)},
    }
    spent = {}
    for name, changes in models.items():
        runs = [solve(plain.changed(**changes), method="exact", threads=1) for _ in range(9)]
        if any(run.status != "optimal" for run in runs):
            raise KeyboardInterrupt
        spent[name] = float(np.median([run.seconds for run in runs]))
    first = next(iter(spent.values()))
    rows = [[name, seconds(value), times(value / first)] for name, value in spent.items()]
    return table(["AP50, 4 hubs", "proven on one thread in", "against the first row"], rows)


def _storms(network: Network, count: int, size: int, probability: float) -> Regions:
    """Each takes down the nodes nearest to a random one, give or take a third of the distance."""
    generator = np.random.default_rng(0)
    reach = network.distances[generator.integers(len(network), size=count)]
    nearest = np.argsort(reach * generator.uniform(2 / 3, 4 / 3, reach.shape))[:, :size]
    return Regions([network.named(row) for row in nearest.tolist()], [probability] * count)
