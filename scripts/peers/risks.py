"""Index tracking beside Gurobi and skfolio, and risks over scenarios beside Gurobi."""

import os
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import ours
from large import experiment, reference
from miqp import GAP, MIN_WEIGHT, PERCENT
from numpy.typing import NDArray
from scale import print_row

Returns = NDArray[np.float64]
TRAIN = 145
TAIL = 0.05
# A peer is stopped after this many seconds on one problem, or this many times ours if that is more.
BUDGET, MULTIPLE = 120.0, 250


def read_market(name: str) -> tuple[Returns, Returns]:
    """The index's returns and the stocks', in percent."""
    text = Path(os.environ["SPARSEFOLIO_DATA"], f"{name}.txt").read_text(encoding="ascii")
    stocks, periods, *prices = text.split()
    series = np.array(prices, dtype=float).reshape(int(stocks) + 1, int(periods) + 1).T
    returns = PERCENT * (series[1:] / series[:-1] - 1)
    return returns[:, 0], returns[:, 1:]


def portfolio(assets: int, most: int | None, floor: float, limit: float) -> tuple[Any, Any]:
    """A Gurobi model of long weights, with no objective yet."""
    import gurobipy as gp

    settings = {"OutputFlag": 0, "Threads": 1, "MIPGap": GAP, "TimeLimit": limit}
    model = gp.Model(env=gp.Env(params=settings))
    weight = model.addMVar(assets, ub=1.0)
    model.addConstr(weight.sum() == 1)
    if most:
        held = model.addMVar(assets, vtype="B")
        model.addConstr(held.sum() <= most)
        model.addConstr(weight <= held)
        if floor:
            model.addConstr(weight >= floor * held)
    return model, weight


def optimise(model: Any) -> tuple[float, float]:
    """The seconds, and the objective."""
    start = time.perf_counter()
    model.optimize()
    return time.perf_counter() - start, float(model.ObjVal)


def track_with_gurobi(
    index: Returns, stocks: Returns, most: int, limit: float
) -> tuple[float, float]:
    model, weight = portfolio(stocks.shape[1], most, MIN_WEIGHT, limit)
    active = stocks - index[:, None]
    model.setObjective(weight @ (active.T @ active / len(index)) @ weight)
    return optimise(model)


def track_with_skfolio(
    index: Returns, stocks: Returns, most: int, limit: float
) -> tuple[float, float]:
    """Its least variance on the active returns and their negatives is their least mean square."""
    from skfolio.optimization import MeanRisk

    active = stocks - index[:, None]
    settings = {"scip_params": {"limits/time": limit, "limits/gap": GAP}}
    model = MeanRisk(
        cardinality=most, threshold_long=MIN_WEIGHT, solver="SCIP", solver_params=settings
    )
    start = time.perf_counter()
    model.fit(np.vstack([active, -active]))
    return time.perf_counter() - start, float(np.mean((active @ model.weights_) ** 2))


def tracking(binary: Path) -> None:
    for name in ("indtrack1", "indtrack2"):
        index, stocks = (series[:TRAIN] for series in read_market(name))
        for most in (5, 8, 10):
            keys = f'model = "index-tracking", max_assets = {most}, min_weight = {MIN_WEIGHT}'
            run = ours.run(binary, experiment(f'name = "{name}", end = {TRAIN}', keys))
            solve, limit = run.solves[0], max(BUDGET, MULTIPLE * run.seconds)
            outcomes = [f"{solve['status']}, solving {solve['seconds']:.4f} s"]
            for peer, track in (("Gurobi", track_with_gurobi), ("skfolio", track_with_skfolio)):
                seconds, objective = track(index, stocks, most, limit)
                more = "> " if seconds >= limit else ""
                ratios = f"{more}{seconds / run.seconds:.0f}, or {seconds / solve['seconds']:.0f} on solving"
                excess = objective / PERCENT**2 / solve["objective"] - 1
                outcomes.append(
                    f"{peer} {more}{seconds:.2f} s, ratio {ratios}, {excess:+.0e} above"
                )
            print_row(f"{name}, tracking with {most}", 1, run, "; ".join(outcomes))


def risk_with_gurobi(stocks: Returns, risk: str, most: int | None) -> tuple[float, float]:
    periods = len(stocks)
    model, weight = portfolio(stocks.shape[1], most, 0.0, BUDGET)
    loss = model.addMVar(periods)
    if risk == "min-cvar":
        threshold = model.addMVar(1, lb=-np.inf)
        model.addConstr(loss >= -stocks @ weight - threshold)
        model.setObjective(threshold + loss.sum() / (TAIL * periods))
    else:
        # The deviations sum to zero, so those below the mean are half of the whole.
        model.addConstr(loss >= (stocks.mean(axis=0) - stocks) @ weight)
        model.setObjective(2 * loss.sum() / periods)
    return optimise(model)


def scenarios(binary: Path) -> None:
    total = ours.Run(0.0, 0.0, [])
    peer_total = 0.0
    for row in reference("scenario-risk.csv"):
        name, risk, most = row["dataset"], row["model"], int(row["max_assets"] or 0)
        keys = f'model = "{risk}"' + (f", max_assets = {most}" if most else "")
        run = ours.run(binary, experiment(f'name = "{name}"', keys), 3)
        seconds, objective = risk_with_gurobi(read_market(name)[1], risk, most)
        excess = objective / PERCENT / run.solves[0]["objective"] - 1
        outcome = f"Gurobi {seconds:.3f} s, ratio {seconds / run.seconds:.1f}, {excess:+.0e} above"
        print_row(f"{name}, {risk} with {most or 'any'}", 1, run, outcome)
        total = ours.Run(total.seconds + run.seconds, max(total.mebibytes, run.mebibytes), [])
        peer_total += seconds
    outcome = f"Gurobi {peer_total:.1f} s, ratio {peer_total / total.seconds:.1f}"
    print_row("All risks over scenarios", 1, total, outcome)


WORK: dict[str, Callable[[Path], None]] = {"tracking": tracking, "scenarios": scenarios}
