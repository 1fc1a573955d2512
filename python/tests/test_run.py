import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import sparsefolio as sf

FILE = """
datasets = [{ name = "mine", path = "returns.csv" }]
windows = [{ train = 36, hold = 6 }]
methods = [{ name = "1/N", model = "equal-weight" }, { model = "min-variance", max_assets = 3 }]
"""


def study(returns, **method):
    return {
        "datasets": [{"name": "mine", "data": returns}],
        "windows": [{"train": 36, "hold": 6}],
        "methods": [
            {"name": "1/N", "model": "equal-weight"},
            {"model": "min-variance", "max_assets": 3, **method},
        ],
    }


def test_a_frame_with_gaps_gives_what_the_command_gives_for_its_file(returns):
    returns.iloc[:20, 0] = returns.iloc[70:, 1] = returns.iloc[50, 2] = np.nan
    returns.to_csv("returns.csv")
    Path("e.toml").write_text(FILE)
    subprocess.run(["sparsefolio", "run", "e.toml", "--out", "command"], check=True)
    theirs, ours, of_file = sf.read("command"), sf.run(study(returns)), sf.run("e.toml")
    assert ours.folder is None and of_file.folder == Path("results/e")
    assert len(ours.returns) == 2 * 60 and repr(ours) == repr(theirs)
    for name in ("returns", "weights", "tests"):
        pd.testing.assert_frame_equal(getattr(ours, name), getattr(theirs, name), check_exact=True)
        pd.testing.assert_frame_equal(getattr(of_file, name), getattr(theirs, name))


def test_a_function_sees_its_training_window_and_no_more(returns):
    seen = []

    def first(problem):
        seen.append(problem)
        return {problem.assets[0]: 1.0}

    results = sf.run(study(returns, function=first))
    assert len(seen) == 10
    for problem in seen:
        window = returns[: problem.date][-36:]
        np.testing.assert_array_equal(problem.returns, window)
        np.testing.assert_allclose(problem.covariance, window.cov())
        assert problem.max_assets == 3 and problem.assets == list(returns.columns)
    np.testing.assert_allclose(results.returns.query("method == 'first'").net, returns.Q[36:])


def test_a_function_is_never_served_stale_and_nor_is_data(returns):
    def held(problem):
        return {choice: 1.0}

    for choice, scale in [("Q", 1), ("W", 1), ("W", 0.5)]:
        found = sf.run(study(scale * returns, function=held), out="out").returns
        np.testing.assert_allclose(
            found.query("method == 'held'").net, scale * returns[choice][36:]
        )
        assert found.net[0] == pytest.approx(scale * returns.iloc[36].mean())


def test_an_exception_fails_its_job_alone_and_shows_its_traceback(returns):
    def broken(problem):
        return 1 / 0

    with pytest.warns(sf.Notice, match=r"(?s)in broken.*return 1 / 0.*ZeroDivisionError"):
        results = sf.run(study(returns, function=broken))
    status = results.solves.groupby("method").status.agg(set)
    assert status["broken"] == {"failed"} and "failed" not in status["1/N"]


class Unreadable:
    def __array__(self, *_, **__):
        raise RuntimeError("still on the graphics card")


def raises_undecodable_text(problem):
    raise ValueError(b"caf\xe9.csv".decode(errors="surrogateescape"))


@pytest.mark.parametrize(
    "function", [raises_undecodable_text, lambda _: sys.exit(3), lambda _: Unreadable()]
)
def test_nothing_that_a_function_does_ends_the_run(returns, function):
    with pytest.warns(sf.Notice, match="caf|SystemExit|graphics card"):
        results = sf.run(study(returns, name="mine", function=function))
    status = results.solves.groupby("method").status.agg(set)
    assert status.to_dict() == {"1/N": {"feasible"}, "mine": {"failed"}}


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (np.full(9, 1 / 9), "max_assets"),
        ([1.0], "9 assets"),
        ({"nobody": 1.0}, "nobody"),
        (None, "returned nothing"),
        ("text", "not numeric"),
        (np.full(9, np.nan), "NaN|finite"),
    ],
)
def test_the_referee_checks_a_functions_answer(returns, answer, words):
    with pytest.warns(sf.Notice, match=words):
        found = sf.solve(returns, model="min-variance", max_assets=3, function=lambda _: answer)
    assert found.status == "failed"


