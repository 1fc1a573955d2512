"""The limited-assets Markowitz model as a mixed-integer QP, in Gurobi, CPLEX and SCIP.

Each gets the textbook formulation, one thread, a relative gap of 1e-6 and its own defaults. Gurobi
also gets the perspective formulation, where that fits its free licence.
The model is built once for all points, and only the solving is timed.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

MAX_ASSETS = 10
MIN_WEIGHT = 0.01
GAP = 1e-6
# Variances near 1e-4 would fall within the solvers' absolute tolerances, so returns are in percent.
PERCENT = 100.0
# Gurobi's free licence takes 200 variables in a quadratic model, and the perspective has three an asset.
MOST_PERSPECTIVE_ASSETS = 66


@dataclass
class Market:
    """Weekly means and covariances, in percent."""

    mean: NDArray[np.float64]
    covariance: NDArray[np.float64]


@dataclass
class Answer:
    """The time of one solve, and the variance if it was proved optimal."""

    seconds: float
    variance: float | None


# Takes a return target in decimals and a time limit in seconds.
Solve = Callable[[float, float], Answer]


def read_market(path: Path) -> Market:
    """Reads one of OR-Library's `port` files."""
    tokens = np.array(path.read_text(encoding="ascii").split(), dtype=float)
    n = int(tokens[0])
    mean, deviation = PERCENT * tokens[1 : 1 + 2 * n].reshape(n, 2).T
    correlation = np.zeros((n, n))
    for i, j, value in tokens[1 + 2 * n :].reshape(-1, 3):
        correlation[int(i) - 1, int(j) - 1] = correlation[int(j) - 1, int(i) - 1] = value
    return Market(mean, correlation * np.outer(deviation, deviation))


def timed(optimise: Callable[[], object], proved: Callable[[], float | None]) -> Answer:
    start = time.perf_counter()
    optimise()
    seconds = time.perf_counter() - start
    objective = proved()
    return Answer(seconds, None if objective is None else objective / PERCENT**2)


def largest_diagonal(covariance: NDArray[np.float64]) -> NDArray[np.float64]:
    """The diagonal of greatest trace that leaves the rest semidefinite (Frangioni and Gentile, 2007)."""
    import cvxpy as cp

    diagonal = cp.Variable(len(covariance), nonneg=True)
    cp.Problem(cp.Maximize(cp.sum(diagonal)), [covariance - cp.diag(diagonal) >> 0]).solve(
        "CLARABEL"
    )
    # A little less, so that the rest is definite in spite of that solver's tolerance.
    return np.asarray(0.995 * diagonal.value)


def gurobi(market: Market, perspective: bool = False) -> Solve:
    import gurobipy as gp

    model = gp.Model(env=gp.Env(params={"OutputFlag": 0, "Threads": 1, "MIPGap": GAP}))
    weight = model.addMVar(len(market.mean), ub=1.0)
    held = model.addMVar(len(market.mean), vtype="B")
    model.addConstr(weight.sum() == 1)
    model.addConstr(held.sum() <= MAX_ASSETS)
    model.addConstr(weight <= held)
    model.addConstr(weight >= MIN_WEIGHT * held)
    target_row = model.addConstr(weight @ market.mean == 0)
    if perspective:
        diagonal, square = largest_diagonal(market.covariance), model.addMVar(len(market.mean))
        model.addConstr(weight * weight <= square * held)
        rest = market.covariance - np.diag(diagonal)
        model.setObjective(weight @ rest @ weight + diagonal @ square)
    else:
        model.setObjective(weight @ market.covariance @ weight)

    def solve(target: float, limit: float) -> Answer:
        target_row.setAttr("RHS", PERCENT * target)
        model.setParam("TimeLimit", limit)
        return timed(
            model.optimize, lambda: model.ObjVal if model.Status == gp.GRB.OPTIMAL else None
        )

    return solve


def cplex(market: Market) -> Solve:
    from cplex import Cplex

    n, model = len(market.mean), Cplex()
    for silence in (model.set_log_stream, model.set_results_stream, model.set_warning_stream):
        silence(None)
    model.parameters.threads.set(1)
    model.parameters.mip.tolerances.mipgap.set(GAP)
    model.variables.add(ub=[1.0] * (2 * n), types="C" * n + "B" * n)
    weights, held = list(range(n)), list(range(n, 2 * n))
    rows = [[weights, market.mean.tolist()], [weights, [1.0] * n], [held, [1.0] * n]]
    model.linear_constraints.add(lin_expr=rows, senses="EEL", rhs=[0.0, 1.0, MAX_ASSETS])
    for sense, bound in (("L", 1.0), ("G", MIN_WEIGHT)):
        links = [[[i, n + i], [1.0, -bound]] for i in weights]
        model.linear_constraints.add(lin_expr=links, senses=sense * n)
    hessian = [[weights, (2 * row).tolist()] for row in market.covariance]
    model.objective.set_quadratic(hessian + [[[], []]] * n)

    def proved() -> float | None:
        status = model.solution.status
        is_optimal = model.solution.get_status() in (status.MIP_optimal, status.optimal_tolerance)
        return float(model.solution.get_objective_value()) if is_optimal else None

    def solve(target: float, limit: float) -> Answer:
        model.linear_constraints.set_rhs(0, PERCENT * target)
        model.parameters.timelimit.set(limit)
        return timed(model.solve, proved)

    return solve


def scip(market: Market) -> Solve:
    from pyscipopt import Model, quicksum

    assets, model = range(len(market.mean)), Model()
    model.hideOutput()
    model.setParam("limits/gap", GAP)
    weight = [model.addVar(ub=1.0) for _ in assets]
    held = [model.addVar(vtype="B") for _ in assets]
    model.addCons(quicksum(weight) == 1)
    model.addCons(quicksum(held) <= MAX_ASSETS)
    for i in assets:
        model.addCons(weight[i] <= held[i])
        model.addCons(weight[i] >= MIN_WEIGHT * held[i])
    target_row = model.addCons(quicksum(market.mean[i] * weight[i] for i in assets) == 0)
    # SCIP takes only linear objectives.
    variance = model.addVar()
    products = (market.covariance[i, j] * weight[i] * weight[j] for i in assets for j in assets)
    model.addCons(quicksum(products) <= variance)
    model.setObjective(variance)

    def solve(target: float, limit: float) -> Answer:
        model.freeTransform()
        model.chgLhs(target_row, None)
        model.chgRhs(target_row, PERCENT * target)
        model.chgLhs(target_row, PERCENT * target)
        model.setParam("limits/time", limit)
        return timed(
            model.optimize,
            lambda: model.getObjVal() if model.getStatus() in ("optimal", "gaplimit") else None,
        )

    return solve


def peers(market: Market) -> dict[str, Callable[[Market], Solve]]:
    every: dict[str, Callable[[Market], Solve]] = {"CPLEX": cplex, "Gurobi": gurobi}
    if len(market.mean) <= MOST_PERSPECTIVE_ASSETS:
        every["Gurobi, perspective"] = lambda market: gurobi(market, perspective=True)
    return every | {"SCIP": scip}
