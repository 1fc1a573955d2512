"""Thousands of assets, ridges and buy-in floors."""

import csv
import os
import statistics
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import instances
import numpy as np
import ours
from scale import ROOT, print_row

TRAIN, HOLD, WINDOWS = 252, 21, 36
BACKTEST = f"windows = [{{ train = {TRAIN}, hold = {HOLD} }}]"
SHRUNK = 'covariance = "ledoit-wolf"'
SWEEP = {
    "Convex, short sales": "allow_short = true",
    "Convex, long only": "allow_short = false",
    "exact, 2,000 nodes": "max_assets = 10, options = { node_limit = 2000 }",
    "local-search": 'max_assets = 10, solver = "local-search"',
    "local-search, short sales": 'max_assets = 10, solver = "local-search", allow_short = true',
    "increasing-set": 'max_assets = 10, solver = "increasing-set"',
    "memetic": 'max_assets = 10, solver = "memetic"',
    "return-per-variance, local-search": 'model = "return-per-variance", max_assets = 10',
    "direct-multisearch": 'model = "return-per-variance", max_assets = 10, solver = "direct-multisearch"',
    "similarity, local-search": 'model = "similarity", max_assets = 10',
    "genetic": 'model = "similarity", max_assets = 10, solver = "genetic"',
    "basin-hopping": 'model = "sparsest", variance_slack = 0.5, solver = "basin-hopping"',
}
SIZES = [100, 200, 400, 500, 520, 1000, 2000, 5000]


def experiment(dataset: str, keys: str, protocol: str = "") -> str:
    model = "" if "model" in keys else 'model = "min-variance", '
    return f'datasets = [{{ {dataset} }}]\n{protocol}\nmethods = [{{ name = "m", {model}{keys} }}]'


