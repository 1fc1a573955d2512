import numpy as np
import pytest
import sparsefolio as sf
from skfolio.model_selection import WalkForward, cross_val_predict
from skfolio.optimization import MeanRisk
from sklearn.model_selection import GridSearchCV
from sparsefolio.skfolio import Optimizer

SPLITS = WalkForward(train_size=36, test_size=12)


def test_cross_val_predict_agrees_with_skfolios_own_optimizer(returns):
    ours, theirs = (cross_val_predict(m, returns, cv=SPLITS) for m in (Optimizer(), MeanRisk()))
    np.testing.assert_allclose(ours.returns, theirs.returns, atol=1e-4)


@pytest.mark.parametrize("jobs", [1, 2])
def test_cross_val_predict_agrees_with_our_own_backtest(returns, jobs):
    predicted = cross_val_predict(Optimizer(max_assets=3), returns, cv=SPLITS, n_jobs=jobs)
    backtest = {
        "datasets": [{"data": returns}],
        "windows": [{"train": 36, "hold": 12, "between": "fixed-mix"}],
        "methods": [{"model": "min-variance", "max_assets": 3}],
    }
    np.testing.assert_allclose(predicted.returns, sf.run(backtest).returns.net, atol=1e-12)


def test_a_limit_on_turnover_starts_from_the_last_fold(returns):
    def turnover(model):
        weights = [fold.weights for fold in cross_val_predict(model, returns, cv=SPLITS)]
        return np.abs(np.diff(weights, axis=0)).sum(axis=1).max()

    assert turnover(Optimizer(max_turnover=0.1)) <= 0.1 + 1e-6 < turnover(Optimizer())


def test_a_grid_search_sets_any_key(returns):
    search = GridSearchCV(Optimizer(), {"max_assets": [1, 2]}, cv=SPLITS).fit(returns)
    assert np.count_nonzero(search.best_estimator_.weights_) == search.best_params_["max_assets"]


def test_y_is_the_benchmark(returns):
    model = Optimizer("index-tracking", max_assets=1).fit(returns, returns["T"])
    assert returns.columns[model.weights_.argmax()] == "T"