def test_a_function_may_call_the_package(returns):
    def inner(problem):
        return sf.solve(problem.returns, model="min-variance", max_assets=3).weights.to_numpy()

    nested, plain = sf.run(study(returns, function=inner), threads=1), sf.run(study(returns))
    np.testing.assert_allclose(nested.returns.net, plain.returns.net, atol=1e-9)


def test_results_of_format_version_1_open_and_other_folders_are_refused(repository):
    assert len(sf.read(repository / "tests/fixtures/report/stored-v1").summary) > 0
    with pytest.raises(sf.Error, match="holds no results"):
        sf.read("nowhere")


@pytest.mark.skipif(sys.platform == "win32", reason="job scripts are for sh")
def test_the_script_that_submit_writes_runs(returns):
    returns.to_csv("returns.csv")
    Path("e.toml").write_text(FILE)
    if sys.version_info >= (3, 11):
        Path("signal.py").write_text("raise SystemExit('the user has a trading signal')")
    shown = subprocess.check_output(["sparsefolio", "submit", "e.toml", "--shards=1", "--dry-run"])
    for script in shown.decode().split("<<'END'\n")[1:]:
        script = "SLURM_ARRAY_TASK_ID=0\n" + script.split("\nEND")[0]
        subprocess.run(["sh", "-c", script], check=True)
    assert len(sf.read("results/e").returns) == 2 * 60


def test_the_command_has_the_crates_version_and_its_exit_codes(repository):
    assert f'\nversion = "{sf.__version__}"' in (repository / "Cargo.toml").read_text("utf-8")
    shown = subprocess.run(["sparsefolio", "--version"], capture_output=True, text=True, check=True)
    assert sf.__version__ in shown.stdout
    assert subprocess.run(["sparsefolio", "run", "absent.toml"], check=False).returncode == 2


def test_a_function_is_certified_and_traced(returns):
    def calmest(problem):
        variances = np.diag(problem.covariance)[: problem.evaluation_limit]
        for count, variance in enumerate(variances, 1):
            problem.report(count, variance)
        return {problem.assets[variances.argmin()]: 1.0}

    race = {"certify": True, "trace": True}
    found = sf.run(race | study(returns, function=calmest, options={"evaluation_limit": 7}))
    solves, optima = found.solves.query("method == 'calmest'"), sf.run(study(returns)).solves[10:]
    np.testing.assert_allclose(solves.best_known, optima.objective, rtol=1e-6)
    assert (solves.evaluations == 7).all() and (solves.gap_to_best > 0).all()
    first = found.traces.query("method == 'calmest' and step == 0")
    lows = returns.iloc[:36, :7].var().reset_index(drop=True).cummin().drop_duplicates()
    assert first.evaluations.tolist() == list(lows.index + 1) and first.self_reported.all()
    np.testing.assert_allclose(first.objective, lows)


def test_a_function_cannot_pass_its_limit_or_claim_what_it_did_not_find(returns):
    def boastful(problem):
        problem.report(8, 1e-9)
        return {"Q": 1.0}

    found = sf.run({"trace": True} | study(returns, function=boastful))
    traced = found.traces.query("method == 'boastful'").objective
    assert traced.tolist() == found.solves.objective[10:].tolist()
    assert found.solves.message[10:].str.contains("the trace is left out").all()
    with pytest.warns(sf.Notice, match="above evaluation_limit = 7"):
        sf.run(study(returns, function=boastful, options={"evaluation_limit": 7}))
