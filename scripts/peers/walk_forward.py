"""The FF48 minimum-variance walk-forward in skfolio, with and without a cardinality limit."""

import time
from collections.abc import Iterator
from pathlib import Path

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


def fit_windows(
    returns: NDArray[np.float64], max_assets: int | None
) -> Iterator[tuple[float, float]]:
    """For each window, the seconds that `fit` took and the variance of its portfolio."""
    from skfolio.optimization import MeanRisk

    model = MeanRisk() if max_assets is None else MeanRisk(cardinality=max_assets, solver="SCIP")
    # Imports and caches are filled before the clock starts.
    model.fit(returns[:TRAIN])
    for first in range(len(returns) - TRAIN):
        window = returns[first : first + TRAIN]
        start = time.perf_counter()
        model.fit(window)
        yield time.perf_counter() - start, float(np.var(window @ model.weights_, ddof=1))
