"""Run under mpiexec: solve each job of the JSON argument, and print what every rank got."""

import json
import sys

from mpi4py import MPI

from reliable_hub_mpisppy import solve
from tests.cases import as_problem, described

KEYS = ("status", "hubs", "objective", "lower_bound", "expected_cost", "saa")

answers = []
for case, settings in json.loads(sys.argv[1]):
    result = solve(as_problem(described(**case)), extra_time=0, **settings).to_dict()
    answers.append({key: result[key] for key in KEYS})
everyone = MPI.COMM_WORLD.gather(answers)
if everyone:
    print(json.dumps(everyone))
