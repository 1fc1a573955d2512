"""Names and numbers from pandas and NumPy, in the forms that the library takes."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ._native import Error


def refusal(cause: str, remedy: str) -> Error:
    return Error(f"{cause}\nhelp: {remedy}")


def unicode(text: str) -> str:
    """Rust's text cannot hold the lone surrogates by which Python keeps undecodable bytes."""
    return text.encode(errors="backslashreplace").decode()


def name_of(label: Any) -> str:
    """An asset's name, from its label in pandas."""
    return unicode(str(label).strip())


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
    except (TypeError, ValueError, OverflowError) as error:
        raise refusal(
            f"{what} is not numeric: {error}", "give numbers, with NaN for a gap"
        ) from None
    if np.ma.isMaskedArray(data):
        values = np.where(np.ma.getmaskarray(data), np.nan, values)
    if values.ndim != dimensions:
        wanted = (
            "one number for each row or asset" if dimensions == 1 else "a column for each asset"
        )
        raise refusal(f"{what} has the shape {values.shape}", f"give {wanted}")
    return values


def in_pandas(data: Any) -> Any:
    """A table of polars or Arrow as a DataFrame. A column of theirs has no labels, so is an array."""
    if hasattr(data, "collect_schema") and hasattr(type(data), "collect"):
        data = data.collect()
    if not hasattr(type(data), "to_pandas"):
        return data
    converted = data.to_pandas()
    has_labels = isinstance(converted, pd.DataFrame) or hasattr(data, "dims")
    return converted if has_labels else converted.to_numpy()


def aligned(data: Any, labels: "pd.Index[Any]", what: str, other: str) -> Any:
    """The rows of `data` that have these labels, in their order."""
    if not data.index.is_unique:
        twice = data.index[data.index.duplicated()][0]
        raise refusal(f"{what} has the label {twice!r} twice", "keep one")
    rows = data.index.get_indexer(labels)
    if (rows < 0).any():
        absent = labels[rows < 0][0]
        raise refusal(f"{other} has {absent!r}, and {what} has not", "give both the same labels")
    return data.iloc[rows]


def covariance_of(data: Any, labels: "pd.Index[Any]", other: str) -> NDArray[np.float64]:
    """A square matrix in the order of `labels`, which are those of `other`."""
    if isinstance(data, pd.DataFrame):
        kinds = [getattr(kind, "numpy_dtype", kind) for kind in data.dtypes]
        data = aligned(data, labels, "the index of `covariance`", other)
        data = aligned(data.T, labels, "the heading of `covariance`", other).T
    else:
        kinds = [np.asarray(data).dtype]
    matrix = numbers(data, "`covariance`", 2)
    precision = max((float(np.finfo(kind).eps) for kind in kinds if kind.kind == "f"), default=0.0)
    return matrix if precision <= np.finfo(float).eps else without_rounding(matrix, precision)


def without_rounding(matrix: NDArray[np.float64], precision: float) -> NDArray[np.float64]:
    """Makes a covariance of short floats symmetric and semidefinite, if only rounding is in the way.

    Any other is returned as it is, for the library to refuse.
    """
    variances = np.diag(matrix)
    if not np.isfinite(matrix).all() or (variances < 0).any():
        return matrix
    deviations = np.sqrt(np.where(variances > 0, variances, 1.0))
    scale = np.outer(deviations, deviations)
    # Each correlation has been rounded a few times, and an eigenvalue moves by at most their sum.
    error = 8 * precision
    if (np.abs(matrix - matrix.T) > error * scale).any():
        return matrix
    matrix = (matrix + matrix.T) / 2
    values, vectors = np.linalg.eigh(matrix / scale)
    if not -error * len(matrix) <= values[0] < 0:
        return matrix
    return np.asarray((vectors * values.clip(min=0)) @ vectors.T * scale)
