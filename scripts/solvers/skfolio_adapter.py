"""Runs skfolio's optimisers as an external solver. It needs `pip install skfolio`.

For `min-variance` and `mean-variance` it gives MeanRisk the same moments and constraints as any
other solver gets. `max_assets` and `min_weight` also need `pip install pyscipopt`.

    [[methods]]
    name = "skfolio"
    model = "min-variance"
    command = ["python3", "skfolio_adapter.py"]

For `custom`, the option `optimizer` names any class of skfolio.optimization, which is fitted on the
training returns. The other options are its arguments.

    [[methods]]
    name = "HRP"
    model = "custom"
    command = ["python3", "skfolio_adapter.py"]
    options = { optimizer = "HierarchicalRiskParity", risk_measure = "CVAR" }
"""

import json
import os
import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray
from skfolio import RiskMeasure, optimization
from skfolio.optimization import MeanRisk, ObjectiveFunction
from skfolio.prior import BasePrior, ReturnDistribution

Request = dict[str, Any]
Vector = NDArray[np.float64]

# Interior-point and mixed-integer solvers leave weights this small on assets they do not hold.
DUST = 1e-7
# Stands for no cap on a short position, since a mixed-integer model needs a finite one.
WIDEST = 100.0


class GivenMoments(BasePrior):
    """Hands skfolio the experiment's mean and covariance in place of its own estimates."""

    def __init__(self, mean: Vector, covariance: Vector) -> None:
        self.mean = mean
        self.covariance = covariance

    def fit(self, X: Any, y: Any = None, **fit_params: Any) -> "GivenMoments":
        self.return_distribution_ = ReturnDistribution(
            mu=self.mean, covariance=self.covariance, returns=np.asarray(X)
        )
        return self


def refuse_what_mean_risk_lacks(request: Request) -> None:
    limits, costs = request["constraints"], request["costs"]
    pays_costs = costs["cost_aware"] and any(costs["buy_rate"] + costs["sell_rate"])
    for key, is_used in [
        ("min_assets", limits["min_assets"] > 1),
        ("min_trade", any(limits["min_trade"])),
        ("max_leverage", limits["max_leverage"] is not None),
        ("max_turnover", limits["max_turnover"] is not None),
        ("ridge", request["objective"]["ridge"] > 0),
        ("trade_penalty", request["objective"]["trade_penalty"] > 0),
        ("cost_aware", pays_costs),
    ]:
        if is_used:
            raise ValueError(f"the skfolio adapter cannot honour `{key}`")


def linear_limits(limits: Request, mean: Vector, w: Any) -> list[Any]:
    """The groups and the return target, as constraints on the cvxpy variable `w`."""
    rows = []
    for group in limits["groups"]:
        total = np.isin(np.arange(len(mean)), group["members"]).astype(float) @ w
        if group["min"] is not None:
            rows.append(total >= group["min"])
        if group["max"] is not None:
            rows.append(total <= group["max"])
    if limits["target_return"] is not None:
        # Scaled, so that the solver's absolute tolerance is a relative one.
        excess = (mean @ w - limits["target_return"]) / np.abs(mean).max()
        rows.append(excess == 0 if limits["target_rule"] == "equal" else excess >= 0)
    return rows


def mean_risk(request: Request, arguments: Request) -> Vector:
    refuse_what_mean_risk_lacks(request)
    limits, objective = request["constraints"], request["objective"]
    mean, covariance = np.array(request["mean"]), np.array(request["covariance"])
    widest = WIDEST if limits["allow_short"] else 1.0
    caps = np.array([widest if cap is None else cap for cap in limits["max_weight"]])
    settings: Request = {
        "prior_estimator": GivenMoments(mean, covariance),
        "min_weights": -caps if limits["allow_short"] else 0.0,
        "max_weights": caps,
        "add_constraints": lambda w: linear_limits(limits, mean, w),
        # Variances are small numbers, and solvers stop on absolute tolerances.
        "scale_objective": 100 / covariance.diagonal().mean(),
    }
    if objective["return_weight"] > 0:
        settings["objective_function"] = ObjectiveFunction.MAXIMIZE_UTILITY
        settings["risk_aversion"] = objective["variance_weight"] / objective["return_weight"]
    if limits["max_assets"] < len(mean):
        settings.update(cardinality=limits["max_assets"], solver="SCIP")
    if any(limits["min_weight"]):
        floors = np.array(limits["min_weight"])
        settings.update(threshold_long=floors, solver="SCIP")
        if limits["allow_short"]:
            settings["threshold_short"] = -floors
    # skfolio wants returns even where only the moments count.
    returns = request["returns"] or np.zeros((2, len(mean)))
    return np.array(MeanRisk(**(settings | arguments)).fit(np.array(returns)).weights_)


def named_optimizer(request: Request, arguments: Request) -> Vector:
    name = arguments.pop("optimizer", "MeanRisk")
    for key, words in [
        ("risk_measure", RiskMeasure),
        ("objective_function", ObjectiveFunction),
    ]:
        if key in arguments:
            arguments[key] = words[arguments[key]]
    model = getattr(optimization, name)(**arguments)
    return np.array(model.fit(np.array(request["returns"])).weights_)


def solve(request: Request) -> list[float]:
    arguments = dict(request["params"]["options"])
    del arguments["timeout"]
    if request["model"] in ("min-variance", "mean-variance"):
        weights = mean_risk(request, arguments)
    elif request["model"] == "custom":
        weights = named_optimizer(request, arguments)
    else:
        raise ValueError(f"skfolio has no optimiser for the model `{request['model']}`")
    # Only the dust is spread over the rest, so the referee still sees a wrong budget.
    budget = weights.sum()
    weights[np.abs(weights) < DUST] = 0.0
    return [float(weight) for weight in weights * budget / weights.sum()]


def main() -> None:
    # Native solvers print to standard output, which must carry the answers alone.
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)
    for line in sys.stdin.buffer:
        reply: Request
        try:
            reply = {"weights": solve(json.loads(line))}
        except Exception as error:  # noqa: BLE001  Whatever it is, it fails this solve alone.
            reply = {"error": f"{type(error).__name__}: {error}"}
        print(json.dumps(reply), file=answers, flush=True)


if __name__ == "__main__":
    main()
