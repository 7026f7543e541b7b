"""The methods by name. They load on use, as they bring numba, and mpi-sppy's own bring Pyomo.

A module has ``run(problem, settings, monitor, processors) -> Outcome``, which every rank calls.
It may have ``defaults(problem, settings) -> Settings``, to fill in what the user left open.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Entry:
    """A method's ``module``, and the settings that it ``uses``. Any other gets a warning.

    One that does not take the ``worst_case`` refuses it.
    """

    module: str
    uses: frozenset[str]
    worst_case: bool = False


DRAWING = frozenset({"num_scens", "seed", "sampling"})
_ANY = frozenset({"method", "threads", "rel_gap", "abs_gap", "time_limit", "start", "alternatives"})
_ITERATING = _ANY | {"max_iterations"}
_TUNED = _ITERATING | DRAWING | {"cuts", "master", "checkpoint"}
_STOCK = _ITERATING | DRAWING | {"solver_name"}
_HEDGING = Entry("hedging", _STOCK | {"default_rho"})

METHODS = {
    "exact": Entry("exact", _ITERATING | {"checkpoint"}, worst_case=True),
    "saa": Entry("saa", _TUNED | {"replications", "evaluation_scens", "select", "confidence"}),
    "lshaped": Entry("lshaped", _TUNED),
    "lshaped-stock": Entry("lshaped_stock", _STOCK),
    "ef": Entry("ef", _ANY | DRAWING | {"solver_name"}),
    "ph": _HEDGING,
    "subgradient": _HEDGING,
    "fwph": _HEDGING,
}
