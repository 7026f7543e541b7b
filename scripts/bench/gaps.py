"""Many hubs under the harder failure models: what a minute of `exact` or of `saa` gives."""

from reliable_hub_mpisppy.options.declared import Given

from .cases import case, path
from .runs import agree, percent, solved, table, time_or_gap

_HUBS, _SECONDS = 10, 60.0


def measure() -> list[str]:
    uneven, storms = (str(path(f"failures/ap100_{kind}.csv")) for kind in ("uneven", "storms"))
    rows = [
        _row("AP100, uneven probabilities", _ap100(nodes=uneven)),
        _row("AP100, failure 0.05 and regions", _ap100(failure=0.05, regions=storms), sampled=True),
        _row("AP100, links at 0.1", _ap100(failure=0.1, link_failure=0.1), sampled=True),
        _row("AP100, mean + CVaR", _ap100(failure=0.1, cvar_weight=1.0), sampled=True),
        _row("AP100, the worst loss of one hub", _ap100(failure=0.1, worst=1)),
        _row("AP200", case("ap200.txt", _HUBS, failure=0.1), sampled=True),
        _row("AP200, with 5 hubs", case("ap200.txt", 5, failure=0.1), sampled=True),
        _row("USA423", case("usa423.txt", _HUBS, failure=0.1)),
    ]
    return table([f"{_HUBS} hubs", "`exact`", "gap limit of `saa`", "its hubs cost more by"], rows)


def _ap100(**options: object) -> Given:
    return case("ap100.txt", _HUBS, **options)


def _row(name: str, given: Given, sampled: bool = False) -> list[str]:
    given = given | {"time_limit": _SECONDS, "threads": None}
    exact = solved(given)
    end = time_or_gap(exact.status, exact.seconds, exact.gap)
    if not sampled:
        return [name, end, "", ""]
    run = solved(given | {"method": "saa"})
    agree(run.objective, max(run.objective, exact.lower_bound or 0.0))
    limit = run.saa and run.saa.gap_limit
    within = "none" if limit is None else percent(limit / run.objective)
    return [name, end, within, percent(run.objective / exact.objective - 1)]
