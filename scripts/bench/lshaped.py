"""The tuned L-shaped method against mpi-sppy's own, and as the sample grows."""

from reliable_hub_mpisppy.options.declared import Given

from .cases import case, listed
from .runs import agree, command, seconds, solved, table, times

_DRAWS = (10, 100, 1000, 10_000)


def cases() -> dict[str, Given]:
    """Those of this part, at one seed, without the two solves by mpi-sppy that take a minute."""
    drawn = {f"CAB25, 5 hubs, {count:,} draws": _drawn(count) for count in _DRAWS}
    every = {"CAB15, 3 hubs, 10 scenarios": _small()} | _listed() | drawn
    return {f"`{given.get('method', 'lshaped')}`, {name}": given for name, given in every.items()}


def _small() -> Given:
    return listed("cab25.txt", 3, "n15_s10", first=15, method="lshaped")


def _listed() -> dict[str, Given]:
    return {
        "CAB10, 3 hubs, 10 scenarios": listed("cab25.txt", 3, "n10_s10", first=10, method="ef"),
        "CAB25, 5 hubs, 10 scenarios": listed("cab25.txt", 5, "n25_s10"),
        "CAB25, 5 hubs, 100 scenarios": listed("cab25.txt", 5, "n25_s100"),
        "AP50, 4 hubs, 30 scenarios": listed("ap50.txt", 4, "n50_s30"),
    }


def _drawn(count: int) -> Given:
    return case("cab25.txt", 5, failure=0.1, num_scens=count)


def measure() -> list[str]:
    return [*_peers(), "", *_sizes(), "", *_growth()]


def _peers() -> list[str]:
    given = _small()
    tuned = solved(given, 9)
    rows = [["`lshaped`", seconds(tuned.seconds), tuned.iterations, ""]]
    for method in ("ef", "lshaped-stock"):
        run = command(given | {"method": method})
        agree(run["objective"], tuned.objective)
        ratio = times(run["seconds"] / tuned.seconds)
        rows.append([f"`{method}`", seconds(run["seconds"]), run["iterations"] or "", ratio])
    return table(["CAB15, 3 hubs, 10 scenarios", "time", "iterations", "against `lshaped`"], rows)


def _sizes() -> list[str]:
    runs = {name: solved(given, 3) for name, given in _listed().items() if "CAB25" not in name}
    rows = [[name, f"`{run.method}`", seconds(run.seconds)] for name, run in runs.items()]
    return table(["case", "method", "time"], rows)


def _growth() -> list[str]:
    rows, before = [], 0.0
    for count in _DRAWS:
        given = _drawn(count)
        mean = sum(solved(given | {"seed": seed}).seconds for seed in range(5)) / 5
        rows.append([f"{count:,}", seconds(mean), times(mean / before) if before else ""])
        before = mean
    return table(["CAB25, 5 hubs: draws", "mean time of 5 seeds", "against the row above"], rows)
