"""One scenario as a Pyomo model, in the form that mpi-sppy takes."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression

from ...problem import Problem, Sample
from .. import upstream
from .risk import Cost, add_scaled_cvar, add_true_cvar
from .routes import routes_of
from .scale import Scale, check_true_costs, true_unit


def scenario_names(count: int, start: int = 0) -> list[str]:
    return [f"scen{s}" for s in range(start, start + count)]


def scenario_number(name: str) -> int:
    """The number that a scenario's name ends in."""
    digits = name[len(name.rstrip("0123456789")) :]
    if not digits:
        raise ValueError(f"The scenario name {name!r} must end in its number, as scen0 does.")
    return int(digits)


def path_model(
    name: str, problem: Problem, sample: Sample, s: int, scale: Scale | None = None
) -> pyo.ConcreteModel:
    """Scenario ``s`` of ``sample``, in true costs or on ``scale``. Nodes are numbered from 1.

    ::

        min   sum_ij w_ij (penalty u_ij + sum_km c_ijkm x_ijkm)
        s.t.  sum_k z_k = p
              u_ij + sum_km x_ijkm = 1                      for each flow
              sum_m x_ijkm + sum_{m != k} x_ijmk <= z_k     for each flow and hub

    x has only the routes that work in the scenario and can be a flow's best. Flows without any
    are summed in ``stranded``. That is a variable held by its bounds, because the stock L-shaped
    method miscounts a constant in the objective.
    """
    if scale is None:
        check_true_costs(problem)
    routes = routes_of(problem)
    usable = routes.usable(sample, s)
    flow = routes.flow[usable]
    served = np.unique(flow)
    ends = np.column_stack([routes.origin, routes.destination]) + 1
    paths = np.column_stack([ends[flow], routes.first[usable] + 1, routes.second[usable] + 1])

    model = _first_stage(name, problem)
    model.hub_count = pyo.Constraint(expr=_total(model.z.values()) == problem.hubs)
    model.x = pyo.Var(_index(paths, 4), within=pyo.NonNegativeReals)
    model.u = pyo.Var(_index(ends[served], 2), within=pyo.NonNegativeReals)
    _add_routing_constraints(model)

    shares = [*model.x.values(), *model.u.values()]
    costs = np.concatenate(
        [routes.volume[flow] * routes.cost[usable], routes.volume[served] * problem.penalty]
    )
    if scale is not None:
        costs = np.minimum(costs / scale.unit, scale.cap[s])
    elif lost := float(np.delete(routes.volume, served).sum()):
        model.stranded = pyo.Var(bounds=(lost, lost), initialize=lost)
        shares, costs = [*shares, model.stranded], np.append(costs, problem.penalty)
    model.cost = Cost(
        expr=LinearExpression(constant=0.0, linear_coefs=costs.tolist(), linear_vars=shares)
    )
    upstream.attach_root_node(model, 0.0, [model.z])
    if problem.objective.averse and scale is None:
        dearest = problem.penalty * float(problem.network.flows.sum())
        add_true_cvar(model, problem.objective, dearest, true_unit(problem))
    elif problem.objective.averse and scale is not None:
        head_start, largest = float(scale.head_start[s]), float(costs.max(initial=0.0))
        add_scaled_cvar(model, problem.objective, scale.top, head_start, largest)
    upstream.set_probability(model, float(sample.probability[s]))
    return model


def bundle_model(name: str, names: list[str], creator: Callable[[str], Any]) -> Any:
    """Several scenarios as one subproblem, which mpi-sppy calls a proper bundle."""
    bundle = upstream.create_EF(names, creator, EF_name=name, suppress_warnings=True)
    upstream.attach_root_node(bundle, 0.0, list(bundle.ref_vars.values()))
    return bundle


def light_model(name: str, problem: Problem) -> pyo.ConcreteModel:
    """The first stage alone. It has no costs, so it is fit for the tuned method only."""
    model = _first_stage(name, problem)
    model.cost = pyo.Objective(expr=0.0)
    upstream.attach_root_node(model, 0.0, [model.z])
    if problem.objective.averse:
        upstream.add_cvar(model, problem.objective)
    return model


def load_first_stage(scenario: Any, point: Sequence[float]) -> None:
    """Put these values in the first-stage variables."""
    for variable, value in zip(upstream.first_stage(scenario), point, strict=True):
        variable.set_value(value, skip_validation=True)


def _first_stage(name: str, problem: Problem) -> pyo.ConcreteModel:
    model = pyo.ConcreteModel(name)
    model.z = pyo.Var(range(1, len(problem.network) + 1), within=pyo.Binary)
    for k in problem.forced:
        model.z[k + 1].setlb(1)
    for k in set(range(len(problem.network))) - set(problem.candidates):
        model.z[k + 1].setub(0)
    return model


def _add_routing_constraints(model: pyo.ConcreteModel) -> None:
    of_flow = {pair: [unserved] for pair, unserved in model.u.items()}
    through = defaultdict(list)
    for (i, j, k, m), share in model.x.items():
        of_flow[i, j].append(share)
        for hub in {k, m}:
            through[i, j, hub].append(share)
    model.whole_flow = pyo.Constraint(
        model.u.index_set(), rule=lambda _, i, j: _total(of_flow[i, j]) == 1
    )
    model.hub_is_open = pyo.Constraint(
        pyo.Set(initialize=list(through), dimen=3),
        rule=lambda _, i, j, k: _total(through[i, j, k]) - model.z[k] <= 0,
    )


def _index(rows: Any, width: int) -> pyo.Set:
    members: Iterator[tuple[int, ...]] = map(tuple, rows.tolist())
    return pyo.Set(initialize=list(members), dimen=width)


def _total(variables: Iterable[Any]) -> LinearExpression:
    return LinearExpression(list(variables))
