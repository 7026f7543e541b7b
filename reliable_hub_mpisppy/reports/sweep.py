"""The results of a sweep, as a table and as files."""

from collections.abc import Sequence

from ..analysis.scope import on_sample
from ..problem import Solution
from .files import OutputFolder, csv_text, json_text
from .text import amount, duration, names, percent, table

# The settings that can be swept, as they are called in tables and figures.
SWEPT = {"hubs": "hubs", "failure": "failure", "alpha": "alpha", "cvar_weight": "CVaR weight"}
_FIGURES = ("objective", "lower_bound", "gap", "expected_cost", "cvar", "unserved_share", "seconds")


def varied(rows: Sequence[Solution]) -> list[str]:
    """The swept settings that differ among ``rows``."""
    return [key for key in SWEPT if any(r.settings[key] != rows[0].settings[key] for r in rows)]


def sweep_table(rows: Sequence[Solution]) -> str:
    """A line for each result. A column that would add nothing is left out."""
    largest = max(row.objective for row in rows)
    columns = {
        SWEPT[key]: [_setting(row, key) for row in rows]
        for key in SWEPT
        if key in ("hubs", "failure", *varied(rows))
    }
    if any(r.problem.objective.averse or on_sample(r) for r in rows):
        columns["objective"] = [amount(row.objective, largest) for row in rows]
    columns["expected cost"] = [amount(row.expected_cost, largest) for row in rows]
    if any(row.cvar is not None for row in rows):
        columns["CVaR"] = [amount(row.cvar, largest) for row in rows]
    columns["unserved"] = [percent(row.unserved_share) for row in rows]
    if any(row.saa for row in rows):
        columns["gap limit"] = [amount(r.saa.gap_limit if r.saa else None, largest) for r in rows]
    elif any(row.status != "optimal" for row in rows):
        columns["gap"] = [percent(row.gap) for row in rows]
    columns["time"] = [duration(row.seconds) for row in rows]
    columns["status"] = [row.status + " on the sample" * _proven_on_sample(row) for row in rows]
    columns["open"] = [names(row.hubs) for row in rows]
    align = ">" * (len(columns) - 2) + "<<"
    return table([list(columns), *zip(*columns.values(), strict=True)], align)


def _proven_on_sample(row: Solution) -> bool:
    return row.status == "optimal" and on_sample(row)


def _setting(row: Solution, key: str) -> str:
    if key == "failure" and row.problem.hazards.listed:
        return "scenarios"
    value = row.settings[key]
    return "by node" if isinstance(value, list) else f"{value:g}"


def write_tables(rows: Sequence[Solution], folder: OutputFolder) -> None:
    """sweep.json and sweep.csv."""

    def cells(row: Solution) -> list[object]:
        settings = [None if isinstance(row.settings[k], list) else row.settings[k] for k in SWEPT]
        return [*settings, row.status, "|".join(row.hubs), *(getattr(row, k) for k in _FIGURES)]

    folder.write_together(
        {
            "sweep.json": json_text([row.to_dict() for row in rows]),
            "sweep.csv": csv_text([*SWEPT, "status", "open", *_FIGURES], map(cells, rows)),
        }
    )
