"""A long table of stocks with two fields, read from Parquet."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import ours
import pyarrow as pa
import pyarrow.parquet as pq
from scale import print_row

STOCKS, DAYS = 5000, 30 * 252
# Each stock is listed for a quarter of the time, which makes 9.4 million rows.
LISTED = DAYS // 4


def write_stocks(path: Path) -> int:
    """Writes simulated stocks in CRSP's order, by stock and then by date, and counts the rows."""
    random = np.random.default_rng(1)
    calendar = np.busday_offset(np.datetime64("1995-01-02"), np.arange(DAYS))
    firsts = np.linspace(0, DAYS - LISTED, STOCKS).astype(int)
    returns = np.round(0.02 * random.standard_normal((STOCKS, LISTED)), 6)
    sizes = random.lognormal(7, 1.5, (STOCKS, 1)) * np.cumprod(1 + returns, axis=1)
    columns = {
        "permno": np.repeat(10000 + np.arange(STOCKS), LISTED),
        "date": calendar[firsts[:, None] + np.arange(LISTED)].ravel(),
        "ret": returns.ravel(),
        "mktcap": sizes.ravel(),
        "signal": random.standard_normal(returns.size),
    }
    pq.write_table(pa.table(columns), path)
    return int(returns.size)


def long_parquet(binary: Path) -> None:
    """Times `data show`, which reads, checks and hashes the table as a run does."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "stocks.parquet")
        rows = write_stocks(path)
        show = [str(binary), "data", "show", str(path), "--fields", "size=mktcap,signal=signal"]
        runs = []
        for _ in range(3):
            timed = [sys.executable, str(ours.STOPWATCH), *show]
            ended = subprocess.run(timed, capture_output=True, text=True, check=True)
            seconds, mebibytes = map(float, ended.stdout.split())
            runs.append(ours.Run(seconds, mebibytes, []))
    work = f"Reading {STOCKS:,} stocks over {DAYS:,} days, with two fields"
    print_row(work, 2, ours.median(runs), f"{rows:,} rows of Parquet")


WORK = {"long-parquet": long_parquet}
