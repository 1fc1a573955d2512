"""From pandas and NumPy to the tables that the library reads. It checks the numbers itself."""

import datetime
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ._native import Engine, Error

# The least whole number that is read as a date: a month, such as 192607.
LEAST_DATE = 100_000


def refusal(cause: str, remedy: str) -> Error:
    return Error(f"{cause}\nhelp: {remedy}")


def name_of(label: Any) -> str:
    """An asset's name, from its label in pandas."""
    return str(label).strip()


def numbers(data: Any, what: str, dimensions: int) -> NDArray[np.float64]:
    """`data` as an array of floats with that many dimensions, and NaN where it has no value."""
    if isinstance(data, pd.DataFrame) and data.to_numpy().dtype.kind not in "fiu":
        for label, column in data.items():
            numbers(column, f"the column {label!r} of {what}", 1)
    try:
        if isinstance(data, pd.DataFrame | pd.Series):
            data = data.to_numpy()
        values = np.asarray(data)
        if values.dtype.kind == "O":
            values = np.where(pd.isna(values), np.nan, values)
        elif values.dtype.kind not in "fiu":
            raise TypeError(f"it holds {values.dtype.name}")
        values = values.astype(np.float64, copy=False)
    except (TypeError, ValueError) as error:
        remedy = "give numbers, with NaN for a gap; dates belong in the index"
        raise refusal(f"{what} is not numeric: {error}", remedy) from None
    if np.ma.isMaskedArray(data):
        values = np.where(np.ma.getmaskarray(data), np.nan, values)
    if values.ndim != dimensions:
        wanted = (
            "one number for each row or asset" if dimensions == 1 else "a column for each asset"
        )
        raise refusal(f"{what} has the shape {values.shape}", f"give {wanted}")
    return values


def dates_of(index: "pd.Index[Any]", what: str) -> list[str] | None:
    """Each row's date as text, which is read as a file's would be. None for row numbers."""
    if isinstance(index, pd.MultiIndex):
        raise refusal(f"{what} has several levels of rows", "unstack it to a column for each asset")
    if index.hasnans:
        raise refusal(f"a row of {what} has no date", "drop that row, or give it its date")
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp(how="end")
    if isinstance(index, pd.DatetimeIndex):
        days = index.tz_localize(None).to_numpy().astype("datetime64[D]")
        return list(np.datetime_as_string(days).tolist())
    if pd.api.types.is_numeric_dtype(index) and (len(index) == 0 or index.min() < LEAST_DATE):
        if not index.is_monotonic_increasing:
            raise refusal(
                f"the rows of {what} have no dates, and their numbers do not rise",
                "use sort_index(), or reset_index(drop=True) if the oldest is first already",
            )
        return None
    return [str(day.date() if isinstance(day, datetime.datetime) else day) for day in index]


def add_series(engine: Engine, name: str, data: Any, keys: dict[str, Any]) -> list[Any]:
    """Hands over `data`, with any series among its `keys`, and returns its columns' labels."""
    what = f"the data of {name!r}"
    if isinstance(data, Mapping):
        remedy = "make it a DataFrame, so that the series are aligned"
        raise refusal(f"{what} is a dictionary", remedy)
    if isinstance(data, str) or hasattr(data, "__fspath__"):
        remedy = "name a file with `path`, or a catalogue entry with `source`"
        raise refusal(f"{what} is text", remedy)
    is_labelled = isinstance(data, pd.DataFrame)
    if not is_labelled and hasattr(data, "columns"):
        remedy = "convert it to pandas, so that its names and dates are kept"
        raise refusal(f"{what} is a table of another library", remedy)
    if is_labelled and isinstance(data.columns, pd.MultiIndex):
        remedy = 'choose one, such as data["Close"]'
        raise refusal(f"{what} has several levels of columns", remedy)
    values = numbers(data, what, 2)
    labels = list(data.columns) if is_labelled else list(range(values.shape[1]))
    dates = dates_of(data.index, what) if is_labelled else None
    names = [name_of(label) for label in labels]
    for key in ("benchmark", "risk_free"):
        series = keys.get(key)
        if not isinstance(series, pd.Series | np.ndarray):
            continue
        if is_labelled and isinstance(series, pd.Series) and not series.index.equals(data.index):
            series = aligned(series, data.index, f"`{key}`", what)
        column = numbers(series, f"`{key}`", 1)
        if len(column) != len(values):
            cause = f"`{key}` has {len(column)} rows, and {what} has {len(values)}"
            raise refusal(cause, "give one value for each row")
        own = getattr(series, "name", None)
        keys[key] = key if own is None else name_of(own)
        while keys[key] in names:
            keys[key] += "'"
        names.append(keys[key])
        values = np.column_stack([values, column])
    engine.add_series(name, names, values.tobytes(order="F"), dates)
    return labels


def aligned(data: Any, labels: "pd.Index[Any]", what: str, other: str) -> Any:
    """The rows of `data` that have these labels, in their order."""
    if not data.index.is_unique:
        twice = data.index[data.index.duplicated()][0]
        raise refusal(f"{what} has the label {twice!r} twice", "keep one")
    places = data.index.get_indexer(labels)
    if (places < 0).any():
        absent = labels[places < 0][0]
        raise refusal(f"{other} has {absent!r}, and {what} has not", "give both the same labels")
    return data.iloc[places]


def add_moments(engine: Engine, name: str, mean: Any, covariance: Any) -> list[Any]:
    """Hands over a mean and a covariance, matched by their labels, and returns those."""
    if isinstance(mean, Mapping):
        mean = pd.Series(mean)
    shape, size = numbers(covariance, "`covariance`", 2).shape, len(numbers(mean, "`mean`", 1))
    if shape != (size, size):
        cause = f"`covariance` has the shape {shape}, and `mean` has {size} assets"
        raise refusal(cause, "give a square covariance of the same assets")
    labels = mean.index if isinstance(mean, pd.Series) else pd.RangeIndex(size)
    if isinstance(covariance, pd.DataFrame):
        if not isinstance(mean, pd.Series):
            labels = covariance.columns
        other = "`mean`" if isinstance(mean, pd.Series) else "the heading of `covariance`"
        covariance = aligned(covariance, labels, "the index of `covariance`", other)
        covariance = aligned(covariance.T, labels, "the heading of `covariance`", other).T
    engine.add_moments(
        name,
        [name_of(label) for label in labels],
        numbers(mean, "`mean`", 1).tobytes(),
        numbers(covariance, "`covariance`", 2).tobytes(),
    )
    return list(labels)
