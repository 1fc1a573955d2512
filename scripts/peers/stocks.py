"""A study of the S&P 500's 200 most traded members, and its usual competitors beside skfolio's."""

import os
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import ours
import pandas as pd
from large import BACKTEST, HOLD, TRAIN
from scale import print_row

COUNT, START, END = 200, "2013-03-05", "2018-01"
# A date with fewer prices than this is a fault of the file.
FEWEST_PRICES = 300
SHARED = ["inverse-volatility", "risk-parity", "hierarchical-risk-parity", "max-diversification"]
OTHERS = {
    "1/N": "model = 'equal-weight'",
    "value": "model = 'value-weight', weight_field = 'traded'",
    "lasso": "model = 'min-variance', allow_short = true, lasso = 1e-5",
    "best": "model = 'min-variance', covariance = 'ledoit-wolf', max_assets = 10",
}


def folder() -> Path:
    return Path(os.environ["SPARSEFOLIO_DATA"], "sp500-2013-2018")


def methods(others: dict[str, str]) -> str:
    keys = {name: f"model = '{name}'" for name in SHARED} | others
    return "methods = [" + ", ".join(f"{{ name = '{n}', {k} }}" for n, k in keys.items()) + "]"


def study(binary: Path) -> None:
    data = (
        f"name = 'sp500', path = '{folder() / 'prices.parquet'}', start = '{START}', end = '{END}', "
        f"universe = '{folder() / 'constituents.csv'}', fields = {{ traded = 'dollar_volume' }}, "
        f"largest = {{ field = 'traded', count = {COUNT} }}"
    )
    costs = "costs = { bps = [0, 10, 50] }"
    text = "\n".join([f"datasets = [{{ {data} }}]", BACKTEST, costs, methods(OTHERS)])
    run = ours.run(binary, text, 1)
    best = [solve["status"] for solve in run.solves if solve["method"] == "best"]
    outcome = f"{best.count('optimal')} of {len(best)} proved"
    print_row(f"The {COUNT} most traded, every competitor", 1, run, outcome)


def most_traded_returns() -> pd.DataFrame:
    """Of the stocks with every price, so that both programs get the very same windows."""
    long = pd.read_parquet(folder() / "prices.parquet")
    long["date"] = pd.to_datetime(long["date"])
    prices = long.pivot(index="date", columns="ticker", values="close").loc[START:END]
    prices = prices.dropna(thresh=FEWEST_PRICES).dropna(axis="columns")
    traded = long.groupby("ticker")["dollar_volume"].mean()[prices.columns]
    return prices[traded.nlargest(COUNT).index].pct_change().iloc[1:]


def beside_skfolio(binary: Path) -> None:
    from skfolio import optimization as theirs

    returns = most_traded_returns()
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "returns.csv")
        returns.to_csv(path)
        data = f"datasets = [{{ name = 'sp500', path = '{path}', values = 'returns' }}]"
        text = "\n".join([data, BACKTEST, "compare = { tests = [] }", methods({})])
        run = ours.run(binary, text, 3)
    models = [
        theirs.InverseVolatility,
        theirs.RiskBudgeting,
        theirs.HierarchicalRiskParity,
        theirs.MaximumDiversification,
    ]
    start = time.perf_counter()
    for first in range(0, len(returns) - TRAIN, HOLD):
        for model in models:
            model().fit(returns.iloc[first : first + TRAIN])
    seconds = time.perf_counter() - start
    outcome = f"skfolio {seconds:.1f} s, ratio {seconds / run.seconds:.0f}"
    print_row(f"Four competitors on {COUNT} stocks", 1, run, outcome)


WORK: dict[str, Callable[[Path], None]] = {"stocks": study, "competitors": beside_skfolio}
