from itertools import combinations

import numpy as np
import pandas as pd
import pytest
import sparsefolio as sf

SPARSE = {"model": "min-variance", "max_assets": 3}


def enumerated(covariance, size):
    """The least variance with short sales, and its weights, over every subset."""
    found = []
    for held in map(list, combinations(covariance.columns, size)):
        direction = np.linalg.solve(covariance.loc[held, held], np.ones(size))
        found.append((1 / direction.sum(), pd.Series(direction / direction.sum(), index=held)))
    return min(found, key=lambda pair: pair[0])


def test_the_optimum_is_that_of_enumeration(returns):
    variance, weights = enumerated(returns.cov(), 3)
    best = sf.solve(returns, allow_short=True, **SPARSE)
    assert best.status == "optimal"
    assert list(best.weights.index) == list(returns.columns)
    np.testing.assert_allclose(best.weights, weights.reindex(returns.columns, fill_value=0))
    assert best.objective == pytest.approx(variance, rel=1e-9)
    assert variance * (1 - 1e-6) <= best.bound <= variance * (1 + 1e-9)
    assert best.expected_return == pytest.approx(returns.mean() @ best.weights)


def test_every_form_of_the_same_data_gives_the_same_weights(returns):
    expected = sf.solve(returns, **SPARSE).weights.to_numpy()
    prices = pd.concat([returns[:1].shift(-1, freq="31D") * 0, returns]).add(1).cumprod()
    forms = [
        sf.solve(returns.to_numpy(), **SPARSE),
        sf.solve(np.asfortranarray(returns), **SPARSE),
        sf.solve(returns.to_numpy().tolist(), **SPARSE),
        sf.solve(returns[::-1], **SPARSE),
        sf.solve(returns.to_period("M"), **SPARSE),
        sf.solve(returns.tz_localize("Asia/Tokyo"), **SPARSE),
        sf.solve(returns.astype("Float64"), **SPARSE),
        sf.solve(100 * returns, values="percent", **SPARSE),
        sf.solve(prices, values="prices", **SPARSE),
        sf.solve(covariance=returns.cov(), **SPARSE),
    ]
    for form in forms:
        np.testing.assert_allclose(form.weights, expected, atol=1e-9)


def test_a_mean_and_a_covariance_are_matched_by_label(returns):
    keys = {"model": "mean-variance", "return_weight": 0.1, "max_assets": 4}
    shuffled = returns.cov().sort_index().iloc[:, ::-1]
    found = sf.solve(mean=returns.mean(), covariance=shuffled, **keys)
    pd.testing.assert_series_equal(found.weights, sf.solve(returns, **keys).weights, atol=1e-9)


def test_an_empty_column_keeps_its_place_and_the_benchmark_has_none(returns):
    returns["W"] = np.nan
    with pytest.warns(sf.Notice, match="W"):
        weights = sf.solve(returns, benchmark="E", **SPARSE).weights
    assert list(weights.index) == list(returns.columns.drop("E")) and weights["W"] == 0


def test_an_asset_with_a_gap_is_left_out_by_name(returns):
    calmest = sf.solve(returns, **SPARSE).weights.idxmax()
    expected = sf.solve(returns.drop(columns=calmest), **SPARSE).weights
    returns.loc[returns.index[40], calmest] = np.nan
    with pytest.warns(sf.Notice, match=f'"{calmest}" can never be chosen'):
        found = sf.solve(returns, **SPARSE).weights
    assert found[calmest] == 0
    np.testing.assert_allclose(found.drop(calmest), expected)


def test_no_portfolio_is_a_status_and_no_weights(returns):
    found = sf.solve(returns, target_return=0.2, **SPARSE)
    assert found.status == "infeasible" and found.weights.isna().all() and found.message


EYE = pd.DataFrame(np.eye(2), index=["a", "b"], columns=["a", "b"])


@pytest.mark.parametrize(
    ("data", "words"),
    [
        ({"mean": [0, 0], "covariance": [[1, 0.5], [0.4, 1]]}, "not symmetric"),
        ({"mean": [0, 0], "covariance": [[1, 2], [2, 1]]}, "not positive semidefinite"),
        ({"mean": [0, 0], "covariance": [[1, np.nan], [np.nan, 1]]}, "no usable number"),
        ({"mean": [0, 0, 0], "covariance": EYE}, "has the shape"),
        ({"mean": [0, 0], "covariance": [1, 1]}, "has the shape"),
        ({"mean": {"a": 0, "c": 0}, "covariance": EYE}, "has 'c'"),
        ({"mean": [0, 0]}, "go together"),
        ({}, "one set of data"),
        ({"returns": EYE, "covariance": EYE}, "one set of data"),
        ({"returns": [0.01, 0.02]}, "has the shape"),
        ({"returns": np.zeros((0, 3))}, "no numbers"),
        ({"returns": [[0.01, 0.02], [0.03]]}, "not numeric"),
        ({"returns": [[0.01, np.inf], [0.03, 0.0]]}, "inf"),
        ({"returns": pd.DataFrame({"a": [0.1, "much", 0.2], "b": 0.1})}, "much"),
        ({"returns": pd.DataFrame([[0.01, 0.02], [0.0, 0.01]], columns=["a", "a"])}, 'called "a"'),
        ({"returns": np.linspace(90, 110, 40).reshape(20, 2)}, "prices"),
        ({"source": "ff30", "max_asset": 3}, "max_assets"),
        ({"source": "ff30", "max_assets": 3, "max_weight": 0.3}, "raise max_assets to 4"),
        ({"source": "ff30", "max_assets": [2, 3]}, "one"),
        ({"source": "ff30", "threads": 0}, "threads"),
    ],
)
def test_bad_input_is_refused_with_its_cause(data, words):
    with pytest.raises(sf.Error, match=words) as refused:
        sf.solve(model="min-variance", **data)
    assert isinstance(refused.value, ValueError)
