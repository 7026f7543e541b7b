"""Whatever befalls numba's cache, kernels run, and never from stale code."""

import shutil

import pytest

from tests.commands import ROOT, python

KERNEL = """
from .jit import kernel
from .part import factor

@kernel
def scaled(x: int) -> int:
    return factor() * x
"""
PART = "from .jit import helper\n\n@helper\ndef factor():\n    return {}\n"
FULL_QUOTA = """
import resource, signal
signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000))  # room for an index, but not for code
"""
# A numba that gives cache files other names, so that only the check of the loaded code is left.
OTHER_NUMBA = """
from numba.core.caching import CacheImpl
CacheImpl.get_filename_base = lambda *_: "one_name"
"""


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Run a kernel whose helper, in another file, has a ``factor``; count the cache's hits."""
    package = tmp_path / "toy"
    package.mkdir()
    shutil.copy(ROOT / "reliable_hub_mpisppy" / "kernels" / "jit.py", package)
    (package / "whole.py").write_text(KERNEL)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))

    def run(factor, before=""):
        (package / "part.py").write_text(PART.format(factor))
        code = "from toy.whole import scaled\nprint(scaled(1), len(scaled.stats.cache_hits))"
        done = python("-B", "-c", before + code, cwd=tmp_path)
        assert done.returncode == 0, done.stderr
        value, hits = map(int, done.stdout.split())
        assert value == factor
        return hits, done.stderr

    return run


def test_a_full_quota_costs_one_warning_and_leaves_nothing_stale(run):
    pytest.importorskip("resource")
    run(2)
    _, message = run(3, FULL_QUOTA)
    assert message.count("\n") == 1 and "NUMBA_CACHE_DIR" in message
    assert [run(3), run(3)] == [(0, ""), (1, "")]


def test_a_damaged_cache_is_made_anew(run, tmp_path):
    run(2)
    (index,) = tmp_path.glob("cache/**/*.nbi")
    index.write_bytes(index.read_bytes()[:40])
    assert [run(2), run(2), run(2)] == [(0, ""), (0, ""), (1, "")]


def test_stale_code_is_not_run_if_numba_names_its_files_otherwise(run):
    assert [run(2, OTHER_NUMBA), run(3, OTHER_NUMBA)] == [(0, ""), (0, "")]
