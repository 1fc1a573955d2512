"""Times sparsefolio beside Gurobi, CPLEX, SCIP and skfolio, on one thread each, and then alone at scale.

    pip install -r scripts/peers/requirements.txt .
    pip install --no-deps okridge==0.1.1
    SPARSEFOLIO_DATA=FOLDER python3 scripts/peers/benchmark.py target/debug/sparsefolio

FOLDER holds OR-Library's files, 48_Industry_Portfolios.CSV, SP500.csv, NASDAQ.csv, sp500-2013-2018/, and
Frangioni and Gentile's instances in frangioni-gentile/. Our time is the whole process, from reading the data to
writing the report; a peer's is its solving alone.
"""

import argparse
import os
from pathlib import Path

# Set before NumPy is imported, which sizes its thread pool then.
os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import large
import miqp
import ours
import package
import proofs
import reading
import risks
import scale
import stocks
import walk_forward

FRONTIER = """
datasets = [{{ name = "{market}", assets = {assets} }}]
frontier = {{ points = 100, to = 0.990495 }}
methods = [{{ name = "exact", model = "min-variance", max_assets = {max_assets}, min_weight = {min_weight} }}]
"""
BACKTEST = """
initial = "equal-weight"
datasets = [{{ name = "ff48", table = "equal-weighted", start = "1971-07", end = "2009-12" }}]
windows = [{{ train = 60, hold = 1 }}]
methods = [{{ name = "exact", model = "min-variance"{limit} }}]
"""
BACKTESTS = {"ff48": None, "ff48-k5": 5}
# A market's name and a number stand for its first so many assets.
FRONTIERS = ["port1", "port2", "port3", "port4", "port2:66", "port4:66"]
ALONE = (
    scale.WORK | risks.WORK | package.WORK | large.WORK | proofs.WORK | stocks.WORK | reading.WORK
)
WORK = [*FRONTIERS, *BACKTESTS, *ALONE]
HEADER = """| Work | Ours (s) | Peer | Peer (s) | Solved | Ratio | Peer's variance over ours |
|---|--:|---|--:|--:|--:|---|"""


def print_row(work: str, peer: str, run: ours.Run, seconds: float, variances: list[float]) -> None:
    """A peer that was stopped early has a time and a ratio that are lower bounds."""
    more = "" if len(variances) == len(run.solves) else "> "
    excess = [
        theirs / solve["variance"] - 1 for theirs, solve in zip(variances, run.solves, strict=False)
    ]
    spread = f"{min(excess):+.0e} to {max(excess):+.0e}" if excess else ""
    cells = [
        work,
        f"{run.seconds:.3f}",
        peer,
        f"{more}{seconds:.1f}",
        f"{len(variances)} of {len(run.solves)}",
    ]
    print("|", " | ".join([*cells, f"{more}{seconds / run.seconds:.0f}", spread]), "|", flush=True)


def proved_run(binary: Path, experiment: str) -> ours.Run:
    run = ours.run(binary, experiment)
    if any(solve["status"] != "optimal" for solve in run.solves):
        raise SystemExit("sparsefolio left a problem unproved, so its time is not comparable")
    return run


def compare_frontier(binary: Path, data: Path, name: str, budget: float) -> None:
    stem, _, count = name.partition(":")
    market = miqp.read_market(data / f"{stem}.txt")
    n = int(count or len(market.mean))
    market = miqp.Market(market.mean[:n], market.covariance[:n, :n])
    limits = {"max_assets": miqp.MAX_ASSETS, "min_weight": miqp.MIN_WEIGHT}
    run = proved_run(binary, FRONTIER.format(market=stem, assets=list(range(1, n + 1)), **limits))
    for peer, build in miqp.peers(market).items():
        solve, seconds, variances = build(market), 0.0, []
        for point in run.solves:
            answer = solve(point["target_return"], max(budget - seconds, 0.01))
            seconds += answer.seconds
            if answer.variance is None:
                break
            variances.append(answer.variance)
        else:
            # A later peer that needs longer than this one cannot be the fastest.
            budget = min(budget, seconds)
        print_row(name, peer, run, seconds, variances)


def compare_backtest(binary: Path, data: Path, name: str, budget: float) -> None:
    max_assets = BACKTESTS[name]
    run = proved_run(
        binary, BACKTEST.format(limit=f", max_assets = {max_assets}" if max_assets else "")
    )
    returns = walk_forward.read_returns(data / "48_Industry_Portfolios.CSV")
    seconds, variances = 0.0, []
    for taken, variance in walk_forward.fit_windows(returns, max_assets):
        seconds += taken
        variances.append(variance)
        if seconds > budget:
            break
    print_row(name, "skfolio with SCIP" if max_assets else "skfolio", run, seconds, variances)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("binary", type=Path, help="the sparsefolio program")
    parser.add_argument(
        "--work", nargs="+", choices=WORK, default=WORK, help="what to time (default: all)"
    )
    parser.add_argument(
        "--budget", type=float, default=120, help="seconds for a peer on one piece of work"
    )
    arguments = parser.parse_args()
    if "SPARSEFOLIO_DATA" not in os.environ:
        parser.error("set SPARSEFOLIO_DATA to the folder that holds the published data")
    binary, data = arguments.binary.resolve(), Path(os.environ["SPARSEFOLIO_DATA"])
    if beside_peers := [name for name in arguments.work if name not in ALONE]:
        print(HEADER)
        for name in beside_peers:
            compare = compare_backtest if name in BACKTESTS else compare_frontier
            compare(binary, data, name, arguments.budget)
        print()
    if alone := [name for name in arguments.work if name in ALONE]:
        print(scale.HEADER)
        for name in alone:
            ALONE[name](binary)


if __name__ == "__main__":
    main()
