"""The models of a user's own scenario creator, of which only z is taken to mean what ours does."""

import math
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np
import pyomo.environ as pyo
from pyomo.common.collections import ComponentSet
from pyomo.core.expr import identify_variables
from pyomo.repn import generate_standard_repn

from ...problem import Design, InputError, Problem
from ...runtime.processors import Processors
from .. import upstream
from ..solver import best_solution, wary_options
from .answers import local_name
from .risk import bound_threshold, free_threshold
from .scale import TARGET, Units
from .scaled import FirstStageValues

T = TypeVar("T")
Creator = Callable[[str], Any]
_WIDEST_FOR_CUTS = 1000


class UserModels:
    """Every rank builds this, and the leader holds all the scenarios in one model.

    A design's value is that model's optimum with z held there, so whatever the user has added, in
    either stage, takes its best value. ``for_lshaped`` puts the models in the form that the stock
    L-shaped method needs.
    """

    def __init__(
        self,
        creator: Creator,
        names: Sequence[str],
        problem: Problem,
        solver_name: str,
        processors: Processors,
        for_lshaped: bool = False,
    ) -> None:
        self.names, self.processors = list(names), processors
        self._creator, self._for_lshaped = creator, for_lshaped
        self._values: dict[Design, float] = {}
        self._whole: _WholeModel

        def survey() -> Any:
            self._whole = whole = _WholeModel(creator, self.names, solver_name)
            if len(whole.hub_places) != len(problem.network):
                raise InputError(
                    f"The scenario_creator's z has {len(whole.hub_places)} entries for "
                    f"{len(problem.network)} nodes; have kw_creator return the changed problem."
                )
            spare = whole.first_design()
            return spare, whole.probability, whole.hub_places, whole.scale, whole.reach(spare)

        self.spare, self.probability, self.hub_places, self.scale, reach = self._on_leader(survey)
        self.largest_cost = self._on_leader(lambda: self._whole.largest_cost)
        self.floor, self._bounds, self.hubs_cost = reach
        self.unavoidable = self.scale.offset

    def build(self, s: int) -> Any:
        model = _checked_model(self._creator, self.names[s])
        model._source = s
        objective = upstream.objective_of(model)
        objective.set_value(_Costs(objective).varying / self.scale.unit)
        for variable, bounds in zip(upstream.first_stage(model), self._bounds, strict=True):
            variable.bounds = bounds
        if self._for_lshaped:
            _move_to_second_stage(model, objective)
        return model

    def value(self, design: Design) -> float:
        if design not in self._values:
            self._values[design] = self._on_leader(lambda: self._whole.value(design))
        return self._values[design]

    def designs_near(self, point: FirstStageValues) -> list[Design]:
        """Rounded, and with as many hubs as z sums to: the user may have changed their number."""
        z = np.asarray(point)[list(self.hub_places)]
        largest = np.argsort(-z, kind="stable")[: round(z.sum())]
        return [tuple(np.flatnonzero(z > 0.5).tolist()), tuple(sorted(largest.tolist()))]

    def outgrown(self, value: float) -> bool:
        return False

    def rho(self, for_hubs: float) -> list[float]:
        """A step across a variable's range weighs as much as one from closed to open."""
        spans = [high - low if high - low < math.inf else 1.0 for low, high in self._bounds]
        return [for_hubs / (span or 1.0) ** 2 for span in spans]

    def first_stage(self, design: Design) -> list[float]:
        return self._on_leader(lambda: self._whole.solution(design)[0])

    def load(self, scenarios: Sequence[Any], design: Design) -> None:
        point, values = self._on_leader(lambda: self._whole.solution(design))
        for scenario in scenarios:
            for variable in scenario.component_data_objects(pyo.Var):
                value = values[scenario._source].get(local_name(variable, scenario), 0.0)
                variable.set_value(value, skip_validation=True)
            for variable, value in zip(upstream.first_stage(scenario), point, strict=True):
                variable.set_value(value, skip_validation=True)

    def _on_leader(self, job: Callable[[], T]) -> T:
        result: Any = None
        if self.processors.leader:
            try:
                result = job()
            except InputError as refusal:
                result = refusal
        if isinstance(result := self.processors.broadcast(result), InputError):
            raise result
        return result  # type: ignore[no-any-return]


