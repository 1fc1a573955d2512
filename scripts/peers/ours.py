"""Times the whole sparsefolio process on one experiment, and reads what it wrote."""

import statistics
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pyarrow.parquet as pq


@dataclass
class Run:
    """The median time of several runs, and the tables of the last."""

    seconds: float
    solves: list[dict[str, Any]]
    returns: list[dict[str, Any]]


def run(binary: Path, experiment: str, runs: int = 9) -> Run:
    """Runs on one thread, each time into a new folder so that nothing is cached."""
    times = []
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "benchmark.toml")
        file.write_text(experiment, encoding="utf-8")
        for index in range(runs):
            out = Path(folder, str(index))
            command = [str(binary), "run", str(file), "--out", str(out)]
            start = time.perf_counter()
            subprocess.run(
                [*command, "--threads", "1", "--offline"], check=True, stdout=subprocess.DEVNULL
            )
            times.append(time.perf_counter() - start)
        solves, returns = (
            pq.read_table(out / f"{name}.parquet").to_pylist() for name in ("solves", "returns")
        )
    return Run(statistics.median(times), solves, returns)
