"""Hands data over to the library, which checks it as it checks a file.

A column of numbers for each asset goes as it is. Any other table, such as a long one or a
ticker's quotes, goes as the bytes of a file, so that the command's own reader lays it out.
"""

import io
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import pyarrow

from ._dates import counts_rows, days_of, matched, spelt, stamps_of
from ._native import Engine
from ._numbers import covariance_of, in_pandas, name_of, numbers, refusal

SERIES_KEYS = ("benchmark", "risk_free")
# Headings that tell the reader of files something: a closing price, a unit, or a part of a date.
TELLING = re.compile(r"(close|adjusted|px_last|\(%\)|^date|^year|^month)$", re.IGNORECASE)
NUMERIC = ("floating", "integer", "mixed-integer-float", "decimal", "empty")


def frame_of(data: Any, what: str) -> pd.DataFrame:
    """Any table as a DataFrame. Its one column of dates becomes its index, if it has no other."""
    if isinstance(data, Mapping):
        remedy = "make it a DataFrame, so that the series are aligned"
        raise refusal(f"{what} is a dictionary", remedy)
    if isinstance(data, str) or hasattr(data, "__fspath__"):
        remedy = "name a file with `path`, or a catalogue entry with `source`"
        raise refusal(f"{what} is text", remedy)
    data = in_pandas(data)
    if isinstance(data, pd.Series) and data.index.nlevels > 1:
        return data.to_frame("value" if data.name is None else data.name)
    if not isinstance(data, pd.DataFrame):
        if hasattr(data, "columns"):
            remedy = "convert it to pandas or polars, so that its names and dates are kept"
            raise refusal(f"{what} is a table of another library", remedy)
        return pd.DataFrame(numbers(data, what, 2), copy=False)
    if not counts_rows(data.index, {}) or not data.columns.is_unique:
        return data
    others = data.select_dtypes(exclude="number").items()
    dated = [label for label, cells in others if kind_of(cells).startswith(("date", "period"))]
    return data.set_index(dated[0]) if len(dated) == 1 else data


def kind_of(cells: "pd.Series[Any]") -> str:
    return str(pd.api.types.infer_dtype(cells, skipna=True))


def is_wide(frame: pd.DataFrame, keys: Mapping[str, Any]) -> bool:
    """Whether each column is plainly one series, so that a file's reader would have no choice."""
    if frame.index.nlevels > 1 or frame.columns.nlevels > 1 or not frame.index.is_unique:
        return False
    if isinstance(stamps_of(frame.columns), pd.DatetimeIndex):
        return False
    if any(key.endswith("_column") and value is not None for key, value in keys.items()):
        return False
    if any(TELLING.search(name_of(label)) for label in frame.columns):
        return False
    others = [(kind_of(cells), cells) for _, cells in frame.select_dtypes(exclude="float").items()]
    if any(kind not in NUMERIC for kind, _ in others):
        return False
    whole = (
        pd.Index(cells.dropna().astype("int64")) for kind, cells in others if kind == "integer"
    )
    return not (counts_rows(frame.index, keys) and any(map(may_label_rows, whole)))


def may_label_rows(column: "pd.Index[int]") -> bool:
    """Whether a column of whole numbers may be dates or a counter."""
    return days_of(column, {}) is not None or bool((np.diff(column) == 1).all())


def file_of(frame: pd.DataFrame, keys: Mapping[str, Any]) -> bytes:
    """As Parquet, or as CSV where Parquet cannot hold it."""
    index = frame.index
    has_labels = not pd.api.types.is_integer_dtype(index) or index.name is not None
    if index.nlevels == 1:
        has_labels |= days_of(index, keys) is not None
        frame = frame.set_axis(stamps_of(index).rename(index.name or "date"))
    if frame.columns.nlevels == 1 and not isinstance(stamps_of(frame.columns), pd.DatetimeIndex):
        frame = frame.rename(columns=name_of)
        if has_labels:
            # A level that was kept as a column too needs no second copy.
            levels = [level for level in frame.index.names if level not in frame.columns]
            frame = frame.reset_index(levels if len(levels) < index.nlevels else None)
            has_labels = False
        try:
            file = io.BytesIO()
            frame.reset_index(drop=True).to_parquet(file, compression=None, index=False)
            return file.getvalue()
        except (pyarrow.ArrowException, ValueError):
            pass  # A name comes twice, or a column mixes numbers and text.
    return bytes(frame.to_csv(index=has_labels).encode(errors="backslashreplace"))


