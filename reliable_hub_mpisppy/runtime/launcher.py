"""Whether a launcher started this process, and whether it fits the MPI library."""

import os
import sys
from typing import Any, NamedTuple

from ..problem import InputError

ALONE = "RELIABLE_HUB_ALONE"


class _Launcher(NamedTuple):
    """The variables in which it gives a process the number of ranks, and its own."""

    name: str
    size: str
    rank: str


# A launcher within a Slurm step has Slurm's variables too, so those come last.
_LAUNCHERS = (
    _Launcher("Open MPI's mpiexec", "OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"),
    _Launcher("The mpiexec of MPICH or Intel MPI, or srun --mpi=pmi2,", "PMI_SIZE", "PMI_RANK"),
    _Launcher("srun", "SLURM_STEP_NUM_TASKS", "SLURM_PROCID"),
)
_SIGNS = ("PMI_SIZE", "PMI_RANK", "PMIX_RANK", "OMPI_COMM_WORLD_SIZE")


class WrongLauncher(InputError):
    """Each process is a job of its own. Only the one that ``speaks`` need say so."""

    speaks = True


def world_comm() -> Any:
    """MPI's world communicator if a launcher started this process, else None."""
    if os.environ.get(ALONE):
        return None
    launched = any(name in os.environ for name in _SIGNS) or _started()[1] > 1
    if "mpi4py.MPI" not in sys.modules and not launched:
        return None
    from mpi4py import MPI

    check_launcher(MPI)
    return MPI.COMM_WORLD


def check_launcher(mpi: Any) -> None:
    """Refuse to be one of several processes that would each run the whole job as its leader."""
    launcher, started = _started()
    if not launcher or started < 2 or mpi.COMM_WORLD.size > 1 or os.environ.get(ALONE):
        return
    name, version = mpi.get_vendor()
    library = f"{name} {'.'.join(map(str, version))}"
    cure = f"Use the mpiexec of {library}, or build mpi4py for this launcher's MPI"
    if launcher.name == "srun":
        kind = "pmix" if name == "Open MPI" else "pmi2"
        cure = f"Give srun --mpi={kind}, or use the mpiexec of {library}"
    error = WrongLauncher(
        f"{launcher.name} started {started} processes, but mpi4py has loaded {library}, which "
        f"sees each as a job of its own. {cure} (see 'On a cluster' in docs/mpi.md). If they are "
        f"meant to be separate jobs, set {ALONE}=1."
    )
    error.speaks = os.environ.get(launcher.rank, "0") == "0"
    raise error


def _started() -> tuple[_Launcher | None, int]:
    for launcher in _LAUNCHERS:
        if (size := os.environ.get(launcher.size, "")).isdecimal():
            return launcher, int(size)
    return None, 1
