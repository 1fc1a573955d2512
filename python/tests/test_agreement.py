"""A DataFrame, its CSV and the estimator under a walk-forward give the same weights."""

import os
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import sparsefolio as sf
import tomli_w
from skfolio.model_selection import WalkForward, cross_val_predict
from sparsefolio.skfolio import Optimizer

TRAIN, HOLD, STEPS = 24, 4, 4
METHODS = [
    {"model": "min-variance", "max_assets": 3, "half_life": 8},
    {"model": "min-variance", "max_turnover": 0.9, "covariance": "ledoit-wolf"},
    {"model": "max-sharpe", "max_assets": 3},
    {"model": "index-tracking", "max_assets": 2},
    {"model": "mean-variance", "return_weight": 0.1, "cost_horizon": HOLD},
    {"model": "min-cvar", "max_weight": 0.5},
]


def market(random):
    """Stocks, of which one is listed late and one leaves early; an index; and a rate."""
    rows, size = TRAIN + HOLD * STEPS, random.integers(5, 9)
    step = random.choice(["ME", "MS", "W-FRI", "B"])
    dates = pd.date_range("2001-01-01", periods=rows, freq=step)
    values = random.normal(0.004, 0.004, (rows, 1)) + random.normal(0.002, 0.01, (rows, size))
    stocks = pd.DataFrame(values, dates, random.permutation(list("ABCDEFGH"))[:size])
    index = stocks @ random.dirichlet(np.ones(size))
    stocks.iloc[: random.choice([0, 7]), 0] = np.nan
    if step != "B":
        stocks.iloc[rows - random.choice([0, 2 * HOLD]) :, 1] = np.nan
    return stocks, {
        "benchmark": index,
        "risk_free": pd.Series(random.uniform(0, 2e-4, rows), dates),
    }


def weights_of(results, assets):
    table = results.weights.pivot(index="step", columns="asset", values="weight")
    return table.reindex(columns=assets).fillna(0).to_numpy()


@pytest.mark.filterwarnings("ignore::sparsefolio.Notice")
@pytest.mark.parametrize("seed", range(int(os.environ.get("SPARSEFOLIO_CASES", "18"))))
def test_a_frame_its_file_and_the_estimator_agree(seed):
    random = np.random.default_rng(seed)
    (stocks, series), method = market(random), METHODS[seed % len(METHODS)]
    start = {"initial": str(random.choice(["cash", "equal-weight"])), "costs": {"bps": 20}}
    windows = [{"train": TRAIN, "hold": HOLD}]
    study = {**start, "windows": windows, "methods": [method]}

    stocks.assign(**series).to_csv("d.csv")
    dataset = {"name": "d", "path": "d.csv", **{key: key for key in series}}
    Path("e.toml").write_text(tomli_w.dumps({**study, "datasets": [dataset]}))
    subprocess.run(["sparsefolio", "run", "e.toml", "--out", "out"], check=True)
    of_file = weights_of(sf.read("out"), stocks.columns)

    shuffled = {key: each.sample(frac=1, random_state=seed) for key, each in series.items()}
    in_memory = sf.run({**study, "datasets": [{"name": "d", "data": stocks[::-1], **shuffled}]})
    np.testing.assert_array_equal(weights_of(in_memory, stocks.columns), of_file)

    model = Optimizer(**start, **method, **shuffled, portfolio_params={"weight_drift": True})
    folds = cross_val_predict(model, stocks, cv=WalkForward(train_size=TRAIN, test_size=HOLD))
    np.testing.assert_allclose([fold.weights for fold in folds], of_file, atol=1e-7)
