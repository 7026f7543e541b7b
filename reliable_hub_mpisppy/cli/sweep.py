"""``reliable-hub sweep``."""

import logging
from contextlib import nullcontext, suppress
from dataclasses import replace
from functools import partial
from typing import Any

from ..methods.ignored import warn_of_ignored
from ..methods.settings import Settings, with_method
from ..options.declared import METHOD_GROUPS, OPTIONS, PROBLEM_GROUPS, Given, Option, settings_from
from ..problem import InputError, Problem, Solution
from ..problem.sites.hub_count import count_text
from ..reports.files import SWEEP_FILES, OutputFolder
from ..reports.shortfall import warn_of_shortfall
from ..reports.sweep import sweep_table, write_tables
from ..reports.unserved import warn_of_unserved
from ..runtime import interrupts
from ..runtime.monitor import SolveMonitor
from ..runtime.processors import Processors
from .arguments import Command
from .output import on_leader, output_folder, print_json, print_text, with_sources
from .progress import Progress
from .sweep_rows import planned_rows

_log = logging.getLogger(__name__)


def run(given: Given, processors: Processors) -> None:
    settings = settings_from(given)
    grid, problems, unmet = planned_rows(given)
    folder = output_folder(given, processors, SWEEP_FILES)
    warn_of_ignored(settings, [with_method(one, settings) for one in problems], given=given)
    warn_of_shortfall(problems)
    rows: list[Solution] = []
    refusals: list[tuple[Given, InputError]] = []

    # Ranks take one row each and then meet, so the leader always holds all that is finished.
    # A second Ctrl-C gives up the row in hand; ranks cannot agree on that, so it ends their job.
    with interrupts.caught(), nullcontext() if processors.comm else suppress(KeyboardInterrupt):
        for start in range(0, len(problems), processors.size):
            at = start + processors.rank
            label = f"row {at + 1} of {len(problems)}"
            mine = (
                _row(problems[at], settings, given, processors, label)
                if at < len(problems)
                else None
            )
            answers, stops = zip(*processors.gather((mine, interrupts.requested())), strict=True)
            for k, answer in enumerate(answers, start):
                if isinstance(answer, InputError):
                    refusals.append((grid[k], answer))
                elif answer is not None:
                    rows.append(with_sources(Solution(**answer, problem=problems[k]), given))
            if folder and rows:
                write_tables(rows, folder)
            if any(stops):
                break
    if not rows:
        raise refusals[0][1] if refusals else KeyboardInterrupt
    for point, refusal in [*unmet, *refusals]:
        where = ", ".join(
            f"{OPTIONS[key].flag} {count_text(value) if key == 'hubs' else format(value, 'g')}"
            for key, value in point.items()
        )
        _log.warning("There is no row for %s: %s", where, refusal)
    if len(rows) + len(refusals) < len(problems):
        _log.warning("Interrupted after %d of %d rows.", len(rows), len(problems))
    with interrupts.caught():
        warn_of_unserved([(row.problem, row.design) for row in rows])
        on_leader(processors, lambda: _show(rows, given, folder))


def _row(
    problem: Problem, settings: Settings, given: Given, processors: Processors, label: str
) -> dict[str, Any] | InputError:
    """A solution's fields but its problem, which every rank has; or why there is none."""
    # These bring numba, which --help and a refusal of bad input need not wait for.
    from ..methods.solving import solve
    from ..search.costing.exact import ExactCosting
    from ..search.costing.verdict import TooLarge

    def listen(monitor: SolveMonitor) -> None:
        stage, monitor.stage = monitor.stage, f"{label}  {monitor.stage}"
        progress(monitor)
        monitor.stage = stage

    try:
        with Progress(given.get("quiet", False) or not processors.leader) as progress:
            # On a copy, so that the n x n tables which a problem caches go when its row is done.
            solution = solve(problem.changed(), settings, processors.alone(), listen)
    except InputError as refusal:
        return refusal
    if solution.cvar is None and "cvar_weight" in given:  # weight 0 is an end of the trade-off
        with suppress(TooLarge):
            outcomes = ExactCosting(solution.problem).distribution(solution.design)
            solution = replace(solution, cvar=problem.risk.cvar(*outcomes))
    return {key: value for key, value in vars(solution).items() if key != "problem"}


def _show(rows: list[Solution], given: Given, folder: OutputFolder | None) -> None:
    try:
        if given.get("json"):
            print_json([row.to_dict() for row in rows])
        else:
            print_text(sweep_table(rows))
    finally:
        if folder:
            from ..reports.charts.sweep import write_figures  # brings matplotlib

            write_figures(rows, folder)
            _log.info("Wrote the table and its figures to %s.", folder.path)


def _values(option: Option, text: str) -> list[Any]:
    try:
        return list(dict.fromkeys(option.convert(part.strip()) for part in text.split(",")))
    except InputError as error:
        raise InputError(f"{error}, or several with commas between") from None


def _single(option: Option, text: str) -> Any:
    """Here 0,1 looks like a list, so it must not pass for 0.1."""
    if "," in text:
        raise InputError("sweep takes one value for it, with a point for decimals")
    return option.convert(text)


def _unlisted(name: str) -> Option:
    return replace(OPTIONS[name], convert=partial(_single, OPTIONS[name]))


def _listed(name: str, help: str) -> Option:
    option = OPTIONS[name]
    return Option(name, f"{option.metavar},...", partial(_values, option), help)


COMMAND = Command(
    "solve for every combination of listed values",
    [*PROBLEM_GROUPS, *METHOD_GROUPS, "output"],
    run,
    own=[
        _listed("hubs", "the numbers of hubs; 2-8 and any give a row for each"),
        _listed("failure", "the failure probabilities"),
        _listed("alpha", "the cost factors between hubs"),
        _listed("cvar_weight", "the weights of CVaR"),
        _unlisted("link_failure"),
        _unlisted("cvar_alpha"),
        Option("out", "DIR", str, "write the table and its figures there"),
    ],
)
