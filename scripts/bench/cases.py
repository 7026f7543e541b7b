"""The benchmark's problems, as options of the command."""

import os
from pathlib import Path

from reliable_hub_mpisppy import InputError
from reliable_hub_mpisppy.options.declared import Given

NAMES = {
    "cab25.txt": "CAB25",
    "ap10.txt": "AP10",
    "ap25.txt": "AP25",
    "ap50.txt": "AP50",
    "turkey81.xlsx": "Turkey81",
    "cab100.txt": "CAB100",
    "ap100.txt": "AP100",
    "ap200.txt": "AP200",
}


def path(name: str) -> Path:
    """A file of the public data."""
    folder = Path(os.environ.get("RELIABLE_HUB_DATA", ""), "benchmarks")
    if not (folder / name).exists():
        raise InputError(f"{folder / name} is missing; give --data, as docs/benchmarks.md says.")
    return (folder / name).resolve()


def case(file: str, hubs: int | str, **options: object) -> Given:
    """CAB and Turkey are normalised, and AP is not, as in the literature."""
    source: Given = {"network": str(path(file))}
    if file.endswith(".xlsx"):
        source = {"flows": f"{path(file)}:flow_original", "distances": f"{path(file)}:distance_km"}
    if not file.startswith("ap"):
        source["normalize"] = True
    return {**source, "hubs": hubs, "threads": 1, **options}


def listed(file: str, hubs: int, scenarios: str, **options: object) -> Given:
    return case(file, hubs, scenarios=str(path(f"scenarios/{scenarios}.csv")), **options)
