"""The Python package's `solve` beside skfolio's `fit`, from the same DataFrame."""

import os
import statistics
import time
from collections.abc import Callable
from pathlib import Path

import pandas as pd
import walk_forward

HELD = 5
# Windows of FF48, evenly spaced.
EVERY = 20


def solve(_binary: Path) -> None:
    """It times the installed package, so run `pip install .` first."""
    import sparsefolio as sf

    file = Path(os.environ["SPARSEFOLIO_DATA"], "48_Industry_Portfolios.CSV")
    returns = pd.DataFrame(walk_forward.read_returns(file)).add_prefix("industry ")
    peer_model = walk_forward.warm_model(returns, HELD)
    for periods in (walk_forward.TRAIN, len(returns)):
        ours, theirs, excess = [], [], []
        for first in range(0, len(returns) - periods + 1, EVERY):
            window, turns = returns[first : first + periods], []
            for _ in range(9):
                start = time.perf_counter()
                best = sf.solve(window, model="min-variance", max_assets=HELD, threads=1)
                turns.append(time.perf_counter() - start)
            seconds, variance = walk_forward.fit(peer_model, window)
            ours.append(statistics.median(turns))
            theirs.append(seconds)
            excess.append(variance / (best.objective or 0.0) - 1)
        own, peer = statistics.mean(ours), statistics.mean(theirs)
        outcome = f"skfolio {peer:.3f} s, ratio {peer / own:.0f}, at least {min(excess):+.0e} above"
        print(f"| solve, {HELD} of 48 on {periods} months | 1 | {own:.4f} | | {outcome} |")


WORK: dict[str, Callable[[Path], None]] = {"solve": solve}
