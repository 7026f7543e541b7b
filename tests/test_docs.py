"""The examples of the README and the docs run, and their links lead somewhere."""

import os
import re
import shutil
import subprocess
import sys

import pytest

from reliable_hub_mpisppy import Problem, read_network, solve
from reliable_hub_mpisppy.options.declared import OPTIONS
from tests.commands import ROOT, SEARCH_PATH

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
RUNNERS = {"sh": ["bash", "-euo", "pipefail", "-c"], "python": [sys.executable, "-c"]}


def blocks(page):
    return re.findall(r"^```(sh|python)\n(.*?)^```$", page.read_text("utf-8"), re.M | re.S)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda p: p.name)
def test_examples_run(page, tmp_path):
    shutil.copytree(ROOT / "scenarios", tmp_path / "scenarios")
    for language, code in blocks(page):
        run = subprocess.run(
            [*RUNNERS[language], code],
            cwd=tmp_path,
            env=os.environ | {"PATH": SEARCH_PATH},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=200,
        )
        assert run.returncode == 0, f"{code}\n{run.stderr}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles]


def test_every_option_is_explained():
    manual = "".join(page.read_text("utf-8") for page in PAGES)
    assert [option.flag for option in OPTIONS.values() if option.flag not in manual] == []


def test_the_readme_shows_real_output():
    shown = re.search(r"^```text\n(Saving .*?)^```$", PAGES[0].read_text("utf-8"), re.M | re.S)[1]
    result = solve(
        Problem(read_network("demo"), hubs=3, present="Berlin,Milan,Paris", currency="EUR")
    )
    effort = re.compile(r", [\d,]+ iterations, .*")
    assert effort.sub("", str(result)).strip() == effort.sub("", shown).strip()
