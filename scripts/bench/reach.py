"""What the exact search proves in a minute, on all cores."""

from .cases import NAMES, case
from .runs import solved, table, time_or_gap

_HUBS = (3, 5, 7, 10, 15, 20)


def measure() -> list[str]:
    files = ("cab25.txt", "ap50.txt", "turkey81.xlsx", "ap100.txt", "ap200.txt")
    rows = [[NAMES[file], *(_cell(file, hubs) for hubs in _HUBS)] for file in files]
    return table(["network", *(f"{hubs} hubs" for hubs in _HUBS)], rows)


def _cell(file: str, hubs: int) -> str:
    run = solved(case(file, hubs, failure=0.1, time_limit=60, threads=None))
    return time_or_gap(run.status, run.seconds, run.gap)
