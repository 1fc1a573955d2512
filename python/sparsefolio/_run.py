"""An experiment, and its results."""

import json
import os
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow.parquet

from . import _native
from ._experiment import engine_for, text_of, warn
from ._numbers import refusal

TABLES = ("summary", "returns", "weights", "solves", "tests")


@dataclass(frozen=True, eq=False, repr=False)
class Results:
    """The tables of a result folder. It prints as the overview that the command prints."""

    summary: pd.DataFrame
    """A row for each job, with its metrics."""
    returns: pd.DataFrame
    """A row for each job and test period."""
    weights: pd.DataFrame
    """A row for each job, step and asset held."""
    solves: pd.DataFrame
    """A row for each job and step, with its status, objective and bound."""
    tests: pd.DataFrame
    """A row for each comparison."""
    manifest: dict[str, Any]
    """What was run, on which data, by which program."""
    folder: Path | None
    """Where `tables.md`, `tables.tex` and `report.html` are; None if nothing was kept."""
    _overview: str
    traces: pd.DataFrame | None = None
    """With `trace`, a row for each improvement in each solve."""

    def __repr__(self) -> str:
        return self._overview.rstrip()


def load(folder: Path, overview: str) -> Results:
    def table(name: str) -> Any:
        # An open file, so that no part of the path is taken for an address or a partition.
        with (folder / f"{name}.parquet").open("rb") as file:
            return pyarrow.parquet.ParquetFile(file).read().to_pandas(date_as_object=False)

    manifest = json.loads((folder / "manifest.json").read_text(encoding="utf-8"))
    names = [*TABLES, "traces"] if manifest.get("experiment", {}).get("trace") else TABLES
    tables = {name: table(name) for name in names}
    return Results(**tables, manifest=manifest, folder=folder, _overview=overview)


def read(folder: str | os.PathLike[str]) -> Results:
    """Opens a result folder, whether Python or the command wrote it.

    Raises:
        Error: If it holds no results, damaged ones, or ones in a newer format.
    """
    return load(Path(folder), _native.read(Path(folder)))


def run(
    experiment: Mapping[str, Any] | str | os.PathLike[str],
    out: str | os.PathLike[str] | None = None,
    *,
    threads: int | None = None,
    force: bool = False,
    offline: bool = False,
) -> Results:
    """Runs what is not cached of an experiment, and writes its results.

        >>> results = run({
        ...     "datasets": [{"name": "ff30"}],
        ...     "windows": [{"train": 60, "hold": 12}],
        ...     "methods": [{"name": "1/N", "model": "equal-weight"}],
        ... })
        >>> results.summary["method"].tolist()
        ['1/N']

    Args:
        experiment: The path of a TOML file, or a dictionary with the same keys. There a dataset
            may have `data`, a DataFrame or an array, and a method may have `function`, which takes
            a `Problem` and returns weights. A function's jobs are computed on every run.
        out: The result folder. By default `results/<file stem>` for a file; for a dictionary
            nothing is kept on disk.
        threads: The most threads to use; all cores by default. No result depends on it.
        force: Computes cached jobs again.
        offline: Forbids downloads.

    Raises:
        Error: If the experiment is refused, or its results cannot be written. A failed job is no
            error: it gives a `Notice`, and its message is in `solves`.
    """
    engine = engine_for(offline, threads, force)
    if isinstance(experiment, Mapping):
        # Messages quote the dictionary as TOML under this name, and its stem titles the reports.
        file = Path(f"{Path(out or '').name or 'experiment'}.dict")
        text = text_of(engine, experiment)
    elif isinstance(experiment, str | os.PathLike):
        file, text = Path(experiment), None
        out = out or Path("results", file.stem.strip(".") or "experiment")
    else:
        cause = f"the experiment is of the type {type(experiment).__name__}"
        raise refusal(cause, "give a dictionary, or the path of a TOML file")
    if out is not None:
        overview, notices = engine.run(file, text, Path(out))
        results = load(Path(out), overview)
    else:
        with tempfile.TemporaryDirectory() as scratch:
            overview, notices = engine.run(file, text, Path(scratch))
            results = replace(load(Path(scratch), overview), folder=None)
    warn(notices)
    return results
