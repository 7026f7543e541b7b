"""A user's program on the released plugin: by itself, and under mpi-sppy's driver."""

import re
from pathlib import Path

import numpy as np
import pyomo.environ as pyo
from observing import files, observe, pick, run_module

from reliable_hub_mpisppy import MeanCVaR, Problem, plugin, read_network

HOOKS = (
    "scenario_creator scenario_names_creator sample_tree_scen_creator inparser_adder kw_creator "
    "scenario_denouement get_mpisppy_helper_object ef_dict_callback hub_and_spoke_dict_callback "
    "custom_writer tree_solution_writer ef_tree_solution_writer"
)
SMALL = "--network net --first 4 --hubs 2"
EVERY_OPTION = (
    "--flows net/flows.csv --distances net/distances.csv --nodes net/nodes.csv --first 5 "
    "--normalize --distance-scale 2 --encoding utf-8 --decimal point --hubs 3 --alpha 0.75 "
    "--collection 3 --distribution 2 --penalty 9000 --open Cork --closed Deal --failure 0.2 "
    "--regions storms.csv --link-failure 0.1 --cvar --cvar-weight 0.5 --cvar-alpha 0.8 "
    "--cvar-mean-weight 2 --num-scens 8 --seed 7 --sampling lhs --threads 1 --method lshaped "
    "--cuts scenario --master mip --rel-gap 1e-7 --abs-gap 1e-6 --time-limit 600 "
    "--max-iterations 1000"
)


def extensive_form(names, **keywords):
    from mpisppy.opt.ef import ExtensiveForm  # after the plugin, as the manual asks

    form = ExtensiveForm(
        {"solver": "highs"}, names, plugin.scenario_creator, scenario_creator_kwargs=keywords
    )
    form.solve_extensive_form({"mip_rel_gap": 0})
    design = {name: z for name, z in form.get_root_solution().items() if name.startswith("z[")}
    return {"objective": form.get_objective_value(), "design": design}


def creator():
    from mpisppy.utils.config import Config

    yield "hooks", {name: callable(getattr(plugin, name)) for name in HOOKS.split()}
    names = plugin.scenario_names_creator
    yield "names", [names(2), names(2, 5), names(num_scens=1, start=3)]
    problem = Problem(read_network("net").first(4), 2)
    yield "drawn", extensive_form(names(4), problem=problem, num_scens=4, seed=5)
    averse = problem.changed(objective=MeanCVaR(1, 0.5))
    yield "averse", extensive_form(names(4), problem=averse, num_scens=4)
    models = {
        "positional": plugin.scenario_creator("scen7", problem, 10, 5),
        "listed": plugin.scenario_creator(scenario_name="scen2", problem=problem),
        "tree": plugin.sample_tree_scen_creator("scen1", 2, [3], 5, None, problem=problem),
    }
    for name, model in models.items():
        pyo.SolverFactory("highs").solve(model, options={"mip_rel_gap": 0})
        (objective,) = model.component_data_objects(pyo.Objective, active=True)
        first_stage = [z.name for z in model._mpisppy_node_list[0].nonant_vardata_list]
        yield name, [pyo.value(objective), model._mpisppy_probability, first_stage]
    yield "denouement", plugin.scenario_denouement(0, "scen1", model)

    cfg = Config()
    plugin.inparser_adder(cfg)
    cfg.network, cfg.hubs, cfg.scenarios = "net", "2", "outages.csv"
    keywords = plugin.kw_creator(cfg)
    yield "keywords", pick(keywords, "num_scens seed") | {"hubs": keywords["problem"].hubs}
    yield "all names", names(None)


def answer(line):
    status, text = run_module(
        "mpisppy.generic_cylinders", f"--module-name reliable_hub_mpisppy.plugin {line}"
    )
    assert status == 0, line
    rows = dict(re.findall(r"^(status|hubs|objective|lower bound)  +(.*)$", text, re.MULTILINE))
    return rows | {key: float(rows[key].replace(",", "")) for key in ("objective", "lower bound")}


def hubs():
    yield "every option", answer(EVERY_OPTION)
    yield "ef", answer(f"{SMALL} --num-scens 4 --EF --solution-base-name design")
    yield "first stage", np.load("design.npy")
    yield "tuned", answer(f"{SMALL} --num-scens 4 --lshaped-hub --cuts origin")
    Path("run.cfg").write_text("network: net\nhubs: 2\nscenarios: outages.csv\nlshaped_hub: true\n")
    yield "stock", answer("--config-file run.cfg --solution-base-name stock")
    yield "scenario files", files("stock_soldir")
    for switch in ("--default-rho 5000", "--subgradient-hub", "--fwph-hub"):
        rows = answer(f"{SMALL} --num-scens 4 --solver-name highs --max-iterations 2 {switch}")
        yield switch, rows["lower bound"] <= rows["objective"]


observe(creator, hubs)
