import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
import sparsefolio as sf
from skfolio.model_selection import WalkForward, cross_val_predict
from skfolio.optimization import MeanRisk
from skfolio.pre_selection import SelectKExtremes
from sklearn import clone, config_context
from sklearn.model_selection import GridSearchCV, KFold
from sklearn.pipeline import Pipeline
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


def test_a_benchmark_series_is_matched_in_every_fold(returns):
    for data in (returns, returns.reset_index(drop=True)):
        index = 0.6 * data["W"] + 0.4 * data["U"]
        model = Optimizer("index-tracking", benchmark=index[::-1])
        for fold in cross_val_predict(model, data, cv=SPLITS):
            np.testing.assert_allclose(fold.returns, index[fold.observations], atol=1e-9)
    model = Optimizer("index-tracking").fit(returns, returns["T"][::-1])
    assert model.weights_[4] == pytest.approx(1)


def test_folds_that_skip_shuffle_or_repeat_dates(returns):
    index = 0.6 * returns["W"] + 0.4 * returns["U"]
    predicted = cross_val_predict(Optimizer("index-tracking"), returns, index, cv=KFold(3))
    np.testing.assert_allclose(predicted.returns, index, atol=1e-9)
    with pytest.warns(sf.Notice, match="left out with the dates"):
        cross_val_predict(Optimizer("index-tracking", benchmark=index), returns, cv=KFold(3))
    drawn = returns.sample(96, replace=True, random_state=1)
    for model, y in [
        (Optimizer("index-tracking", benchmark=index), None),
        (Optimizer("index-tracking"), index[drawn.index]),
    ]:
        np.testing.assert_allclose(returns @ model.fit(drawn, y).weights_, index, atol=1e-9)


def test_half_life_goes_by_date(returns):
    direction = np.linalg.solve(returns.ewm(halflife=6).cov().iloc[-9:], np.ones(9))
    for data in (returns[::-1], returns.sample(frac=1, random_state=2)):
        found = Optimizer(half_life=6, allow_short=True).fit(data).weights_
        np.testing.assert_allclose(found, direction / direction.sum())


@pytest.mark.parametrize("hold", [1, 12])
@pytest.mark.parametrize("bps", [100, {"default": 100}])
@pytest.mark.parametrize("named", [True, False])
def test_each_trade_is_charged_once(returns, hold, bps, named):
    data = returns if named else returns.to_numpy()
    splits, keys = WalkForward(train_size=72, test_size=hold), {"max_assets": 2}
    free = cross_val_predict(Optimizer(**keys), data, cv=splits)
    model = Optimizer(costs={"bps": bps}, initial="equal-weight", **keys)
    trades = np.abs(np.diff([np.full(9, 1 / 9)] + [fold.weights for fold in free], axis=0))
    paid = cross_val_predict(model, data, cv=splits)
    assert (free.returns - paid.returns).sum() == pytest.approx(0.01 * trades.sum())


def test_a_schedule_that_skfolio_cannot_charge_gets_a_warning(returns):
    costs = {"schedules": [{"name": "broker", "fixed": 5, "capital": 1e4}]}
    with pytest.warns(sf.Notice, match="portfolio_params"):
        Optimizer(costs=costs).fit_predict(returns)


def test_the_portfolio_has_the_risk_free_rate(returns):
    model = Optimizer("max-sharpe", risk_free=0.004).fit(returns)
    assert model.predict(returns).sharpe_ratio == pytest.approx(model.solution_.objective)
    assert cross_val_predict(Optimizer(risk_free=0.004), returns, cv=SPLITS).risk_free_rate == 0.004

    rate = pd.Series(np.linspace(0.001, 0.004, 96), returns.index)
    with pytest.warns(sf.Notice, match="portfolio_params"):
        folds = cross_val_predict(Optimizer(risk_free=rate), returns, cv=WalkForward(1, 93))
    assert [fold.risk_free_rate for fold in folds] == pytest.approx(rate[-3:].tolist())

    yields = Optimizer(risk_free=1200 * rate.shift(-1, freq="ME"), risk_free_unit="yearly-percent")
    found = yields.fit(returns[:60]).predict(returns[60:72]).risk_free_rate
    assert found == pytest.approx(rate[60:72].mean())

    bills = Optimizer(risk_free="ff30").fit(returns[:60])
    assert 0 < bills.predict(returns[72:73]).risk_free_rate < 0.001


def test_initial_is_for_the_first_trade_alone(returns):
    model = Optimizer(initial="equal-weight", max_turnover=0.1)
    turnover = [fold.turnover for fold in cross_val_predict(model, returns, cv=SPLITS)]
    assert turnover[0] == pytest.approx(0.1) and max(turnover) < 0.1 + 1e-6


def test_a_holding_that_is_no_longer_selected_is_sold(returns):
    model = Optimizer("mean-variance", costs={"bps": 10}, max_weight={"Q": 0.1, "W": 0.1})
    pipeline = Pipeline([("choose", SelectKExtremes(k=3)), ("solve", model)])
    with config_context(transform_output="pandas"), pytest.warns(sf.Notice, match="no effect"):
        folds = cross_val_predict(pipeline, returns, cv=SPLITS)
    assert len(folds) == 5 and len({tuple(fold.assets) for fold in folds}) > 1
    for fold in folds:
        gross = (fold.X @ fold.weights).sum()
        assert gross - fold.returns.sum() == pytest.approx(0.001 * fold.turnover)


@pytest.mark.filterwarnings("ignore::sparsefolio.Notice")
@pytest.mark.parametrize("leave", [lambda x: x.drop(columns="Q"), lambda x: x.assign(Q=np.nan)])
def test_a_sale_of_what_has_left_counts_as_turnover(returns, leave):
    held = {"Q": 0.1, "W": 0.9}
    model = Optimizer(max_turnover=0.3, previous_weights=held)
    assert model.fit_predict(leave(returns)).turnover == pytest.approx(0.3)


def test_a_polars_frame_and_an_excluded_asset_that_is_absent(returns):
    frame = pl.from_pandas(returns.rename_axis("date").reset_index())
    with pytest.warns(sf.Notice, match="no asset 'Z'"):
        found = Optimizer(exclude=["Z", "Q"]).fit_predict(frame)
    np.testing.assert_allclose(found.returns, Optimizer().fit_predict(returns.iloc[:, 1:]).returns)


def test_keywords_are_attributes(returns):
    model = Optimizer(max_assets=3, costs={"bps": 5})
    assert model.max_assets == 3 and "max_assets=3" in repr(model)
    model.max_assets, model.min_weight = 2, 0.45
    copied = pickle.loads(pickle.dumps(clone(model.set_params(costs__bps=7)).fit(returns)))
    assert copied.get_params() == model.get_params() and copied.costs == {"bps": 7}
    assert np.count_nonzero(copied.weights_ >= 0.45) == 2
    with pytest.raises(sf.Error, match="max_assets"):
        Optimizer(max_asset=3).fit(returns)
