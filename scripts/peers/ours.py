"""Times the whole sparsefolio process on one experiment, and reads what it wrote."""

import statistics
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pyarrow.parquet as pq

STOPWATCH = Path(__file__).with_name("stopwatch.py")


@dataclass
class Run:
    """The time, the peak memory and the rows of `solves.parquet`."""

    seconds: float
    mebibytes: float
    solves: list[dict[str, Any]]


def run_file(binary: Path, experiment: Path, threads: int) -> Run:
    """Runs into a new folder, so that nothing is cached."""
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "results")
        command = [str(binary), "run", str(experiment), "--out", str(out), "--offline"]
        timed = [sys.executable, str(STOPWATCH), *command, "--threads", str(threads)]
        ended = subprocess.run(timed, capture_output=True, text=True, check=False)
        if ended.returncode != 0:
            raise SystemExit(f"{experiment} failed:\n{ended.stderr}")
        seconds, mebibytes = map(float, ended.stdout.split())
        return Run(seconds, mebibytes, pq.read_table(out / "solves.parquet").to_pylist())


def median(runs: list[Run]) -> Run:
    """The run with the median time."""
    seconds = statistics.median_high(run.seconds for run in runs)
    return next(run for run in runs if run.seconds == seconds)


def run(binary: Path, experiment: str, runs: int = 9, threads: int = 1) -> Run:
    """The median of several runs of this text."""
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "benchmark.toml")
        file.write_text(experiment, encoding="utf-8")
        return median([run_file(binary, file, threads) for _ in range(runs)])
