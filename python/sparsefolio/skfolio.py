"""Every model and solver as an estimator for skfolio, which must be installed."""

import copy
import numbers
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from skfolio.exceptions import OptimizationError
from skfolio.optimization import BaseOptimization
from sklearn.utils.validation import validate_data

from ._data import SERIES_KEYS, frame_of, series_of
from ._dates import days_of
from ._experiment import plain
from ._native import Error, Notice
from ._numbers import in_pandas, name_of, refusal
from ._solve import rates_of, solve_on

# With any of these keys, the best portfolio depends on what is held.
OF_TRADING = ("costs", "max_turnover", "min_trade", "trade_penalty", "function", "command")
# Enough training rows to show the calendar of a test set that is too short to show its own.
CALENDAR_ROWS = 30


class Optimizer(BaseOptimization):
    """Fits `sparsefolio.solve` on each training set.

    Args:
        model: The model's name.
        portfolio_params, fallback, previous_weights, raise_on_failure: As in skfolio.
            `previous_weights` are the holdings that costs and limits on trading start from.
        **keys: Any keyword of `solve`. Each is an attribute, and a parameter that a grid search
            may set. `initial` stands for `previous_weights` until there are some.

    Attributes:
        weights_: One for each column of X.
        solution_: The `Solution`, with its status, objective and bound.
    """

    def __init__(
        self,
        model: str = "min-variance",
        *,
        portfolio_params: dict[str, Any] | None = None,
        fallback: Any = None,
        previous_weights: Any = None,
        raise_on_failure: bool = True,
        **keys: Any,
    ) -> None:
        super().__init__(
            portfolio_params=portfolio_params,
            fallback=fallback,
            previous_weights=previous_weights,
            raise_on_failure=raise_on_failure,
        )
        self.model = model
        self.__dict__.update(keys)

    def _keys(self) -> dict[str, Any]:
        """By scikit-learn's convention, every attribute with no underscore at an end is a parameter."""
        named = self._get_param_names()
        public = (key for key in self.__dict__ if key == key.strip("_") and key not in named)
        return {key: self.__dict__[key] for key in public}

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """The named parameters, and the keys."""
        return {**super().get_params(deep), **self._keys()}

    def set_params(self, **params: Any) -> "Optimizer":
        """Takes any key, or an entry of one as in `costs__bps`. `fit` refuses an unknown key."""
        named = self._get_param_names()
        for name in sorted(name for name in params if name.split("__")[0] not in named):
            key, _, entry = name.partition("__")
            value = params.pop(name)
            self.__dict__[key] = (
                {**(self.__dict__.get(key) or {}), entry: value} if entry else value
            )
        super().set_params(**params)
        return self

    def __getattr__(self, name: str) -> Any:
        """`cross_val_predict` reads `risk_free_rate` before any fit, for all the folds together."""
        rate = self.__dict__.get("risk_free")
        if name != "risk_free_rate" or rate is None:
            raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
        if self._has_constant_rate():
            return float(rate)
        warnings.warn(
            "each fold has the mean of `risk_free` over its dates, but skfolio gives the folds "
            'together a rate of 0; state theirs in portfolio_params={"risk_free_rate": ...}',
            Notice,
            stacklevel=2,
        )
        return 0.0

    @property
    def needs_previous_weights(self) -> bool:
        """Whether `cross_val_predict` must pass each portfolio on to the next fit."""
        trades = any(self.__dict__.get(key) is not None for key in OF_TRADING)
        return trades or bool(super().needs_previous_weights)

    def fit(self, X: Any, y: Any = None) -> "Optimizer":
        """Solves on the returns X. For `index-tracking`, y is the benchmark's returns."""
        X = with_dates_aside(X)
        validate_data(self, X, skip_check_array=True)
        self.__dict__.pop("solution_", None)
        keys = {"model": self.model, **self._keys()}
        if y is not None and keys.get("benchmark") is None:
            keys["benchmark"] = self._benchmark(X, y)
        returns, keys = as_fold(X, keys)
        for key in ("assets", "exclude"):
            keys[key] = selected(keys.get(key), key, returns)
        self._recent = returns[-CALENDAR_ROWS:]
        self._held = self._holdings(returns)
        if self.previous_weights is not None:
            keys["initial"] = {
                name: weight for name, weight in self._held.items() if weight
            } or None
        held = [name_of(label) for label, weight in self._held.items() if weight]
        self.solution_ = solve_on(returns, keys, held)
        if self.solution_.status not in ("optimal", "feasible"):
            raise OptimizationError(f"{self.solution_.status}: {self.solution_.message}")
        self.weights_ = self.solution_.weights.reindex(returns.columns, fill_value=0.0).to_numpy()
        return self

    def predict(self, X: Any) -> Any:
        """The portfolio on X, net of `costs` and measured against `risk_free`."""
        X, params = with_dates_aside(X), dict(self.portfolio_params or {})
        if hasattr(self, "_held"):
            returns = X.returns if hasattr(X, "investable_mask") else X
            if self.__dict__.get("costs") is not None and "transaction_costs" not in params:
                params["transaction_costs"] = self._costs(len(returns))
            if self.__dict__.get("risk_free") is not None and "risk_free_rate" not in params:
                params["risk_free_rate"] = self._rate(returns)
            if self.previous_weights is not None or self._held:
                params.setdefault("previous_weights", self._by_asset(self._held))
        informed = copy.copy(self)
        informed.portfolio_params = params
        return BaseOptimization.predict(informed, X)

    def _benchmark(self, X: Any, y: Any) -> Any:
        """None for several series, which are the factors of other estimators."""
        y = in_pandas(y)
        if np.ndim(y) == 2 and np.shape(y)[1] > 1 and self.model != "index-tracking":
            return None
        y = series_of(y, "y")
        has_dates = isinstance(y, pd.Series) and days_of(y.index, {}) is not None
        if has_dates and days_of(frame_of(X, "X").index, {}) is not None:
            return y
        return np.atleast_1d(np.squeeze(np.asarray(y)))

    def _holdings(self, returns: pd.DataFrame) -> dict[Any, float]:
        """`previous_weights`, or else `initial`, by label. It may name assets that X lacks."""
        held, assets = self.previous_weights, returns.columns
        if held is None:
            held = self.__dict__.get("initial")
            if isinstance(held, str) and held == "equal-weight":
                whole = assets[returns.notna().all()]
                return {label: 1 / len(whole) for label in whole}
            if not isinstance(held, Mapping | pd.Series):
                return {}
        if isinstance(held, Mapping | pd.Series):
            return per_asset(held, assets)
        if np.shape(held) not in ((), (len(assets),)):
            cause = f"`previous_weights` has the shape {np.shape(held)}"
            raise refusal(cause, f"give one for each of the {len(assets)} assets")
        return dict(zip(assets, np.broadcast_to(held, len(assets)).tolist(), strict=True))

    def _by_asset(self, amounts: dict[Any, float]) -> Any:
        """As skfolio takes them: by name where X has names, and else in the order of its columns."""
        if hasattr(self, "feature_names_in_"):
            return amounts
        return np.array([amounts.get(label, 0.0) for label in self._recent.columns])

    def _costs(self, periods: int) -> Any:
        """skfolio charges a trade in every period that follows it, so each bears its share."""
        costs = plain(self.costs, "costs")
        if costs.get("schedules"):
            warnings.warn(
                "skfolio cannot charge a schedule of `costs`, so these returns are gross; give it a "
                'rate in portfolio_params={"transaction_costs": ...}, or backtest with `run`',
                Notice,
                stacklevel=3,
            )
        bps, share = costs.get("bps", 0), 1e-4 / max(periods, 1)
        bps = bps[0] if isinstance(bps, list) else bps
        if not isinstance(bps, dict):
            return share * bps
        rates = per_asset(bps, list({**dict.fromkeys(self._recent.columns), **self._held}))
        return self._by_asset({label: share * rate for label, rate in rates.items()})

    def _has_constant_rate(self) -> bool:
        return isinstance(self.risk_free, numbers.Real) and not self.__dict__.get("risk_free_unit")

    def _rate(self, X: Any) -> float:
        """The mean of `risk_free` over the dates of X."""
        if self._has_constant_rate():
            return float(self.risk_free)
        of_rate = ("risk_free", "risk_free_unit", "periods_per_year", "time_zone", "offline")
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", Notice)
                test, keys = as_fold(X, {key: self.__dict__.get(key) for key in of_rate})
                test, rows = test.set_axis(self._recent.columns, axis=1), slice(None)
                if days_of(test.index, keys) is not None:
                    earlier = self._recent[self._recent.index < test.index[0]]
                    test, rows = pd.concat([earlier, test]), slice(-len(test), None)
                return float(np.mean(rates_of(test, keys)[rows]))
        except (Error, TypeError) as error:
            warnings.warn(
                f"this portfolio has a risk-free rate of 0: {error}", Notice, stacklevel=3
            )
            return 0.0


