"""Proofs on whole markets, beside Gurobi where its free licence allows, and OKRidge for short sales."""

import os
import time
from collections.abc import Callable
from pathlib import Path

import miqp
import numpy as np
import ours
import risks
from large import BACKTEST, SHRUNK, TRAIN, experiment, market
from scale import print_row

MOST = 10
TEN = f"max_assets = {MOST}"
# A peer is stopped after this many seconds.
BUDGET = 60.0
# Gurobi's free licence allows 200 variables in a quadratic model, and each asset takes two.
LICENSED_ASSETS = 100


def proved(run: ours.Run) -> str:
    count = sum(solve["status"] == "optimal" for solve in run.solves)
    return f"{count} of {len(run.solves)} proved"


def beside(run: ours.Run, peer: str, seconds: float, objective: float) -> str:
    more = "> " if seconds >= BUDGET else ""
    excess = objective / run.solves[0]["objective"] - 1
    ratio = f"ratio {more}{seconds / run.seconds:.0f}"
    return f"{proved(run)}; {peer} {more}{seconds:.1f} s, {ratio}, {excess:+.0e} above"


def index_members(binary: Path) -> None:
    folder = Path(os.environ["SPARSEFOLIO_DATA"], "sp500-2013-2018")
    data = (
        f"name = 'members', path = '{folder / 'prices.parquet'}', values = 'prices', "
        f"universe = '{folder / 'constituents.csv'}', missing = 'keep', "
        "start = '2013-03-05', end = '2018-01'"
    )
    run = ours.run(binary, experiment(data, f"{SHRUNK}, {TEN}", BACKTEST), 1)
    print_row("The S&P 500's members, each month", 1, run, proved(run))


def nasdaq(binary: Path) -> None:
    data = 'name = "nasdaq"'
    for most in (MOST, 12):
        run = ours.run(binary, experiment(data, f"max_assets = {most}"), 1)
        print_row(f"nasdaq, K = {most}", 1, run, proved(run))
    frontier = experiment(data, f"{TEN}, min_weight = 0.01", "frontier = { points = 100 }")
    run = ours.run(binary, frontier, 1)
    print_row("nasdaq, its frontier", 1, run, proved(run))


def tracker(name: str) -> str:
    keys = f'model = "index-tracking", {TEN}, min_weight = {miqp.MIN_WEIGHT}'
    return experiment(f'name = "{name}", end = {risks.TRAIN}', keys)


def trackers(binary: Path) -> None:
    for name in ("indtrack3", "indtrack4", "indtrack5", "indtrack6"):
        index, stocks = (series[: risks.TRAIN] for series in risks.read_market(name))
        run = ours.run(binary, tracker(name), 1)
        outcome = proved(run)
        if stocks.shape[1] <= LICENSED_ASSETS:
            seconds, objective = risks.track_with_gurobi(index, stocks, MOST, BUDGET)
            outcome = beside(run, "Gurobi", seconds, objective / miqp.PERCENT**2)
        print_row(name, 1, run, outcome)


def two_threads(binary: Path) -> None:
    one, two = (ours.run(binary, tracker("indtrack5"), 1, threads) for threads in (1, 2))
    print_row("indtrack5", 1, one, proved(one))
    print_row("indtrack5", 2, two, f"{one.seconds / two.seconds:.2f} times as fast")


def least_variance_by_okridge(covariance: risks.Returns) -> tuple[float, float]:
    """With X'X = Σ and X'y = 1, its least loss on a set is -1 over that set's least variance."""
    from okridge.tree import BNBTree

    scale = float(np.mean(np.diag(covariance)))
    factor = np.linalg.cholesky(covariance / scale)
    start = time.perf_counter()
    tree = BNBTree(X=factor.T, y=np.linalg.solve(factor, np.ones(len(factor))), lambda2=0.0)
    weights = tree.solve(k=MOST, gap_tol=miqp.GAP, time_limit=BUDGET)[1]
    weights = weights / weights.sum()
    return time.perf_counter() - start, float(weights @ covariance @ weights)


def short_sales(binary: Path) -> None:
    run = ours.run(binary, experiment('name = "port5"', f"{TEN}, allow_short = true"), 1)
    moments = miqp.read_market(Path(os.environ["SPARSEFOLIO_DATA"], "port5.txt"))
    outcome = beside(
        run, "OKRidge", *least_variance_by_okridge(moments.covariance / miqp.PERCENT**2)
    )
    print_row("port5, short sales", 1, run, outcome)


def simulated(binary: Path) -> None:
    for assets in (3000, 5000):
        with market(assets, TRAIN) as data:
            run = ours.run(binary, experiment(data, f"{SHRUNK}, {TEN}"), 1)
        print_row(f"{assets:,} simulated assets", 1, run, proved(run))


WORK: dict[str, Callable[[Path], None]] = {
    "prove-members": index_members,
    "prove-nasdaq": nasdaq,
    "prove-trackers": trackers,
    "prove-short-sales": short_sales,
    "prove-simulated": simulated,
    "prove-on-two-threads": two_threads,
}
