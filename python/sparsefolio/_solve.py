"""One portfolio."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd
import tomli_w
from numpy.typing import ArrayLike

from ._data import SERIES_KEYS, add_data, add_moments
from ._experiment import engine_for, plain, text_of, warn, with_files
from ._native import DATASET_KEYS
from ._numbers import name_of, numbers, refusal

# The keys at the top of an experiment file that bear on one solve.
OF_EXPERIMENT = ("seed", "initial", "costs")
NAME = "data"
# The name of one, or a function of the returns.
Estimator = str | Callable[[pd.DataFrame], Any]


@dataclass(frozen=True, eq=False)
class Solution:
    """One solve, as the referee scored it. Figures are per period, on the data that was given."""

    weights: "pd.Series[float]"
    """For every asset, summing to 1. All are NaN if no portfolio was found."""
    status: Literal["optimal", "feasible", "infeasible", "unsolved", "failed"]
    """`optimal` is proved to a relative gap of 1e-6, and `infeasible` is proved too."""
    objective: float | None
    """The model's own objective, if it has one."""
    bound: float | None
    """A proved bound on the best objective. A heuristic has none."""
    expected_return: float | None
    """The portfolio's mean return."""
    variance: float | None
    """The portfolio's variance."""
    message: str | None
    """Why there is no portfolio, or a remark of the solver's."""


def is_data(value: Any) -> bool:
    """`mean` and `covariance` are also keys, which take estimators: by name, or as functions."""
    words = value if isinstance(value, list | tuple) and len(value) > 0 else [value]
    return value is not None and not all(isinstance(word, str) or callable(word) for word in words)


def needs_mean(keys: dict[str, Any]) -> bool:
    reads_it = ("target", "function", "command")
    return keys.get("model") != "min-variance" or any(key.startswith(reads_it) for key in keys)


def solve(
    returns: pd.DataFrame | ArrayLike | None = None,
    *,
    mean: "pd.Series[float] | ArrayLike | Estimator | None" = None,
    covariance: pd.DataFrame | ArrayLike | Estimator | None = None,
    threads: int | None = None,
    offline: bool = False,
    **keys: Any,
) -> Solution:
    """Finds one portfolio on all of the data.

        >>> best = solve(mean=[0.01, 0.02], covariance=[[1, 0], [0, 4]], model="min-variance")
        >>> best.weights.round(6).tolist()
        [0.8, 0.2]

    Args:
        returns: A row for each period and a column for each asset, in decimals, with NaN for a
            gap. The keys `source` and `path` load data in its place.
        mean: Each asset's mean return, in place of `returns`; or an estimator, by name or as
            a function of the returns.
            `min-variance` with no target needs none.
        covariance: The matrix that goes with `mean`, matched to it by label; or an estimator.
        threads: The most threads to use; all cores by default. No result depends on it.
        offline: Forbids downloads.
        **keys: Those of a method, such as `model` and `max_assets`, or `function`; those of a
            dataset, such as `values` and `benchmark`; and `seed`, `initial` and `costs`.

    Raises:
        Error: If the data or a key is refused. How the solve ended is the solution's `status`.
    """
    keys |= {"mean": mean, "covariance": covariance, "threads": threads, "offline": offline}
    return solve_on(returns, keys)


def solve_on(returns: Any, keys: dict[str, Any], holdings: list[str] | None = None) -> Solution:
    """With `holdings`, which it may lack, `returns` is a selection from a larger universe."""
    keys = {key: value for key, value in keys.items() if value is not None}
    engine = engine_for(keys.pop("offline", False), keys.pop("threads", None))
    experiment = {key: keys.pop(key) for key in OF_EXPERIMENT if key in keys}
    dataset = {key: keys.pop(key) for key in DATASET_KEYS if key in keys and key != "name"}
    has_moments = is_data(keys.get("mean")) or is_data(keys.get("covariance"))
    if (returns is not None) + has_moments + ("source" in dataset or "path" in dataset) != 1:
        remedy = "give just one of: returns; `mean` and `covariance`; `source`; `path`"
        raise refusal("a solve needs one set of data", remedy)
    labels: list[Any] = []
    has_no_mean = has_moments and "mean" not in keys
    if has_moments:
        labels = add_moments(engine, NAME, *take_moments(keys))
    elif returns is not None:
        labels = add_data(engine, NAME, returns, dataset, holdings)
    if returns is not None or has_moments:
        dataset["name"] = NAME
    found = engine.solve(text_of(engine, {**experiment, "datasets": [dataset], "methods": [keys]}))

    assets = found.pop("assets")
    label_of = {name_of(label): label for label in labels}
    if labels and not dataset.keys() & {"assets", "exclude"}:
        # The library drops a column with no value at all. Its weight is zero.
        others = [name for name in map(dataset.get, SERIES_KEYS) if isinstance(name, str)]
        assets = [name for name in label_of if name not in others]
    held = {**dict.fromkeys(assets, 0.0), **dict(found.pop("weights"))}
    index = [label_of.get(name, name) for name in held]
    weights = pd.Series(list(held.values()), index=index, name="weight", dtype=float)
    if found["status"] not in ("optimal", "feasible"):
        weights[:] = np.nan
    if has_no_mean:
        found["expected_return"] = None
    warn(found.pop("warnings") + ([found["message"]] if found["status"] == "failed" else []), 2)
    return Solution(weights=weights, **found)


def take_moments(keys: dict[str, Any]) -> tuple[Any, Any]:
    """The mean and the covariance, out of `keys`. A mean that is not needed is zero."""
    mean, covariance = keys.pop("mean", None), keys.pop("covariance", None)
    if not is_data(covariance) or not (is_data(mean) or (mean is None and not needs_mean(keys))):
        remedy = "give both as numbers, or give the returns"
        raise refusal("`mean` and `covariance` go together", remedy)
    if mean is None:
        mean = np.zeros(len(numbers(covariance, "`covariance`", 2)))
    return mean, covariance


def rates_of(returns: pd.DataFrame, keys: dict[str, Any]) -> list[float]:
    """The risk-free rate of each row, as the library reads the dataset's `keys`."""
    keys = {"name": NAME, "allow_unusual_values": True, **keys}
    engine = engine_for(keys.pop("offline", False), 1)
    add_data(engine, NAME, returns, keys, holdings=[])
    return engine.risk_free(tomli_w.dumps(plain(with_files(engine, keys, keys), "dataset")))
