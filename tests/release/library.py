"""A user's program on the released Python interface."""

import importlib
import typing
from dataclasses import replace
from pathlib import Path

import numpy as np
from observing import files, observe, pick, read

import reliable_hub_mpisppy as package
from reliable_hub_mpisppy import (
    Bernoulli,
    InputError,
    LinkFailures,
    MeanCVaR,
    Network,
    Problem,
    Regions,
    Result,
    Scenarios,
    compare,
    evaluate,
    read_network,
    read_regions,
    read_scenarios,
    solve,
)
from reliable_hub_mpisppy.problem import (
    Design,
    FailureModel,
    Hazards,
    Parameters,
    Point,
    SaaEstimates,
    Sample,
    Solution,
    Status,
)
from reliable_hub_mpisppy.problem.failures.hazards import NodeSets

ANSWER = "status method hubs design objective lower_bound gap expected_cost cvar unserved_share"
NETWORK = "flows distances names positions geographic failure aliases index"
MODEL = "hubs alpha collection distribution penalty open closed forced candidates"
SAA = "values designs lower lower_variance upper upper_variance gap gap_variance gap_limit"


def two_hubs(**more):
    return Problem(read_network("net"), 2, **more)


def exports():
    for name in ("", ".problem", ".problem.failures"):
        module = importlib.import_module(f"reliable_hub_mpisppy{name}")
        yield module.__name__, {key: hasattr(module, key) for key in module.__all__}
    yield "version", isinstance(package.__version__, str)
    yield "Design", Design((1, 2))
    yield "Status", dict.fromkeys(typing.get_args(Status), True)
    yield "Point", [*Point(1.0, 3.0, 2.0), Point(seconds=1.0, incumbent=3.0, bound=2.0).bound]
    yield "InputError", [issubclass(InputError, kind) for kind in (ValueError, Exception)]


def networks():
    network = read_network(path="net", encoding="utf-8", decimal="point")
    yield "read", read(network, NETWORK) | {"len": len(network)}
    parts = {name: f"net/{name}.csv" for name in ("flows", "distances", "nodes")}
    yield "parts", read(read_network(**parts), "names flows")
    rows = [["origin", "destination", "value"], ["Ayr", "Ely", 40]]
    yield "rows", read_network("net", flows=rows).flows
    demo = read_network("demo")
    yield "demo", [len(demo), demo.names[:3], demo.flows.sum(), demo.distances.sum()]
    yield "derived", read(network.first(count=3).normalized().scaled(factor=2), NETWORK)
    yield "indices", [network.indices("Ely,Ayr"), network.indices(names=["Cork"], what="The list")]
    yield "names", [network.named(indices=[4, 0]), network.split(text="Ayr|Ely, Cork")]
    flows, distances = [[0, 2], [3, 0]], [[0, 5], [7, 0]]
    yield "positional", [Network(flows, distances).names, Network(flows, distances, "XY").names]
    built = Network(
        flows=flows,
        distances=distances,
        names=["X", "Y"],
        positions=[[0, 1], [2, 3]],
        geographic=True,
        failure=[0.1, 0.2],
        parameters=Parameters(1, 0.75, 3.0, 2.0),
        aliases=[["x", "y"]],
    )
    yield "built", read(built, NETWORK)
    yield "parameters", read(built.parameters, "hubs alpha collection distribution")
    yield "defaults", read(Problem(built), MODEL)


def hazards_of(hazards):
    sets = {key: read(getattr(hazards, key), "probability down") for key in ("events", "cases")}
    return read(hazards, "own link listed harmless") | sets | {"up": hazards.availability()}


class Flood:
    """A user's own failure model."""

    def hazards(self, network):
        events = NodeSets.named(network, "Flood", [0.2], [["Bath", "Deal"]])
        return replace(Hazards.none(len(network)), events=events)

    def describe(self):
        return "a flood"


class Strikes:
    """Another, built from arrays."""

    def hazards(self, network):
        alone = np.eye(len(network), dtype=bool)
        events = NodeSets(np.array([0.1]), alone[:1])
        cases = NodeSets(probability=np.array([0.75, 0.25]), down=alone[1:3])
        return Hazards(np.full(len(network), 0.05), events, cases, 0.1, False)

    def describe(self):
        return "strikes"


