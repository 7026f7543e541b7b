import runpy
import sys

import pytest

from reliable_hub_mpisppy.cli.main import main
from reliable_hub_mpisppy.sppy.solver import preset


@pytest.fixture
def command(capfd):
    """Run reliable-hub in this process. Gives the exit status, stdout and stderr."""

    def run(*args):
        status = main([str(arg) for arg in args])
        return status, *capfd.readouterr()

    return run


@pytest.fixture
def driver(monkeypatch, tmp_path, capfd):
    """Run one of mpi-sppy's drivers in this process, from a scratch folder. Gives its stdout."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "excepthook", sys.excepthook)
    restore_solver = preset("highs", {})

    def run(*args, name="generic_cylinders", module="reliable_hub_mpisppy.plugin"):
        words = [name, "--module-name", module, *map(str, args)]
        monkeypatch.setattr(sys, "argv", words)
        run.names = runpy.run_module(f"mpisppy.{name}", run_name="__main__")
        return capfd.readouterr().out

    yield run
    restore_solver()
