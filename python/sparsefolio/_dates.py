"""The dates in an index, and matching a Series to them."""

import datetime
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ._native import Notice
from ._numbers import numbers, refusal

# Whole numbers in these ranges are dates, as they are in a file. Any others count rows.
NUMBERED_DATES = {
    "%Y": (1700, 2100),
    "%Y%m": (170001, 210012),
    "%Y%m%d": (17000101, 21001231),
}
# The least whole number that the library may read as a date in some other way, such as Unix time.
LEAST_DATE = 100_000
# February has 28 days, and the last trading day of a month may come three days early.
SHORTEST_MONTH = pd.Timedelta(days=25)
# The days by which a weekend and holidays may put off the next trading day.
LONGEST_HOLIDAY = 4


def counts_rows(index: "pd.Index[Any]", keys: Mapping[str, Any]) -> bool:
    """Whether the index is row numbers."""
    if not pd.api.types.is_numeric_dtype(index):
        return False
    if len(index) == 0:
        return True
    if keys.get("date_format") is not None and not isinstance(index, pd.RangeIndex):
        return False
    first, last = NUMBERED_DATES["%Y"]
    if first <= index.min() and index.max() <= last:
        # Rows 1800 to 1900 of a long frame look like years too.
        return keys.get("periods_per_year") not in (None, 1)
    return bool(index.min() < LEAST_DATE)


def stamps_of(index: "pd.Index[Any]") -> "pd.Index[Any]":
    """Periods as their last days, and Python's and Arrow's dates as pandas' own."""
    if isinstance(index, pd.PeriodIndex):
        return index.to_timestamp(how="end").normalize()
    if not isinstance(index, pd.DatetimeIndex) and len(index) > 0:
        zones = {getattr(label, "tzinfo", None) for label in index}
        if len(zones) == 1 and all(isinstance(label, datetime.date) for label in index):
            return pd.DatetimeIndex(list(index))
    return index


def spelt(index: "pd.Index[Any]", keys: Mapping[str, Any], what: str) -> list[str] | None:
    """Each row's date as text, which is read as a file's would be. None for row numbers."""
    if index.hasnans:
        raise refusal(f"a row of {what} has no date", "drop that row, or give it its date")
    if counts_rows(index, keys):
        if not index.is_monotonic_increasing:
            raise refusal(
                f"the rows of {what} have no dates, and their numbers do not rise",
                "use sort_index(), or reset_index(drop=True) if the oldest is first already",
            )
        return None
    index = stamps_of(index)
    if pd.api.types.is_float_dtype(index):
        return [f"{number:.15g}" for number in index]
    if not isinstance(index, pd.DatetimeIndex):
        return [str(label) for label in index]
    local = index.tz_localize(None)
    has_zone = index.tz is not None and str(index.tz).upper() not in ("UTC", "UTC+00:00")
    if keys.get("time_zone") is None and (has_zone or local.is_normalized):
        return list(np.datetime_as_string(local.to_numpy(), "D").tolist())
    # As in a Parquet file, the library says which day these moments are on, or warns that it cannot.
    moments = local if index.tz is None else index.tz_convert(None)
    return [f"{moment}+00:00" for moment in np.datetime_as_string(moments.to_numpy(), "s")]


def days_of(index: "pd.Index[Any]", keys: Mapping[str, Any]) -> pd.DatetimeIndex | None:
    """Each row's day in the calendar, where that is evident."""
    index = stamps_of(index)
    if len(index) == 0 or isinstance(index, pd.MultiIndex) or counts_rows(index, keys):
        return None
    if isinstance(index, pd.DatetimeIndex):
        zone = keys.get("time_zone")
        if isinstance(zone, str) and not index.tz_localize(None).is_normalized:
            try:
                index = pd.to_datetime(index, utc=True).tz_convert(zone)
            except (KeyError, ValueError):
                return None  # The library refuses that zone.
        return index.tz_localize(None).normalize()
    text, pattern = index.astype(str), "ISO8601"
    for spelling, (first, last) in NUMBERED_DATES.items():
        if text.str.isdecimal().all() and all(first <= int(each) <= last for each in text):
            pattern = spelling
    try:
        days = pd.to_datetime(text, format=pattern)
    except (ValueError, OverflowError):
        return None
    return days + pd.offsets.YearEnd(0) if pattern == "%Y" else days_of(days, keys)