def series_of(value: Any, key: str) -> Any:
    """A Series or an array, if `value` holds one series. Anything else is returned as it is."""
    value = in_pandas(value)
    if isinstance(value, pd.DataFrame):
        frame = frame_of(value, f"`{key}`")
        return frame.iloc[:, 0] if frame.shape[1] == 1 else value
    return value


def with_series(frame: pd.DataFrame, keys: dict[str, Any], has_labels: bool) -> pd.DataFrame:
    """Makes each series among `keys` that has the rows of `frame` its column, and the key its name."""
    for key in SERIES_KEYS:
        series = series_of(keys.get(key), key)
        if has_labels and isinstance(series, pd.Series):
            column = matched(series, frame.index, key, keys)
        elif isinstance(series, pd.Series | np.ndarray):
            column = numbers(series, f"`{key}`", 1)
        else:
            continue
        if column is None:
            continue
        if len(column) != len(frame):
            cause = f"`{key}` has {len(column)} rows, and the data has {len(frame)}"
            raise refusal(cause, "give one value for each row")
        own, names = getattr(series, "name", None), set(map(name_of, frame.columns))
        keys[key] = key if own is None else name_of(own)
        while keys[key] in names:
            keys[key] += "'"
        added = pd.DataFrame({keys[key]: column}, index=frame.index)
        frame = pd.concat([frame, added], axis=1)
    return frame


def side_file(table: Any, key: str, keys: Mapping[str, Any]) -> bytes:
    """A Series or a table that stands for a file beside the data."""
    if isinstance(table, pd.Series) and table.index.nlevels == 1:
        table = table.to_frame(key if table.name is None else table.name)
    frame = frame_of(table, f"`{key}`")
    # The data's `time_zone` holds for its moments too.
    days = days_of(frame.index, keys) if keys.get("time_zone") else None
    return file_of(frame if days is None else frame.set_axis(days), keys)


def add_data(
    engine: Engine, name: str, data: Any, keys: dict[str, Any], holdings: list[str] | None = None
) -> list[Any]:
    """Hands over `data`, with any series among its `keys`.

    Returns the labels of its columns, if each is a series. With `holdings`, which it may lack,
    it is a selection from a larger universe.
    """
    what = f"the data of {name!r}"
    data = in_pandas(data)
    frame = frame_of(data, what)
    if holdings is None and not is_wide(frame, keys):
        engine.add_file(name, file_of(frame, keys))
        return []
    labels = list(frame.columns)
    dates = spelt(frame.index, keys, what)
    frame = with_series(frame, keys, isinstance(data, pd.DataFrame))
    values = numbers(frame, what, 2).tobytes(order="F")
    engine.add_series(name, [name_of(label) for label in frame.columns], values, dates, holdings)
    return labels


def add_moments(engine: Engine, name: str, mean: Any, covariance: Any) -> list[Any]:
    """Hands over a mean and a covariance, matched by their labels, and returns those."""
    mean, covariance = in_pandas(mean), in_pandas(covariance)
    if isinstance(mean, Mapping):
        mean = pd.Series(mean)
    elif isinstance(mean, pd.DataFrame) and len(mean) == 1:
        mean = mean.iloc[0]
    shape, size = numbers(covariance, "`covariance`", 2).shape, len(numbers(mean, "`mean`", 1))
    if shape != (size, size):
        cause = f"`covariance` has the shape {shape}, and `mean` has {size} assets"
        raise refusal(cause, "give a square covariance of the same assets")
    labels, other = pd.RangeIndex(size), "`mean`"
    if isinstance(mean, pd.Series):
        labels = mean.index
    elif isinstance(covariance, pd.DataFrame):
        labels, other = covariance.columns, "the heading of `covariance`"
    engine.add_moments(
        name,
        [name_of(label) for label in labels],
        numbers(mean, "`mean`", 1).tobytes(),
        covariance_of(covariance, labels, other).tobytes(),
    )
    return list(labels)
