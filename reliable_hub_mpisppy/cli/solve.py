"""``reliable-hub solve``."""

from dataclasses import replace

from ..loading import problem_from
from ..methods.ignored import warn_of_ignored
from ..methods.settings import with_method
from ..options import METHOD_GROUPS, PROBLEM_GROUPS, Given, settings_from
from ..reports.files import RESULT_FILES
from ..reports.unserved import warn_of_unserved
from ..runtime.team import Team
from .arguments import Command
from .output import output_folder, present
from .progress import Progress


def run(given: Given, team: Team) -> None:
    settings, problem = settings_from(given), problem_from(given)
    folder = output_folder(given, team, RESULT_FILES)
    settings = with_method(problem, settings)
    for_reports = ("seed", "confidence") if given.get("evpi") else ("seed",)
    warn_of_ignored(settings, given=given, also_used=for_reports)
    # These bring numba, which --help and a refusal of bad input need not wait for.
    from ..methods.solving import solve
    from ..reports.report import report_settings

    wishes = report_settings(given.get("evpi", False), given.get("extra_time"))
    with Progress(given.get("quiet", False)) as progress:
        solution = solve(problem, settings, team, progress)
    warn_of_unserved([(problem, solution.design)])
    present(replace(solution, settings=solution.settings | wishes), given, team, folder)


COMMAND = Command("choose the hubs", [*PROBLEM_GROUPS, *METHOD_GROUPS, "report", "output"], run)