def failures():
    network, text = read_network("net"), {"encoding": "utf-8", "decimal": "point"}
    models = {
        "one": Bernoulli(0.1),
        "list": Bernoulli(q=[0.1, 0.2, 0.3, 0.4, 0.5]),
        "dict": Bernoulli({"Ely": 0.6}),
        "links": LinkFailures(q=0.25),
        "regions": Regions([["Bath", "Ely"], "Ayr"], [0.2, 0.1]),
        "regions by keyword": Regions(down=["Bath|Ely"], probabilities=[0.3]),
        "equal scenarios": Scenarios([[], ["Bath"]]),
        "scenarios": Scenarios(down=[[], "Bath,Ely"], probabilities=[0.75, 0.25]),
        "read regions": read_regions("storms.csv", network, **text),
        "read scenarios": read_scenarios(path="outages.csv", network=network, **text),
        "flood": Flood(),
        "strikes": Strikes(),
    }
    for name, model in models.items():
        result = solve(two_hubs(failures=model))
        facts = {"is": isinstance(model, FailureModel), "says": bool(model.describe())}
        yield name, facts | hazards_of(model.hazards(network)) | read(result, ANSWER)
    yield "q", [models["one"].q, models["list"].q, models["dict"].q, LinkFailures(0.5).q]
    yield "sets", [read(models[key], "down probabilities") for key in ("regions", "scenarios")]
    both = Flood().hazards(network) | Strikes().hazards(network)
    yield "combined", hazards_of(both.among([1, 3]).without_links()) | {"len": len(both.events)}
    keywords = read(both, "own events cases link listed")
    yield "by keyword", hazards_of(Hazards(**keywords))
    sample = Sample(np.array([0.5, 0.25, 0.25]), np.array([[0, 1], [1, 0], [0, 1]]), None)
    for name, part in {"merged": sample.merged(), "taken": sample.take([1], np.ones(1))}.items():
        yield name, read(part, "probability down severed") | {"len": len(part)}


def problems():
    risk = MeanCVaR(0.5, 0.8, 2.0)
    costs, weights = np.array([10.0, 40.0, 20.0]), np.array([0.6, 0.1, 0.3])
    yield "risk", read(risk, "weight alpha mean_weight averse total_weight")
    yield "default risk", read(MeanCVaR(), "weight alpha mean_weight")
    for method in (risk.value, risk.cvar, risk.value_at_risk):
        yield method.__name__, [method(costs, weights), method(costs=costs, probabilities=weights)]
    yield "scores", risk.scores(costs, value_at_risk=20.0)
    problem = Problem(
        network=read_network("net"),
        hubs=3,
        alpha=0.75,
        collection=3,
        distribution=2,
        penalty=4000,
        failures=[Bernoulli(0.1), LinkFailures(0.2), Regions([["Bath", "Ely"]], [0.1])],
        open=["Cork"],
        closed="Deal",
        objective=MeanCVaR(weight=0.5, alpha=0.8, mean_weight=2.0),
    )
    collect, transfer, deliver = problem.legs
    yield "fields", read(problem, MODEL) | {"legs": [collect, transfer, deliver]}
    yield "parts", [len(problem.network), problem.objective == risk, problem.failures[1].q]
    yield "hazards", hazards_of(problem.hazards) | {"says": bool(problem.describe_failures())}
    yield "solved", read(solve(problem), ANSWER)
    changed = problem.changed(hubs=2, alpha=0.2, open=(), failures=Bernoulli(0.3), objective=None)
    yield "changed", read(changed, MODEL) | {"solved": read(solve(changed), ANSWER)}
    yield "replaced", read(replace(problem, hubs=2), MODEL)
    yield "defaults", read(two_hubs(), MODEL) | {"averse": two_hubs().objective.averse}
    try:
        problem.changed(hubs=9)
    except InputError as error:
        yield "refused", "9" in str(error)


