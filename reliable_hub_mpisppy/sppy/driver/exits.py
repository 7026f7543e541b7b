"""Make a driver's run end as our commands do: on every rank, with one message."""

import sys
import traceback
from types import TracebackType

from ...problem import InputError
from ...runtime.ending import fail, refuse_launcher
from ...runtime.launcher import WrongLauncher
from ...runtime.processors import Processors
from .. import upstream

_NO_WINDOWS = (
    "This MPI could not open the windows through which a hub and its spokes talk. Between hosts "
    "without RDMA, give Open MPI 4: --mca osc pt2pt -x MPI4PY_RC_THREAD_LEVEL=serialized."
)


def end_cleanly() -> None:
    """From now on an uncaught error ends the whole job, with status 2 if it is bad input."""
    sys.excepthook = _end


def _end(_kind: type[BaseException], error: BaseException, _trace: TracebackType | None) -> None:
    processors = Processors(upstream.MPI.COMM_WORLD)
    if isinstance(error, WrongLauncher):
        status = refuse_launcher(error)
    elif isinstance(error, InputError):
        status = fail(processors, f"error: {error}", 2)
    elif "MPI_ERR_WIN" in str(error):
        status = fail(processors, f"error: {_NO_WINDOWS}", 2)
    else:
        status = fail(processors, "".join(traceback.format_exception(error)).rstrip(), 1)
    from mpi4py import MPI

    MPI.Finalize()  # or ``python -m mpi4py`` would abort, with a line from every rank
    sys.exit(status)
