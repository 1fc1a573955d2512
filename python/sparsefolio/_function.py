"""A Python function as a method, or as its estimator."""

import json
import operator
import time
import traceback
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ._native import Error
from ._numbers import aligned, covariance_of, in_pandas, name_of, numbers, refusal, unicode

Vector = NDArray[np.float64]
T = TypeVar("T")
# The evaluations and seconds spent, and an objective.
Report = tuple[int, float, float]
Answer = tuple[list[float], list[Report]]


@dataclass(frozen=True, eq=False)
class Problem:
    """What a method's function is given: one model on one training window.

    The attributes are those of a plug-in's request. Arrays follow the order of `assets`, and are
    the function's own to change.
    """

    assets: list[str]
    """The names that may be chosen in this window."""
    returns: Vector
    """A row for each training period, oldest first. It has no rows for a set of moments."""
    mean: Vector
    """By the method's estimator."""
    covariance: Vector
    """By the method's estimator."""
    holdings: Vector
    """The weights before this trade; zeros for cash."""
    benchmark: Vector | None
    """The benchmark's return in each training period, if the dataset has one."""
    risk_free: Vector | None
    """The rate in each training period; None where it is zero throughout."""
    cost_bps: float | None
    """The rate on each unit traded; None where rates differ by asset or side."""
    params: dict[str, Any]
    """The model's parameters under their TOML names, and the method's own under `options`."""
    seed: int
    """A function of the experiment's seed, the repeat and the step. Draw nothing from elsewhere."""
    date: str | None
    """The last training date."""
    model: str
    """The model's name."""
    objective: dict[str, Any] | None
    """What the model minimises or maximises, if anything."""
    constraints: dict[str, Any]
    """Every limit, resolved for this solve."""
    costs: dict[str, Any]
    """The rates of buying and selling each asset."""
    evaluation_limit: int | None = None
    """The most evaluations that it may make, from the method's `options`."""
    time_limit: float | None = None
    """The seconds that it may take, from the same. The function must watch its own clock."""
    _reports: list[Report] = field(default_factory=list, init=False, repr=False)
    _started: float = field(default_factory=time.perf_counter, init=False, repr=False)

    def report(self, evaluations: int, objective: float) -> None:
        """Notes the objective of a feasible portfolio, with the evaluations made so far.

        The greatest count is the solve's `evaluations`. With `trace`, each improvement is a row of
        `traces`.
        """
        count = operator.index(evaluations)
        if not 0 <= count < 2**63:
            raise ValueError(f"{count} is no count of evaluations")
        self._reports.append((count, time.perf_counter() - self._started, float(objective)))

    @property
    def max_assets(self) -> int:
        """The most assets that may be held; all of them where the method sets no limit."""
        return int(self.constraints["max_assets"])


def weights_of(answer: Any, assets: list[str]) -> list[float]:
    """A weight for each asset, from a list in their order or from weights by name."""
    if isinstance(answer, pd.Series):
        if not answer.index.is_unique:
            raise refusal("the answer names an asset twice", "give each one weight")
        # A Series that was given no labels has a RangeIndex, which is the assets' order.
        is_range = isinstance(answer.index, pd.RangeIndex)
        if not (is_range and answer.index.equals(pd.RangeIndex(len(assets)))):
            answer = answer.to_dict()
    if isinstance(answer, Mapping):
        named = {name_of(label): weight for label, weight in answer.items()}
        for name in sorted(named.keys() - set(assets)):
            raise refusal(f"a weight was given for {name!r}", "choose among `problem.assets`")
        answer = [named.get(asset, 0.0) for asset in assets]
    if answer is None:
        raise refusal("the function returned nothing", "return a weight for each asset")
    return list(numbers(answer, "the answer", 1).tolist())


def caller(function: Callable[[Problem], Any], name: str) -> Callable[..., Answer | str]:
    """What the library calls for each solve. It returns an answer, or why there are none."""

    def call(terms: str, returns: bytearray, covariance: bytearray) -> Answer | str:
        request = json.loads(terms)
        size = len(request["assets"])
        request["returns"] = np.frombuffer(returns).reshape(size, -1).T
        request["covariance"] = np.frombuffer(covariance).reshape(size, size)
        for key in ("mean", "holdings", "benchmark", "risk_free"):
            request[key] = None if request[key] is None else np.array(request[key], dtype=float)
        assets = list(request["assets"])
        problem = Problem(
            **{each.name: request[each.name] for each in fields(Problem) if each.init}
        )
        weights = attempt(name, lambda: function(problem), lambda found: weights_of(found, assets))
        return weights if isinstance(weights, str) else (weights, problem._reports)

    return call


def estimate_of(answer: Any, key: str, assets: "pd.Index[str]") -> list[float]:
    """The means or the covariance in the order of `assets`, by their labels if they have any."""
    answer = in_pandas(pd.Series(answer) if isinstance(answer, Mapping) else answer)
    if answer is None:
        raise refusal("the function returned nothing", f"return the {key}")
    shape = numbers(answer, "the answer", 1 if key == "mean" else 2).shape
    if isinstance(answer, pd.Series | pd.DataFrame):
        if all(axis.equals(pd.RangeIndex(len(assets))) for axis in answer.axes):
            answer = answer.to_numpy()
    elif set(shape) != {len(assets)}:
        cause = f"the answer has the shape {shape}, for {len(assets)} assets"
        raise refusal(cause, "estimate every column of the returns")
    if isinstance(answer, pd.Series):
        answer = aligned(answer.rename(name_of), assets, "the answer", "the data")
    elif isinstance(answer, pd.DataFrame):
        answer = answer.rename(index=name_of, columns=name_of)
    if key == "covariance":
        return list(covariance_of(answer, assets, "the data").ravel().tolist())
    return list(numbers(answer, "the answer", 1).tolist())


def estimator(function: Callable[[pd.DataFrame], Any], name: str, key: str) -> Callable[..., Any]:
    """What the library calls for each training window. `key` is `mean` or `covariance`."""

    def call(assets: list[str], dates: list[str] | None, returns: bytearray) -> Answer | str:
        values, labels = np.frombuffer(returns).reshape(len(assets), -1).T, pd.Index(assets)
        frame = pd.DataFrame(values, None if dates is None else pd.to_datetime(dates), assets)
        found = attempt(name, lambda: function(frame), lambda each: estimate_of(each, key, labels))
        return found if isinstance(found, str) else (found, [])

    return call


def attempt(name: str, ask: Callable[[], Any], read: Callable[[Any], T]) -> T | str:
    """The answer of a user's function, or why there is none. Only Ctrl-C ends the whole run."""
    try:
        answer = ask()
    except (Exception, SystemExit) as error:  # noqa: BLE001
        frames = error.__traceback__
        while frames and frames.tb_frame.f_globals.get("__package__") == __package__:
            frames = frames.tb_next
        lines = traceback.format_exception(type(error), error, frames)
        return unicode(f"`{name}` raised {type(error).__name__}\n{''.join(lines).rstrip()}")
    try:
        return read(answer)
    except Error as error:
        return unicode(str(error).replace("\nhelp: ", "; "))
    except Exception as error:  # noqa: BLE001
        return unicode(f"the answer of `{name}` cannot be read: {error!r}")
