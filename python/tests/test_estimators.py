"""Functions as `mean` and `covariance`."""

import numpy as np
import pandas as pd
import pytest
import sparsefolio as sf

SPARSE = {"model": "mean-variance", "return_weight": 0.1, "max_assets": 3}


def backtest(returns, out=None, **method):
    windows = [{"train": 36, "hold": 20}]
    methods = [{"name": "m", **SPARSE, **method}]
    return sf.run({"datasets": [{"data": returns}], "windows": windows, "methods": methods}, out)


def test_the_optimum_is_that_of_the_functions_answers_on_each_training_window(returns):
    seen = []

    def momentum(training):
        seen.append(training)
        return training[-12:].mean().sort_values()

    def shrunk(training):
        return ((training.cov() + np.diag(training.var())) / 2).sort_index()

    returns.iloc[:10, 0] = np.nan
    solves = backtest(returns, mean=momentum, covariance=shrunk).solves
    assert len(seen) == len(solves) == 3 and set(solves.status) == {"optimal"}
    for training, solve in zip(sorted(seen, key=lambda x: x.index[0]), solves.itertuples()):
        window = returns[: solve.date][-36:].dropna(axis=1)
        assert training.index.tolist() == window.index.tolist()
        np.testing.assert_array_equal(training, window)
        alone = sf.solve(mean=window[-12:].mean(), covariance=shrunk(window), **SPARSE)
        assert solve.objective == pytest.approx(alone.objective, rel=1e-9)


def test_select_and_certify_treat_a_function_as_the_estimator_that_it_copies(returns):
    def copy(training):
        return np.cov(training.T)

    found = []
    for covariance in (copy, "sample"):
        method = {**SPARSE, "covariance": [covariance, "ledoit-wolf"], "select": {}}
        study = {"datasets": [{"data": returns}], "windows": [{"train": 36, "hold": 6}]}
        methods = [{**method, "solver": "local-search"}]
        found.append(sf.run({"certify": True, **study, "methods": methods}).solves)
    assert "covariance=copy" in set(found[0].selected)
    np.testing.assert_allclose(found[0].best_known, found[1].best_known, rtol=1e-9)


def test_an_edited_function_is_never_served_from_the_cache(returns):
    def forecast(training):
        return pd.Series(0.1 * (training.columns == favourite), training.columns)

    for favourite in "QW":
        weights = backtest(returns, out="out", mean=forecast, max_assets=1).weights
        assert set(weights.asset) == {favourite}


@pytest.mark.parametrize(
    ("key", "function", "words"),
    [
        ("mean", lambda x: x.mean()[1:], "has not"),
        ("mean", lambda x: np.zeros(3), "shape"),
        ("mean", lambda x: x.mean() * np.nan, "NaN"),
        ("mean", lambda x: None, "returned nothing"),
        ("covariance", lambda x: x.var(), "shape"),
        ("covariance", lambda x: np.triu(x.cov()), "not symmetric"),
        ("covariance", lambda x: 2 * np.ones((9, 9)) - np.eye(9), "not positive semidefinite"),
        ("covariance", lambda x: 1 / 0, "ZeroDivisionError"),
    ],
)
def test_a_bad_answer_fails_its_step_alone(returns, key, function, words):
    sound = pd.DataFrame.mean if key == "mean" else pd.DataFrame.cov

    def at_first(training):
        is_first = training.index[0] == returns.index[0]
        return function(training) if is_first else sound(training)

    with pytest.warns(sf.Notice, match=words):
        solves = backtest(returns, **{key: at_first}).solves
    assert solves.status.tolist() == ["failed", "optimal", "optimal"]
