"""Print the best out-of-sample Sharpe ratio of each method at each number of assets.

This is Figure 1 of Di Lorenzo et al. (2012). The best is picked after the test period is
known, so it is no strategy that anyone could have followed; the median is shown beside it.

Usage: python3 scripts/sharpe_by_cardinality.py results/di-lorenzo-sp500
"""

import argparse
from pathlib import Path

import pandas as pd


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path, help="the folder that a backtest wrote")
    summary = pd.read_parquet(parser.parse_args().results / "summary.parquet")
    solved = summary[summary["fallbacks"] == 0]
    solved = solved.assign(
        method=solved["method"].str.partition("[")[0],
        assets=solved["assets_held"].round().astype(int),
    )
    for (dataset, window, cost), jobs in solved.groupby(["dataset", "window", "cost"]):
        sharpe = jobs.groupby(["assets", "method"])["sharpe"]
        table = sharpe.agg(best_in_hindsight="max", median="median", portfolios="size")
        print(f"{dataset}, {window}, {cost}")
        print(table.unstack("method").to_string(na_rep="", float_format="{:.4g}".format))


if __name__ == "__main__":
    main()
