"""Every model and solver as an estimator for skfolio, which must be installed."""

from typing import Any

import numpy as np
import pandas as pd
from skfolio.exceptions import OptimizationError
from skfolio.optimization import BaseOptimization
from sklearn.utils.validation import validate_data

from ._data import numbers, refusal
from ._solve import solve

# With any of these keys, the best portfolio depends on what is held.
OF_TRADING = ("costs", "max_turnover", "min_trade", "trade_penalty", "function", "command")


class Optimizer(BaseOptimization):
    """Fits `sparsefolio.solve` on each training set.

    Args:
        model: The model's name.
        portfolio_params, fallback, previous_weights, raise_on_failure: As in skfolio.
            `previous_weights` are the holdings that costs and limits on trading start from.
        **keys: Any keyword of `solve`. Each is a parameter that a grid search may set.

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
        self._keys = keys

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """The named parameters, and the keys."""
        return {**super().get_params(deep), **self._keys}

    def set_params(self, **params: Any) -> "Optimizer":
        """Takes any key, whether it was given before or not. `fit` refuses an unknown one."""
        named = super().get_params(deep=False)
        own = {key: params.pop(key) for key in list(params) if key.split("__")[0] not in named}
        self._keys = {**self._keys, **own}
        super().set_params(**params)
        return self

    @property
    def needs_previous_weights(self) -> bool:
        """Whether `cross_val_predict` must pass each portfolio on to the next fit."""
        trades = any(self._keys.get(key) is not None for key in OF_TRADING)
        return trades or bool(super().needs_previous_weights)

    def fit(self, X: Any, y: Any = None) -> "Optimizer":
        """Solves on the returns X. For `index-tracking`, y is the benchmark's returns."""
        validate_data(self, X, skip_check_array=True)
        # A fold may skip or shuffle dates, so its rows are taken as they come.
        returns = pd.DataFrame(numbers(X, "X", 2), columns=getattr(X, "columns", None))
        keys = {"initial": self._holdings(returns.columns), **self._keys}
        if y is not None and keys.get("benchmark") is None:
            series = np.squeeze(np.asarray(y))
            if series.ndim == 1 or self.model == "index-tracking":
                keys["benchmark"] = series
        self.solution_ = solve(returns, model=self.model, **keys)
        if self.solution_.status not in ("optimal", "feasible"):
            raise OptimizationError(f"{self.solution_.status}: {self.solution_.message}")
        self.weights_ = self.solution_.weights.reindex(returns.columns, fill_value=0.0).to_numpy()
        return self

    def _holdings(self, assets: "pd.Index[Any]") -> dict[Any, float] | None:
        """`previous_weights` by name, or None for cash."""
        held = self.previous_weights
        if held is None:
            return None
        if not isinstance(held, dict | pd.Series):
            if np.shape(held) not in ((), (len(assets),)):
                cause = f"`previous_weights` has the shape {np.shape(held)}"
                raise refusal(cause, f"give one for each of the {len(assets)} assets")
            held = pd.Series(held, index=assets)
        return {asset: weight for asset, weight in held.items() if weight != 0} or None
