"""The tutorial, the Python page, the README and the docstrings, followed word for word."""

import doctest
import re
import shutil
import subprocess
from pathlib import Path

import pytest
import sparsefolio as sf
from sparsefolio import _run, _solve


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```$", page.read_text("utf-8"), re.MULTILINE | re.DOTALL)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex with booktabs")
def test_the_tutorial(repository):
    printed = ""
    for language, text in blocks(repository / "docs/tutorial.md"):
        if language == "sh":
            printed = subprocess.check_output(
                ["sh", "-ec", text], stdin=subprocess.DEVNULL
            ).decode()
        elif language == "text":
            shown = printed + Path("results/study/tables.md").read_text("utf-8")
            assert " ".join(text.split()) in " ".join(shown.split())
        else:
            Path(text.split()[1]).write_text(text, "utf-8")
    assert "undefined" not in Path("paper.log").read_text("latin-1")
    command, python = (Path(f"results/{n}/tables.tex").read_text() for n in ("study", "python"))
    assert "^{**" in command and command.replace("study", "python") == python


def test_the_race(repository):
    for language, text in blocks(repository / "docs/races.md"):
        if language == "sh":
            subprocess.run(["sh", "-ec", text], check=True)
        else:
            Path(text.split()[1]).write_text(text, "utf-8")
    results = sf.read("results/race")
    solves = results.solves
    assert (solves.evaluations <= 200).all() and (solves.gap_to_best >= 0).all()
    assert (solves.best_known <= solves.best_bound * (1 + 1e-6)).all()
    assert set(results.traces.method) == set(solves.method)
    assert "swaps" in Path("results/race/tables.tex").read_text("utf-8")


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_examples_run(repository, page):
    code = [text for language, text in blocks(repository / page) if language == "python"]
    names = {}
    exec("\n".join(code), names)  # noqa: S102
    assert names["best"].status == "optimal"


@pytest.mark.parametrize("module", [sf, _run, _solve])
def test_the_docstrings(module):
    outcome = doctest.testmod(module)
    assert outcome.attempted > 0 and outcome.failed == 0