def with_dates_aside(X: Any) -> Any:
    """skfolio knows only pandas and arrays, and takes every column for an asset."""
    return frame_of(X, "X") if hasattr(X, "columns") else X


def per_asset(table: Any, labels: Any) -> dict[Any, float]:
    """A table by asset under these labels, with its `default` spelt out. Other names stay."""
    label_of = {name_of(label): label for label in labels}
    named = {label_of.get(name_of(name), name): float(amount) for name, amount in table.items()}
    if "default" in named and "default" not in label_of:
        return {**dict.fromkeys(labels, named.pop("default")), **named}
    return named


def selected(names: Any, key: str, returns: pd.DataFrame) -> Any:
    """A list of assets, less those that a pre-selection has dropped."""
    if not isinstance(names, list | tuple):
        return names
    known = {name_of(label).lower() for label in returns.columns}
    for name in (name for name in names if name_of(name).lower() not in known):
        warnings.warn(f"X has no asset {name!r}, so in `{key}` it has no effect", Notice, 3)
    return [name for name in names if name_of(name).lower() in known]


def as_fold(X: Any, keys: dict[str, Any]) -> tuple[pd.DataFrame, dict[str, Any]]:
    """X in order of time, and the keys to go with it. A fold may skip, shuffle or repeat rows."""
    returns = frame_of(X, "X")
    keys = {"allow_date_gaps": True, **keys}
    index, days = returns.index, days_of(returns.index, keys)
    is_numbered = days is None and pd.api.types.is_integer_dtype(index)
    times = index if is_numbered or isinstance(index, pd.DatetimeIndex) else days
    order = np.arange(len(index)) if times is None else times.argsort(kind="stable")
    keeps_index = index.is_unique and (is_numbered or (days is not None and days.is_unique))
    for key in SERIES_KEYS:
        series = series_of(keys.get(key), key)
        if isinstance(series, pd.Series) and not hasattr(X, "columns"):
            series = series.to_numpy()
        elif isinstance(series, pd.Series) and not keeps_index:
            series = (series if series.index.equals(index) else series.reindex(index)).to_numpy()
        if isinstance(series, np.ndarray) and len(series) == len(order):
            series = series[order]
        keys[key] = series
    returns = returns.iloc[order]
    return returns if keeps_index else returns.reset_index(drop=True), keys
