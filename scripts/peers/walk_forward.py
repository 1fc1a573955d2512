"""The FF48 minimum-variance walk-forward in skfolio, with and without a cardinality limit."""

import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

TRAIN = 60
FIRST_MONTH, MONTHS = "197107", 462


def read_returns(path: Path) -> NDArray[np.float64]:
    """The equal-weighted monthly table from 1971-07 to 2009-12, in decimals."""
    text = path.read_text(encoding="ascii")
    table = text[text.index("Equal Weighted Returns -- Monthly") :]
    lines = table[table.index(FIRST_MONTH) :].splitlines()[:MONTHS]
    return np.array([[float(cell) / 100 for cell in line.split(",")[1:]] for line in lines])


def warm_model(returns: Any, max_assets: int | None) -> Any:
    """Imports and caches are filled before any clock starts."""
    from skfolio.optimization import MeanRisk

    model = MeanRisk() if max_assets is None else MeanRisk(cardinality=max_assets, solver="SCIP")
    return model.fit(returns[:TRAIN])


def fit(model: Any, window: Any) -> tuple[float, float]:
    """The seconds that `fit` took, and the variance of its portfolio."""
    start = time.perf_counter()
    model.fit(window)
    return time.perf_counter() - start, float(np.var(window @ model.weights_, ddof=1))


def fit_windows(
    returns: NDArray[np.float64], max_assets: int | None
) -> Iterator[tuple[float, float]]:
    model = warm_model(returns, max_assets)
    for first in range(len(returns) - TRAIN):
        yield fit(model, returns[first : first + TRAIN])