class _Costs:
    """An objective as a ``constant``, which counts variables that cannot move, and the rest."""

    def __init__(self, objective: Any) -> None:
        form = generate_standard_repn(objective.expr)
        self.constant, self.terms = float(form.constant), []
        for cost, variable in zip(form.linear_coefs, form.linear_vars, strict=True):
            if variable.lb is not None and variable.lb == variable.ub:
                self.constant += cost * variable.lb
            elif cost:
                self.terms.append((float(cost), variable))
        self.linear = form.is_linear() or form.is_constant()
        self.varying = pyo.quicksum(cost * variable for cost, variable in self.terms)
        if not self.linear:
            form.constant, form.linear_coefs, form.linear_vars = 0, (), ()
            self.varying += form.to_expression()

    @property
    def least(self) -> float:
        """A lower bound, from the bounds of the variables."""
        ends = (cost * _bounds(variable)[cost < 0] for cost, variable in self.terms)
        return self.constant + sum(ends) if self.linear else -math.inf


class _WholeModel:
    """The extensive form of the user's models."""

    def __init__(self, creator: Creator, names: list[str], solver_name: str) -> None:
        self._solver_name = solver_name
        self._scenarios = scenarios = [_checked_model(creator, name) for name in names]
        self.probability = upstream.stated_probabilities(scenarios)
        if not (self.probability.min() >= 0 and abs(self.probability.sum() - 1) < 1e-5):
            raise InputError(
                f"The probabilities of the scenario_creator's {len(names)} models sum to "
                f"{self.probability.sum():.9g}; make them 0 or more, with the sum 1."
            )
        if all(hasattr(scenario, "cost") for scenario in scenarios):
            bound_threshold(scenarios[0], min(_Costs(one.cost).least for one in scenarios))
        self._first = first = list(upstream.first_stage(scenarios[0]))
        places = pyo.ComponentMap((variable, at) for at, variable in enumerate(first))
        self.hub_places = [places[variable] for variable in scenarios[0].z.values()]
        objectives = [upstream.objective_of(scenario) for scenario in scenarios]
        self._costs = [_Costs(objective) for objective in objectives]
        constant = float(self.probability @ [costs.constant for costs in self._costs])
        size, self._guess = self._solve_alone(objectives)
        self.scale = Units(size / TARGET, constant)
        entries = (abs(cost) for costs in self._costs for cost, _ in costs.terms)
        self.largest_cost = max(entries, default=0.0) / self.scale.unit

        self._model = model = pyo.ConcreteModel()
        model.agreed, model.held = pyo.ConstraintList(), pyo.ConstraintList()
        for s, scenario in enumerate(scenarios):
            objectives[s].deactivate()
            model.add_component(f"scenario{s}", scenario)
            own = upstream.first_stage(scenario)
            if [v.local_name for v in own] != [v.local_name for v in first]:
                raise InputError(
                    f"{names[s]} and {names[0]} differ in their first-stage variables; have the "
                    "scenario_creator give every model the same ones, in the same order."
                )
            for variable, model_variable in zip(own if s else (), first, strict=False):
                model.agreed.add(variable == model_variable)
        weights = (self.probability / self.scale.unit).tolist()
        self._total = sum(w * costs.varying for w, costs in zip(weights, self._costs, strict=True))
        model.cost = pyo.Objective(expr=self._total)
        model.design = pyo.Param(self.hub_places, mutable=True, initialize=0.0)
        for at in self.hub_places:
            model.held.add(first[at] == model.design[at])
        self._solver = pyo.SolverFactory(solver_name)
        self._solver.options.update(wary_options(solver_name, self.largest_cost))

    def _solve_alone(self, objectives: list[Any]) -> tuple[float, Design]:
        """The size of the costs in the largest scenario's own best solution, and its design."""
        s = int(np.argmax([len(costs.terms) for costs in self._costs]))
        costs = self._costs[s]
        typical = float(np.median([abs(cost) for cost, _ in costs.terms] or [1.0]))
        objectives[s].set_value(costs.varying / typical)
        if not best_solution(pyo.SolverFactory(self._solver_name), self._scenarios[s]):
            raise InputError(_INFEASIBLE)
        size = sum(abs(cost * (variable.value or 0.0)) for cost, variable in costs.terms)
        return size or typical, _design_in(self._scenarios[s])

    def first_design(self) -> Design:
        """That of one scenario, or else any that all scenarios allow."""
        model = self._model
        if self.value(self._guess) < math.inf:
            return self._guess
        model.held.deactivate()
        model.cost.set_value(0 * self._first[0])
        if not best_solution(pyo.SolverFactory(self._solver_name), model):
            raise InputError(_INFEASIBLE)
        model.held.activate()
        model.cost.set_value(self._total)
        return _design_in(self._scenarios[0])

    def value(self, design: Design) -> float:
        for k, at in enumerate(self.hub_places):
            self._model.design[at] = float(k in design)
        if not best_solution(self._solver, self._model):
            return math.inf
        return self.scale.true(pyo.value(self._total))

    def solution(self, design: Design) -> tuple[list[float], list[dict[str, float]]]:
        """The first stage in true units, and each scenario's values other than 0, by name."""
        self.value(design)
        values = [
            {local_name(v, one): v.value for v in one.component_data_objects(pyo.Var) if v.value}
            for one in self._scenarios
        ]
        true = getattr(self._scenarios[0], "_in_true_units", {})
        first = [true.get(variable.local_name, variable) for variable in self._first]
        return [round(v.value or 0) if v.is_integer() else v.value or 0.0 for v in first], values

    def reach(self, known: Design) -> tuple[float, list[tuple[float, float]], bool]:
        """A floor for the objective, the range of each first-stage variable among the solutions
        no worse than ``known``, and whether any hub has a cost.

        The methods that split by scenario need those ranges: a subproblem could be unbounded.
        """
        shared = np.zeros(len(self._first))
        lows, highs = np.full(len(shared), -math.inf), np.full(len(shared), math.inf)
        floor = self.scale.offset
        for weight, scenario, costs in zip(
            self.probability, self._scenarios, self._costs, strict=True
        ):
            first = upstream.first_stage(scenario)
            places = pyo.ComponentMap((variable, at) for at, variable in enumerate(first))
            low, high = np.array([_bounds(variable) for variable in first]).T
            lows, highs = np.maximum(lows, low), np.minimum(highs, high)
            for cost, variable in costs.terms if weight else ():
                if variable in places:
                    shared[places[variable]] += weight * cost
                else:
                    floor += weight * cost * _bounds(variable)[cost < 0]
            floor = floor if costs.linear else -math.inf
        priced = np.flatnonzero(shared)
        ends = np.where(shared > 0, lows, highs)[priced]
        floor += float(shared[priced] @ ends)
        if floor > -math.inf:
            far = ends + 1.001 * (self.value(known) - floor) / shared[priced]
            highs[priced] = np.minimum(highs[priced], np.maximum(ends, far))
            lows[priced] = np.maximum(lows[priced], np.minimum(ends, far))
        bounds = list(zip(lows.tolist(), highs.tolist(), strict=True))
        return floor, bounds, bool(shared[self.hub_places].any())