def comparable(
    own: "pd.Index[Any]", wanted: "pd.Index[Any]", keys: Mapping[str, Any]
) -> "tuple[pd.Index[Any], pd.Index[Any]]":
    """Two indexes as months if both are monthly or slower, else as days, else as they are."""
    own_days, days = days_of(own, keys), days_of(wanted, keys)
    if own_days is None or days is None:
        return own, wanted
    steps = [each.sort_values().to_series().diff().dropna() for each in (own_days, days)]
    period = "M" if all((each >= SHORTEST_MONTH).all() for each in steps) else "D"
    return own_days.to_period(period), days.to_period(period)


def matched(
    series: "pd.Series[float]", index: "pd.Index[Any]", key: str, keys: Mapping[str, Any]
) -> NDArray[np.float64] | None:
    """The value of `series` on each date of `index`, and NaN where it has none.

    None if it is on another calendar, which the library lays on the data's as it does a file's.
    """
    values = numbers(series, f"`{key}`", 1)
    is_dated = days_of(series.index, keys) is not None and days_of(index, keys) is not None
    if is_dated and keys.get(f"{key}_unit") is not None:
        return None  # A period earns the yield of an earlier date.
    if series.index.equals(index):
        return values
    own, wanted = comparable(series.index, index, keys)
    if not own.is_unique:
        cause = f"`{key}` has {own[own.duplicated()][0]} twice"
        raise refusal(cause, "keep one value for each date")
    rows = own.get_indexer(wanted)
    lost = between(own[~np.isnan(values)], wanted)
    is_fold = bool(keys.get("allow_date_gaps")) and skips(wanted)
    if is_dated and not is_fold and (len(lost) > 0 or (rows < 0).any()):
        return None
    if (rows < 0).all():
        cause = f"the data has {wanted[0]}, and `{key}` has none of its dates"
        raise refusal(cause, "give both the same index, or give an array to match them by position")
    if len(lost) > 0 and (key, keys.get("values")) != ("benchmark", "prices"):
        cause = f"`{key}` has returns on {len(lost)} dates between the data's, the first {lost[0]}"
        if not is_fold or 2 * len(set(wanted.sort_values().searchsorted(lost))) >= len(wanted):
            remedy = "compound it over the data's periods, or drop those dates"
            raise refusal(cause, remedy)
        warnings.warn(f"{cause}; they were left out with the dates that the data skips", Notice, 2)
    return np.where(rows < 0, np.nan, values[rows])


def between(own: "pd.Index[Any]", wanted: "pd.Index[Any]") -> "pd.Index[Any]":
    """The labels of `own` that lie among those of `wanted`, but are none of them."""
    are_numbers = all(map(pd.api.types.is_numeric_dtype, (own, wanted)))
    if are_numbers or (isinstance(own, pd.PeriodIndex) and own.dtype == wanted.dtype):
        return own[(own > wanted.min()) & (own < wanted.max())].difference(wanted)
    # Labels in no known order do so if they are among them in their own index.
    used = np.flatnonzero(own.isin(wanted))
    return own[min(used, default=0) : max(used, default=0)].difference(wanted)


def skips(index: "pd.Index[Any]") -> bool:
    """Whether periods or row numbers have a break, over which nothing may be compounded."""
    if not (isinstance(index, pd.PeriodIndex) or pd.api.types.is_integer_dtype(index)):
        return False
    steps = np.diff(np.sort(index.astype("int64")))
    holiday = LONGEST_HOLIDAY if str(index.dtype) == "period[D]" else 0
    return len(steps) > 0 and bool(steps.max() > np.median(steps) + holiday)
