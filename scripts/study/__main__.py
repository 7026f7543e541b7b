"""Rerun the four published experiments, test their claims, and print the tables as Markdown."""

import argparse
import sys

from reliable_hub_mpisppy import InputError, Network, read_network
from reliable_hub_mpisppy.reports.charts.style import png
from reliable_hub_mpisppy.reports.files import OutputFolder, csv_text

from . import cuts, failure, saa, sample_size
from .page import Page
from .runs import warm_up

STUDIES = {
    "failure": failure.run,
    "sample_size": sample_size.run,
    "cuts": cuts.run,
    "saa": saa.run,
}
_NODES = 25


def main() -> int:
    parser = argparse.ArgumentParser(prog="scripts/studies", description=__doc__)
    parser.add_argument("cab", metavar="FILE", help="the CAB data, or another network of 25 nodes")
    parser.add_argument("--out", metavar="DIR", help="write every run as CSV, and the figures")
    parser.add_argument("--page", metavar="FILE", help="renew the tables in docs/studies.md")
    parser.add_argument("--only", choices=STUDIES, help="run one study")
    parser.add_argument("--quick", action="store_true", help="tiny sizes, to see that it works")
    arguments = parser.parse_args()
    names = [arguments.only] if arguments.only else list(STUDIES)
    try:
        network = read_network(arguments.cab)
        if len(network) < _NODES:
            raise InputError(f"{arguments.cab} has {len(network)} nodes; give a file of {_NODES}.")
        files = [f"{name}.{kind}" for name in names for kind in ("csv", "png")]
        folder = OutputFolder(arguments.out, files, [arguments.cab]) if arguments.out else None
        page = Page(arguments.page, names) if arguments.page else None
        warm_up(network)
        for name in names:
            _present(name, network, arguments.quick, folder, page)
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("Stopped. The studies above are complete.", file=sys.stderr)
        return 1
    return 0


def _present(
    name: str, network: Network, quick: bool, folder: OutputFolder | None, page: Page | None
) -> None:
    print(f"Running the {name} study.", file=sys.stderr, flush=True)
    findings = STUDIES[name](network, quick)
    tables = "\n\n".join(findings.tables)
    print(f"## {findings.title}\n\n{tables}\n", flush=True)
    if page:
        page.update(name, tables)
    if folder:
        rows = [list(run.values()) for run in findings.runs]
        folder.write(f"{name}.csv", csv_text(list(findings.runs[0]), rows))
        folder.write(f"{name}.png", png(findings.figure))


sys.exit(main())