def results():
    problem = two_hubs(failures=[Bernoulli(0.2), LinkFailures(0.1), Regions(["Bath,Ely"], [0.1])])
    result = solve(problem=problem, extra_time=60)
    yield "kinds", [isinstance(result, Result), isinstance(result, Solution)]
    yield "attributes", read(result, f"{ANSWER} iterations seconds saa cost_all_up down settings")
    yield "problem", result.problem.hubs
    seconds, incumbent, bound = result.history[-1]
    yield "history", [seconds >= 0, incumbent, bound, result.history[-1].incumbent]
    loss = "loss_cost loss_unserved_share"
    hub = f"name flow flow_share failure_probability {loss}"
    yield "hubs", [read(detail, hub) for detail in result.hub_details]
    yield "incidents", [read(one, f"kind down probability {loss}") for one in result.incidents]
    yield "vss", read(result.vss, "hubs status objective saving low high confidence")
    yield "as keys", [result.vss["saving"], result.hub_details[0]["name"]]
    yield "document", result.to_dict()
    yield "summary", [hub in str(result) for hub in result.hubs]
    yield "routes", [[i, j, w, k, m, cost] for i, j, w, k, m, cost in result.routes()]
    yield "route", result.routes(down=result.hubs[:1])[0]._asdict()
    yield "unserved route", tuple(result.routes(result.hubs)[0])
    outages = result.outages()
    yield "outages", sorted([down, links, p, cost, lost] for down, links, p, cost, lost in outages)
    yield "outage", outages[0]._asdict()
    yield "figures", {name: hasattr(it, "savefig") for name, it in result.figures().items()}
    yield "written", {path.name: path.exists() for path in result.write(path="plan")}
    yield "folder", files("plan")

    for name, hubs in {"result": result, "text": "plan/result.json", "names": "Ayr,Ely"}.items():
        yield f"evaluate {name}", read(evaluate(problem, hubs), ANSWER)
    yield "evaluate path", evaluate(problem, hubs=Path("plan/result.json")).objective
    yield "evaluate open", evaluate(two_hubs(open=["Cork", "Deal"])).objective
    outage = evaluate(problem, ["Ayr", "Bath", "Ely"], down=["Ayr", ("Bath", "Ely")])
    yield "evaluate outage", read(outage, f"{ANSWER} down")
    given = evaluate(two_hubs(), "Ayr,Ely", evpi=True, extra_time=60, seed=2, threads=1)
    yield "evpi", read(given.evpi, "value low high confidence scenarios")
    listed = solve(two_hubs(failures=Scenarios([[], "Bath", "Ely"])), evpi=True, extra_time=60)
    yield "evpi of scenarios", pick(listed.to_dict(), "method evpi")


def methods():
    problem = two_hubs()
    stopping = {"rel_gap": 1e-7, "abs_gap": 1e-3, "time_limit": 600, "max_iterations": 10**6}
    yield "exact", read(solve(problem, method="exact", threads=2, **stopping), ANSWER)
    drawn = {"num_scens": 6, "seed": 3, "sampling": "lhs"}
    for cuts, master in (("origin", "tree"), ("single", "mip"), ("scenario", "tree"), (2, "mip")):
        result = solve(problem, method="lshaped", cuts=cuts, master=master, **drawn)
        yield f"lshaped {cuts}", read(result, ANSWER)
    sizes = {"num_scens": 8, "replications": 3, "evaluation_scens": 40, "confidence": 0.9}
    for select, sampling in (("exact", "lhs"), ("sample", "iid")):
        result = solve(problem, method="saa", select=select, sampling=sampling, **sizes)
        yield f"saa {select}", read(result, ANSWER) | {"saa": read(result.saa, f"{SAA} confidence")}
    yield (
        "saa",
        [isinstance(result.saa, SaaEstimates), result.saa["lower"], result.to_dict()["saa"]],
    )
    yield "saa figure", "saa" in result.figures()
    yield "no time", solve(problem, time_limit=0).status

    small = Problem(problem.network.first(4), 2)
    for method in ("ef", "lshaped-stock"):
        yield method, read(solve(small, method=method, num_scens=4, solver_name="highs"), ANSWER)
    for method in ("ph", "subgradient", "fwph"):
        result = solve(small, method=method, num_scens=4, default_rho=5000, max_iterations=2)
        yield method, [result.method, len(result.hubs), result.lower_bound <= result.objective]
    *rows, failed = compare(small, ["lshaped:single:mip", "exact", "ef:nonsense"], num_scens=4)
    yield "compare", [read(row, ANSWER) for row in rows]
    yield "failure", read(failed, "method status refused error") | {"document": failed.to_dict()}
    yield "compare text", [row.method for row in compare(problem=small, methods="exact,lshaped")]


observe(exports, networks, failures, problems, results, methods)
