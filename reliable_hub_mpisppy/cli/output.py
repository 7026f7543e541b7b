"""Print a solution and write its files, as the options ask. Only the leader does either."""

import io
import logging
import sys
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import TypeVar

from ..options.declared import Given
from ..options.loading import source_settings
from ..problem import InputError, Solution
from ..reports.files import OutputFolder, json_text
from ..runtime import interrupts
from ..runtime.processors import Processors

T = TypeVar("T")

_log = logging.getLogger(__name__)


def with_sources(solution: Solution, given: Given) -> Solution:
    """``solution`` with the names of its input files among its settings."""
    return replace(solution, settings=source_settings(given) | solution.settings)


def print_json(document: object) -> None:
    print(json_text(document), end="", flush=True)


def print_text(text: str) -> None:
    """Print, spelling out any character that the terminal's encoding lacks."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    print(text, flush=True)


def on_leader(processors: Processors, job: Callable[[], T]) -> T | None:
    """Run ``job`` on the leader while the others wait. Its refusal is raised on every rank."""
    result = refusal = None
    if processors.leader:
        try:
            result = job()
        except InputError as error:
            refusal = error
    if refusal := processors.broadcast(refusal):
        raise refusal
    return result


def output_folder(
    given: Given, processors: Processors, names: Iterable[str]
) -> OutputFolder | None:
    """The leader's checked ``--out``, which is to get the files ``names``; else None."""
    if "out" not in given:
        return None
    inputs = [value for value in given.values() if isinstance(value, str)]
    return on_leader(processors, lambda: OutputFolder(given["out"], names, inputs))


def present(
    solution: Solution, given: Given, processors: Processors, folder: OutputFolder | None = None
) -> None:
    """Print the summary or the JSON, and fill ``folder``. Ctrl-C cuts the VSS and EVPI short."""
    # These bring numba, which --help and a refusal of bad input need not wait for.
    from ..analysis.report import Report
    from ..reports.folder import write_all
    from ..reports.summary import summary

    def show() -> None:
        report = Report.of(with_sources(solution, given))
        try:
            if given.get("json"):
                print_json(report.to_dict())
            else:
                print_text(summary(report))
        finally:  # a closed pipe must not cost the files
            if folder:
                written = write_all(report, folder)
                _log.info("Wrote %s to %s.", ", ".join(p.name for p in written), folder.path)

    with interrupts.caught():
        on_leader(processors, show)