_INFEASIBLE = "The scenario_creator's models have no feasible solution; check its constraints."


def _checked_model(creator: Creator, name: str) -> Any:
    model = creator(name)
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1 or objectives[0].sense != pyo.minimize:
        raise InputError(
            f"The scenario_creator's {name} needs one active objective, which is minimised, and "
            f"has {', '.join(one.name for one in objectives) or 'none'}; add to model.cost.expr."
        )
    first = ComponentSet(upstream.first_stage(model))
    if not hasattr(model, "z") or not all(v in first and v.is_integer() for v in model.z.values()):
        raise InputError(
            f"The scenario_creator's {name} must keep z binary and in the first stage."
        )
    free_threshold(model)
    return model


def _move_to_second_stage(model: Any, objective: Any) -> None:
    """The stock L-shaped method reads the first stage's costs and rows from the first
    scenario alone. So each scenario gets a copy of its own that involves the second stage."""
    first = ComponentSet(upstream.first_stage(model))
    rows = [
        (row.lb, row.body, row.ub)
        for row in model.component_data_objects(pyo.Constraint, active=True)
        if all(variable in first for variable in identify_variables(row.body))
    ]
    model._nothing, model._copies = pyo.Var(bounds=(0, 0)), pyo.ConstraintList()
    for low, body, high in rows:
        if low is not None:
            model._copies.add(body + model._nothing >= low)
        if high is not None:
            model._copies.add(body + model._nothing <= high)
    costs = _Costs(objective)
    if not costs.linear:
        raise InputError("The stock L-shaped method needs a linear objective; use --EF.")
    if max((abs(cost) for cost, _ in costs.terms), default=0.0) > _WIDEST_FOR_CUTS * TARGET:
        raise InputError(
            f"Some costs in {model.name} are over {_WIDEST_FOR_CUTS:,} times its usual total, too "
            "much for the stock L-shaped method's cuts; lower the largest, such as --penalty, "
            "or use --EF."
        )
    early = sum(cost * variable for cost, variable in costs.terms if variable in first)
    late = pyo.quicksum(cost * variable for cost, variable in costs.terms if variable not in first)
    model._first_cost = pyo.Var()
    model._copies.add(model._first_cost >= early)
    objective.set_value(model._first_cost + late)


def _design_in(scenario: Any) -> Design:
    return tuple(k for k, z in enumerate(scenario.z.values()) if (z.value or 0.0) > 0.5)


def _bounds(variable: Any) -> tuple[float, float]:
    low, high = (variable.value, variable.value) if variable.fixed else variable.bounds
    return -math.inf if low is None else low, math.inf if high is None else high
