"""A user's script on the released commands, options, config keys and files."""

import json
import re
from importlib.metadata import entry_points
from pathlib import Path

from observing import files, observe, pick, run_module, table

ANSWER = "status method hubs objective lower_bound gap expected_cost cvar unserved_share"
PROBLEM = {
    "network": "net",
    "flows": "net/flows.csv",
    "distances": "net/distances.csv",
    "nodes": "net/nodes.csv",
    "first": 5,
    "normalize": True,
    "distance_scale": 2,
    "encoding": "utf-8",
    "decimal": "point",
    "hubs": 3,
    "alpha": 0.75,
    "collection": 3,
    "distribution": 2,
    "penalty": 9000,
    "open": "Cork",
    "closed": "Deal",
    "failure": "20%",
    "regions": "storms.csv",
    "link_failure": 0.1,
    "cvar": True,
    "cvar_weight": 0.5,
    "cvar_alpha": 0.8,
    "cvar_mean_weight": 2,
}
METHOD = {
    "method": "saa",
    "cuts": "scenario",
    "master": "mip",
    "threads": 1,
    "num_scens": 8,
    "seed": 7,
    "sampling": "iid",
    "replications": 3,
    "evaluation_scens": 40,
    "select": "sample",
    "confidence": 0.9,
    "rel_gap": 1e-7,
    "abs_gap": 1e-6,
    "time_limit": 600,
    "max_iterations": 1000,
}


def typed(options):
    flags = {f"--{name.replace('_', '-')}": value for name, value in options.items()}
    return " ".join(flag if value is True else f"{flag} {value}" for flag, value in flags.items())


def filed(options):
    lines = [f"{name}: {'true' if value is True else value}" for name, value in options.items()]
    Path("run.cfg").write_text("\n".join(["# a comment", *lines]), "utf-8")
    return "--config-file run.cfg"


def output(line):
    status, text = run_module("reliable_hub_mpisppy", line)
    assert status == 0, line
    return text


def document(line):
    return json.loads(output(f"{line} --json --quiet"))


def stored(path):
    return json.loads(Path(path).read_text("utf-8"))


def usage():
    yield "installed", [callable(entry.load()) for entry in entry_points(name="reliable-hub")][:1]
    yield "version", output("--version").split()[0]
    for name in ("solve", "evaluate", "compare", "sweep", "inspect"):
        flags = re.findall(r"^  (--[a-z-]+)", output(f"{name} --help"), re.MULTILINE)
        yield name, dict.fromkeys(flags, True)
    yield "bad input", run_module("reliable_hub_mpisppy", "solve net --hubs 9")


def solve():
    yield "typed", document(f"solve {typed(PROBLEM | METHOD)} --extra-time 60")
    yield "filed", document(f"solve {filed(PROBLEM | METHOD | {'extra_time': 0})}")
    yield "overridden", pick(document("solve --config-file run.cfg --method exact"), ANSWER)
    yield "switch", pick(document("solve net --hubs 2 --cvar"), ANSWER)
    european = "--flows trips.csv --decimal comma --encoding cp1252"
    yield "european", pick(document(f"solve net --hubs 2 {european}"), ANSWER)
    yield "demo", pick(document("solve demo --hubs 3 --extra-time 0"), ANSWER)
    yield "summary", "Ely" in output("solve net --hubs 2")

    listed = {"network": "net", "hubs": 2, "scenarios": "outages.csv", "evpi": True}
    yield "evpi", pick(document(f"solve {typed(listed)} --extra-time 60"), "evpi vss")
    report = {"extra_time": 60, "out": "plan", "json": True, "quiet": True, "penalty": "none"}
    yield "printed", json.loads(output(f"solve {filed(listed | report)}"))
    yield "files", files("plan")
    yield "result.json", stored("plan/result.json")
    yield "routes.csv", table("plan/routes.csv")
    yield "outages.csv", table("plan/outages.csv")
    yield "network.geojson", stored("plan/network.geojson")

    small = {"network": "net", "first": 4, "hubs": 2, "num_scens": 4}
    for switch in ({"EF": True, "EF_solver_name": "highs"}, {"lshaped_hub": True, "cuts": 2}):
        yield next(iter(switch)), pick(document(f"solve {filed(small | switch)}"), ANSWER)
    hedging = small | {"solver_name": "highs", "default_rho": 5000, "max_iterations": 1}
    yield "ph", pick(document(f"solve {typed(hedging)} --method ph")["settings"], " ".join(hedging))
    for switch in ("lagrangian", "subgradient_hub", "fwph_hub", "lshaped_hub"):
        options = hedging if switch != "lshaped_hub" else small
        yield f"by {switch}", document(f"solve {filed(options | {switch: True})}")["method"]


def evaluate():
    design = PROBLEM | {"open": "Ayr,Bath,Cork"}
    yield "typed", document(f"evaluate {typed(design)} --extra-time 60 --seed 2 --threads 1")
    again = document("evaluate net --open plan/result.json --evpi --extra-time 60")
    yield "stored", pick(again, f"{ANSWER} evpi")
    outage = {"network": "net", "open": "Ayr,Bath,Ely", "down": "Ayr,Bath<->Ely"}
    yield "outage", document(f"evaluate {typed(outage)}")
    yield "filed", pick(document(f"evaluate {filed(outage)}"), f"{ANSWER} down")


def compare():
    options = {"network": "net", "first": 4, "hubs": 2, "num_scens": 4}
    options["methods"] = "lshaped:2:mip,ef:highs,ef:nonsense"
    yield "printed", document(f"compare {typed(options)} --out race")
    yield "files", files("race")
    yield "compare.json", [pick(row, "method status hubs") for row in stored("race/compare.json")]
    yield "compare.csv", table("race/compare.csv")
    rows = document(f"compare {filed(options | {'methods': 'exact'})}")
    yield "filed", [pick(row, ANSWER) for row in rows]


def sweep():
    rows = document("sweep net --hubs 2,3 --failure 5%,0.3 --alpha 0.2,0.75")
    yield "grid", [pick(row, "hubs objective") for row in rows]
    yield "printed", document("sweep net --hubs 2 --failure 0.2 --cvar-weight 0,2 --out grid")
    yield "files", files("grid")
    yield "sweep.json", [pick(row, ANSWER) for row in stored("grid/sweep.json")]
    yield "sweep.csv", table("grid/sweep.csv")


def inspect():
    yield "typed", document(f"inspect {typed(PROBLEM)}")
    yield "scenarios", document("inspect net --scenarios outages.csv")
    yield "summary", "Ayr" in output("inspect net")


observe(usage, solve, evaluate, compare, sweep, inspect)
