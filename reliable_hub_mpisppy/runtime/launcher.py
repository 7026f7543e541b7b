"""Whether a launcher started this process, and whether it fits the MPI library."""

import os
import sys
import warnings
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
    _Launcher("A launcher for MPICH or Intel MPI", "PMI_SIZE", "PMI_RANK"),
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
    mpi = sys.modules.get("mpi4py.MPI")
    if not (mpi and mpi.Is_initialized()):
        mpi = _started_mpi()
    check_launcher(mpi)
    return mpi.COMM_WORLD


def _started_mpi() -> Any:
    """The wheel's MPICH aborts at once under a launcher that speaks only PMIx, so look first."""
    import mpi4py

    is_wary = "PMIX_RANK" in os.environ and "PMI_RANK" not in os.environ and mpi4py.rc.initialize
    if is_wary:
        mpi4py.rc(initialize=False, finalize=mpi4py.rc.finalize is not False)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "suspicious MPI execution environment")
        from mpi4py import MPI
    if is_wary and not MPI.Is_initialized():
        if "pypi.org/p/mpich" in MPI.Get_library_version():
            raise _refusal(MPI, "cannot talk to it")
        MPI.Init_thread()
    return MPI


def check_launcher(mpi: Any) -> None:
    """Refuse to be one of several processes that would each run the whole job as its leader."""
    if _started()[1] > 1 and mpi.COMM_WORLD.size == 1 and not os.environ.get(ALONE):
        raise _refusal(mpi, "sees each process as a job of its own")


def _refusal(mpi: Any, trouble: str) -> WrongLauncher:
    (launcher, started), (name, version) = _started(), mpi.get_vendor()
    cure = f"Use the mpiexec of {name}, or install mpi4py for the launcher's MPI"
    if launcher.name == "srun":
        kind = "pmix" if name == "Open MPI" else "pmi2"
        cure = f"Give srun --mpi={kind}, or use the mpiexec of {name}"
    processes = f"{started} process{'es' * (started > 1)}"
    error = WrongLauncher(
        f"{launcher.name} started {processes}, but mpi4py has loaded {name} "
        f"{'.'.join(map(str, version))}, which {trouble}. {cure}; see 'On a cluster' in "
        f"docs/mpi.md. For processes that are to work apart, set {ALONE}=1."
    )
    error.speaks = os.environ.get(launcher.rank, "0") == "0"
    return error


def _started() -> tuple[_Launcher, int]:
    for launcher in _LAUNCHERS:
        if (size := os.environ.get(launcher.size, "")).isdecimal():
            return launcher, int(size)
    return _Launcher("A launcher", "", "PMIX_RANK"), 1
