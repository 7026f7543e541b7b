"""What the programs of this folder share: their input files, and how they note what they see."""

import contextlib
import csv
import io
import json
import runpy
import sys
from pathlib import Path

FILES = {
    "net/nodes.csv": "name,lat,lon,failure\nAyr,55.5,-4.6,0.05\nBath,51.4,-2.4,0.3\n"
    "Cork,51.9,-8.5,0.1\nDeal,51.2,1.4,0.2\nEly,52.4,0.3,0.15\n",
    "net/flows.csv": ",Ayr,Bath,Cork,Deal,Ely\nAyr,0,31,0,12,7\nBath,24,3,17,0,41\n"
    "Cork,0,13,0,0,5\nDeal,9,0,0,0,22\nEly,0,37,11,19,0\n",
    "net/distances.csv": ",Ayr,Bath,Cork,Deal,Ely\nAyr,0,478,471,619,468\nBath,483,0,424,263,214\n"
    "Cork,466,429,0,687,601\nDeal,611,259,693,0,151\nEly,473,217,597,157,0\n",
    "outages.csv": "probability,down\n0.5,\n0.3,Bath\n0.2,Ayr|Ely\n",
    "storms.csv": "probability,down\n0.1,Bath|Ely\n0.05,Ayr|Cork\n",
    "trips.csv": "origin;destination;value\nAyr;Bath;1.200,5\nCork;Ely;800\nDeal;Ayr;35,25\n",
}

# These depend on the clock, the machine, the path of a search or the wording: only the key counts.
_FREE = {"seconds", "iterations", "threads", "error", "layout", "guesses", "warnings", "changes"}


def plain(value):
    """``value`` as JSON data, without what a later release is free to change."""
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, dict):
        kept = {key: "any" if key in _FREE else plain(item) for key, item in value.items()}
        if "history" in kept:
            kept["history"] = [dict.fromkeys(point, "any") for point in value["history"][-1:]]
        return kept
    return [plain(item) for item in value] if isinstance(value, list | tuple) else value


def read(thing, names):
    """The attributes of ``thing`` whose ``names`` are given with spaces between."""
    return {name: getattr(thing, name) for name in names.split()}


def pick(document, names):
    return {name: document[name] for name in names.split()}


def table(path):
    """The header of a CSV file, and its columns."""

    def cell(text):
        try:
            return float(text)
        except ValueError:
            return text

    header, *rows = csv.reader(Path(path).read_text("utf-8-sig").splitlines())
    columns = {name: [cell(row[at]) for row in rows] for at, name in enumerate(header)}
    return {"places": {name: at for at, name in enumerate(header)}, "columns": columns}


def files(folder):
    return {path.name: path.stat().st_size > 0 for path in Path(folder).iterdir()}


def run_module(module, line):
    """The exit status and the output of ``python -m module line``."""
    sys.argv, status = [module, *line.split()], 0
    with contextlib.redirect_stdout(io.StringIO()) as output:
        try:
            runpy.run_module(module, run_name="__main__")
        except SystemExit as end:
            status = end.code or 0
    return status, output.getvalue()


def observe(*parts):
    """Run ``parts`` in the working directory, and write what they yield to the file named first."""
    target, seen = Path(sys.argv[1]), {}
    Path("net").mkdir()
    for name, text in FILES.items():
        Path(name).write_text(text, "utf-8")
    for part in parts:
        seen |= {f"{part.__name__}: {name}": plain(value) for name, value in part()}
    lines = (f"{json.dumps(name)}: {json.dumps(value)}" for name, value in seen.items())
    target.write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8")
