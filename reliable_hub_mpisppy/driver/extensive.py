"""``--EF``: the driver builds the extensive form, and it is solved as ``--method ef`` does."""

import os
from typing import Any

from pyomo.opt import SolverResults, TerminationCondition

from ..runtime import interrupts
from ..sppy import upstream
from ..sppy.extensive import solve_built
from ..sppy.ledger import Ledger
from ..sppy.models import load_answer
from ..sppy.solver import Stopped, steered
from .job import Job
from .subproblems import subproblems


def arrange(ef: dict[str, Any], job: Job) -> None:
    """Change the driver's description of the extensive form to one on scaled models."""
    ledger = job.ledger("--EF")
    names, creator = subproblems(ledger.models)
    ef.update(
        all_scenario_names=names,
        scenario_creator=creator,
        scenario_creator_kwargs={},
        extensions=_Accountant,
        extension_kwargs={"job": job, "ledger": ledger},
    )


class _Accountant(upstream.EFExtension):
    """Takes over the solve, so that limits hold and the objective shown is the true one."""

    def __init__(self, ef: Any, job: Job, ledger: Ledger) -> None:
        super().__init__(ef)
        self._job, self._ledger = job, ledger
        ef.solve_extensive_form = self._solve

    def _solve(self, solver_options: dict[str, Any] | None, tee: bool) -> SolverResults:
        job, ledger, name = self._job, self._ledger, self.ef.options["solver"]
        options = upstream.translate_solver_options(solver_options or {}, name)
        how: dict[str, Any] = {"tee": tee}
        if folder := self.ef.options.get("solver_log_dir"):
            how["logfile"] = os.path.join(folder, "EF_solver_log.log")
        stopped = None
        try:
            with (
                interrupts.caught(),
                steered(name, job.solver_options(ledger) | options, ledger.watch),
            ):
                solve_built(self.ef.ef, ledger, name, **how)
        except Stopped as stop:
            stopped = stop.reason
        self.ef.outcome = outcome = ledger.outcome(stopped)
        load_answer(self.ef, ledger.models, outcome.design)
        results = SolverResults()
        ending = "optimal" if outcome.status == "optimal" else "feasible"
        results.solver.termination_condition = TerminationCondition(ending)
        return results

    def get_objective_value(self, _scaled: float | None, **_: Any) -> float:
        return self._ledger.value