@contextmanager
def market(assets: int, periods: int) -> Iterator[str]:
    """The keys of a simulated dataset, whose file lasts as long as the context."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "market.csv")
        instances.write_market(path, instances.simulate_market(assets, periods))
        yield f"""name = "market", values = "returns", path = '{path}'"""


def gap(solve: dict[str, Any]) -> float:
    return float((solve["objective"] - solve["bound"]) / abs(solve["objective"]))


def reference(name: str) -> list[dict[str, str]]:
    with (ROOT / "tests/fixtures" / name).open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def shrinkage(binary: Path) -> None:
    from sklearn.covariance import ledoit_wolf

    periods = TRAIN + WINDOWS * HOLD
    returns, variances = instances.simulate_market(3000, periods), []
    start = time.perf_counter()
    for first in range(0, WINDOWS * HOLD, HOLD):
        covariance, _ = ledoit_wolf(returns[first : first + TRAIN])
        variances.append(1 / np.linalg.solve(covariance, np.ones(3000)).sum())
    peer = time.perf_counter() - start
    with market(3000, periods) as data:
        run = ours.run(binary, experiment(data, f"{SHRUNK}, allow_short = true", BACKTEST), 5)
        apart = max(abs(s["variance"] / v - 1) for s, v in zip(run.solves, variances, strict=True))
        outcome = f"scikit-learn {peer:.1f} s, ratio {peer / run.seconds:.1f}; variances within {apart:.0e}"
        print_row("3,000 assets, ledoit-wolf, short sales", 1, run, outcome)
        for name, keys in [
            ("nonlinear, short sales", 'covariance = "nonlinear", allow_short = true'),
            ("ledoit-wolf, long only", SHRUNK),
        ]:
            run = ours.run(binary, experiment(data, keys, BACKTEST), 3)
            print_row(f"3,000 assets, {name}", 1, run, f"{run.seconds / WINDOWS:.3f} s a window")


def widest(binary: Path) -> None:
    with market(20_000, 60) as data:
        for covariance in ("sample", "ledoit-wolf"):
            run = ours.run(binary, experiment(data, f'covariance = "{covariance}"'), 3)
            print_row(f"20,000 assets, {covariance}", 1, run, run.solves[0]["status"])


def heavy_windows(binary: Path) -> None:
    with market(3000, TRAIN + WINDOWS * HOLD) as data:
        text = experiment(data, f"{SHRUNK}, {SWEEP['local-search']}", BACKTEST)
        turns = [ours.run(binary, text, 1, threads) for _ in range(3) for threads in (1, 2)]
    one, two = ours.median(turns[0::2]), ours.median(turns[1::2])
    print_row("3,000 assets, local-search", 1, one, "")
    print_row(
        "3,000 assets, local-search", 2, two, f"{one.seconds / two.seconds:.2f} times as fast"
    )


def print_spread(work: str, runs: list[ours.Run], outcome: str) -> None:
    middle = statistics.median(run.seconds for run in runs)
    slowest = max(runs, key=lambda run: run.seconds)
    print_row(f"{work}, the slowest", 1, slowest, f"median {middle:.2f} s; {outcome}")


def proved(runs: list[ours.Run]) -> str:
    return f"{sum(run.solves[0]['status'] == 'optimal' for run in runs)} of {len(runs)} proved"


def buy_in(binary: Path) -> None:
    exact: list[ours.Run] = []
    local: list[ours.Run] = []
    for file in sorted(Path(os.environ["SPARSEFOLIO_DATA"], "frangioni-gentile").glob("*.mat")):
        with tempfile.TemporaryDirectory() as folder:
            problem, port = instances.read_buy_in(file), Path(folder, "instance.txt")
            instances.write_port(port, problem)
            for runs, solver in ((exact, "exact"), (local, "local-search")):
                runs.append(ours.run(binary, instances.buy_in_experiment(port, problem, solver), 1))
    print_spread("Frangioni-Gentile, exact", exact, proved(exact))
    pairs = zip(local, exact, strict=True)
    excess = [a.solves[0]["objective"] / b.solves[0]["objective"] - 1 for a, b in pairs]
    outcome = f"{sum(x < 1e-6 for x in excess)} optimal, at worst {max(excess):.2%} above"
    print_spread("Frangioni-Gentile, local-search", local, outcome)


def ridge(binary: Path) -> None:
    runs = []
    for row in reference("ridge.csv"):
        keys = (
            f'model = "{row["model"]}", max_assets = {row["max_assets"]}, ridge = {row["ridge"]}, '
        )
        target = f'target_return = {row["target_return"]}, target_rule = "at-least"'
        keys += target if row["target_return"] else "return_weight = 2"
        runs.append(ours.run(binary, experiment(f'name = "{row["dataset"]}"', keys), 1))
    print_spread("Bertsimas and Cory-Wright", runs, proved(runs))


def gaps(binary: Path) -> None:
    cases = [("nasdaq", f"{SHRUNK}, max_assets = {k}") for k in (20, 50)]
    for name, keys in cases:
        text = experiment(f'name = "{name}"', f"{keys}, options = {{ time_limit = 15 }}")
        run = ours.run(binary, text, 1)
        print_row(f"{name}, {keys}", 1, run, f"gap {gap(run.solves[0]):.2%}")


def sweep(binary: Path) -> None:
    """Seconds for one solve on 252 periods with `ledoit-wolf`, as a table of its own."""
    rows: dict[str, list[str]] = {name: [] for name in SWEEP}
    for size in SIZES:
        with market(size, TRAIN) as data:
            for name, keys in SWEEP.items():
                run = ours.run(binary, experiment(data, f"{SHRUNK}, {keys}"), 1)
                rows[name].append(f"{run.solves[0]['seconds']:.3f}")
    print("\n| Solver |", " | ".join(map(str, SIZES)), "|\n|---" + "|--:" * len(SIZES) + "|")
    for name, cells in rows.items():
        print(f"| {name} |", " | ".join(cells), "|")


WORK: dict[str, Callable[[Path], None]] = {
    "shrinkage": shrinkage,
    "widest": widest,
    "heavy-windows": heavy_windows,
    "buy-in": buy_in,
    "ridge": ridge,
    "gaps": gaps,
    "sweep": sweep,
}
