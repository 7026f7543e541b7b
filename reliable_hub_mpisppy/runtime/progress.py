"""What a user's callback is told of a solve."""

import threading
from collections.abc import Callable
from typing import NamedTuple

from ..problem import InputError
from ..problem.solution import relative_gap
from .monitor import Listener, SolveMonitor

_INTERVAL = 0.2  # seconds


class Progress(NamedTuple):
    """Where a solve stands. A figure is None until it is known, and in SAA until the end."""

    seconds: float
    objective: float | None
    lower_bound: float | None
    gap: float | None
    iterations: int
    stage: str

    @classmethod
    def of(cls, monitor: SolveMonitor) -> "Progress":
        best, bound = monitor.incumbent, monitor.bound
        gap = relative_gap(best, bound)
        return cls(monitor.seconds, best, bound, gap, monitor.iterations, monitor.stage)


def listener_for(callback: Callable[[Progress], object] | None) -> Listener | None:
    """It calls back at every change of a bound or the stage, and else a few times a second."""
    if callback is None:
        return None
    if not callable(callback):
        raise InputError(f"progress is {callback!r}; give a function of one argument, as print is.")
    lock, last = threading.Lock(), Progress(0.0, None, None, None, 0, "")

    def listen(monitor: SolveMonitor) -> None:
        nonlocal last
        with lock:
            now = Progress.of(monitor)
            is_news = now._replace(seconds=0, iterations=0) != last._replace(
                seconds=0, iterations=0
            )
            if is_news or abs(now.seconds - last.seconds) >= _INTERVAL:
                last = now
                callback(now)

    return listen
