"""Data in memory gives what the same table gives as a file."""

import warnings

import numpy as np
import pandas as pd
import polars as pl
import pyarrow
import pytest
import sparsefolio as sf

SPARSE = {"model": "min-variance", "max_assets": 3}
TRACKER = {"model": "index-tracking", "max_assets": 2}
MIX = {"W": 0.6, "U": 0.4}


def held(solution):
    return solution.weights[solution.weights > 1e-9].to_dict()


def mix(returns):
    return returns[list(MIX)] @ pd.Series(MIX)


def backtest(**dataset):
    """Its returns and its warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        results = sf.run(
            {
                "datasets": [{"name": "d", **dataset}],
                "windows": [{"train": 12, "hold": 6}],
                "methods": [{"model": "equal-weight"}],
            }
        )
    return results.returns, [str(notice.message) for notice in caught]


def long(returns):
    table = returns.rename_axis(index="date", columns="ticker").stack()
    return table.rename("ret").reset_index()


def quotes(returns):
    close = 50 * (1 + returns["Q"]).cumprod()
    return pd.DataFrame(
        {"Open": close.shift().bfill(), "High": 1.3 * close, "Low": 0.7 * close, "Close": close}
    ).assign(**{"Adj Close": close * np.linspace(0.8, 1, len(close)), "Volume": 1000})


def stamped_in_utc(returns):
    months = pd.date_range("2010-01-01", periods=len(returns), freq="MS", tz="Europe/Berlin")
    return returns.set_axis(months.tz_convert("UTC"))


@pytest.mark.parametrize(
    ("form", "keys"),
    [
        (long, {}),
        (lambda x: long(x).sample(frac=1, random_state=1), {}),
        (lambda x: long(x).set_index(["date", "ticker"]), {}),
        (lambda x: long(x).set_index("date"), {}),
        (
            lambda x: long(x).set_axis(["a", "b", "c"], axis=1).assign(d=1.5),
            {"date_column": "a", "asset_column": "b", "value_column": "c"},
        ),
        (lambda x: x.rename_axis("day").reset_index(), {}),
        (lambda x: x.assign(note="text"), {}),
        (lambda x: x.set_axis(x.index.strftime("%Y%m").astype(int)), {}),
        (lambda x: x.set_axis(x.index.strftime("%d/%m/%Y")), {}),
        (lambda x: x.set_axis(range(1920, 2016)), {}),
        (lambda x: x.set_axis(np.arange(1920, 2016)).rename_axis("year")[::-1], {"start": 1950}),
        (lambda x: (100 * x).add_suffix(" (%)"), {}),
        (lambda x: x.mask(x > 0.15, -99.99), {}),
        (lambda x: x.assign(Z=0.0), {}),
        (quotes, {}),
        (stamped_in_utc, {}),
        (stamped_in_utc, {"time_zone": "Europe/Berlin"}),
    ],
)
def test_a_frame_gives_the_returns_and_warnings_of_its_file(returns, form, keys):
    frame = form(returns)
    frame.to_parquet("d.parquet", index=False if "date" in frame else None)
    ours, theirs = backtest(data=frame, **keys), backtest(path="d.parquet", **keys)
    pd.testing.assert_frame_equal(ours[0], theirs[0], check_exact=True)
    assert ours[1] == theirs[1] and ours[0].date.notna().all()


def test_months_stamped_in_utc_get_a_warning_until_their_zone_is_given(returns):
    frame = stamped_in_utc(returns)
    assert "time_zone" in backtest(data=frame)[1][0]
    found, notices = backtest(data=frame, time_zone="Europe/Berlin")
    assert found.date[0] == pd.Timestamp("2011-01-31") and not notices


def test_what_parquet_cannot_hold_is_read_too(returns):
    expected = backtest(data=returns)[0]
    prices = pd.concat([returns[:1].shift(-1, freq="ME") * 0, returns]).add(1).cumprod()
    downloaded = pd.concat(
        {"Close": prices, "Open": 0 * prices + 1}, axis=1, names=["Price", "Ticker"]
    )
    coded = long(returns).astype({"ret": object})
    coded.loc[len(coded)] = [returns.index[0], "NEW", "C"]
    for frame in (downloaded.rename_axis("Date"), coded, returns.T):
        np.testing.assert_allclose(backtest(data=frame)[0].net, expected.net, atol=1e-12)


def test_whole_prices_keep_their_labels_and_a_column_of_months_is_no_asset(returns):
    prices = (500 * (1 + returns).cumprod()).astype(int).set_axis(range(9), axis=1)
    undated = sf.solve(prices.reset_index(drop=True), values="prices", **SPARSE).weights
    assert undated.index.tolist() == list(range(9))
    months = prices.set_axis(prices.index.strftime("%Y%m").astype(int)).add_prefix("S")
    dated = sf.solve(months.rename_axis("when").reset_index(), values="prices", **SPARSE).weights
    np.testing.assert_allclose(dated, undated)


def test_tables_of_polars_and_arrow(returns):
    expected = sf.solve(returns, **SPARSE).weights
    wide = pl.from_pandas(returns.rename_axis("when").reset_index()).cast({"when": pl.Date})
    forms = [wide, wide.lazy(), wide.reverse(), wide.drop("when"), pyarrow.table(returns)]
    for form in [*forms, pl.from_pandas(long(returns))]:
        found = sf.solve(form, **SPARSE).weights
        np.testing.assert_allclose(found[expected.index], expected, atol=1e-12)
    dated = wide.select("when", index=pl.Series(mix(returns).to_numpy()))
    for benchmark in (dated.reverse(), dated["index"]):
        assert held(sf.solve(wide, benchmark=benchmark, **TRACKER)) == pytest.approx(MIX)


@pytest.mark.parametrize(
    "spell",
    [
        lambda x: x[::-1],
        lambda x: x.tz_localize("America/New_York"),
        lambda x: x.to_period("M"),
        lambda x: x.to_period("M").to_timestamp(),
        lambda x: x.set_axis(x.index.date),
        lambda x: x.set_axis(x.index.strftime("%Y-%m-%d")),
        lambda x: x.set_axis(x.index.strftime("%Y%m").astype(int)),
        lambda x: x.set_axis(x.index + pd.Timedelta(hours=16)),
        lambda x: x.to_frame(),
    ],
)
def test_a_series_is_matched_by_date_however_that_is_spelt(returns, spell):
    data = returns[5:-5].tz_localize("Europe/London")
    assert held(sf.solve(data, benchmark=spell(mix(returns)), **TRACKER)) == pytest.approx(MIX)


def test_no_return_of_a_series_is_dropped(returns):
    daily = returns[:91].set_axis(pd.date_range("2021-01-02", periods=91)) / 10
    weekly = (1 + daily).resample("W-FRI").prod() - 1
    assert held(sf.solve(weekly, benchmark=daily["Q"], **TRACKER)) == pytest.approx({"Q": 1.0})
    with pytest.raises(sf.Error, match="2014-03"):
        sf.solve(returns, benchmark=returns["Q"].drop("2014-03-31"), **TRACKER)
    with pytest.raises(sf.Error, match="between the data's"):
        sf.solve(daily.reset_index(drop=True)[::2], risk_free=pd.Series(np.zeros(91)), **SPARSE)


@pytest.mark.parametrize("form", [lambda x: x, long])
def test_frames_stand_for_the_files_beside_the_data(returns, form):
    days = pd.bdate_range("2009-12-01", "2017-12-31")
    sides = {
        "benchmark": mix(returns).rename("index"),
        "risk_free": pd.Series(np.linspace(1, 4, len(days)), days, name="bill"),
        "size": (1 + returns).cumprod(),
    }
    members = pd.DataFrame({"asset": list("QWER"), "start": returns.index[[0, 0, 0, 40]]})
    members["end"] = pd.to_datetime([None, "2015-06-30", None, None])
    members.to_csv("members.csv", index=False)
    for name, table in sides.items():
        table.rename_axis("date").to_csv(f"{name}.csv")
    files = {name: {"path": f"{name}.csv"} for name in sides}

    def run(size, **keys):
        keys |= {"fields": {"size": size}, "risk_free_unit": "yearly-percent", "max_halt": 3}
        dataset = {"data": form(returns), **keys}
        study = {"windows": [{"train": 12, "hold": 6}], "methods": [{"model": "equal-weight"}]}
        return sf.run({"datasets": [dataset], **study})

    ours, theirs = run(universe=members, **sides), run(universe="members.csv", **files)
    pd.testing.assert_frame_equal(ours.returns, theirs.returns, check_exact=True)
    assert ours.manifest["datasets"][0]["hash"] == theirs.manifest["datasets"][0]["hash"]
    assert (
        set(ours.weights.asset) == set("QWER") and ours.returns.risk_free.between(1e-3, 4e-3).all()
    )


def test_daily_levels_serve_as_the_benchmark_of_weekly_prices(returns):
    prices = (1 + returns / 10).cumprod().set_axis(pd.date_range("2021-01-02", periods=96))
    found = sf.solve(prices[::7], values="prices", benchmark=prices["T"], **TRACKER)
    assert held(found) == pytest.approx({"T": 1.0})


@pytest.mark.parametrize("rows", [96, 5])
def test_a_covariance_is_checked_to_its_own_precision(returns, rows):
    sample = returns[:rows]
    deviation, correlation = sample.std().to_numpy("float32"), sample.corr().to_numpy("float32")
    covariance = deviation[:, None] * correlation * deviation[None, :]
    assert (covariance != covariance.T).any()
    found = sf.solve(covariance=covariance, model="min-variance")
    assert found.objective == pytest.approx(
        sf.solve(sample, model="min-variance").objective, abs=1e-9
    )
    if rows > 9:
        direction = np.linalg.solve(sample.cov(), np.ones(9))
        short = sf.solve(covariance=covariance, model="min-variance", allow_short=True)
        np.testing.assert_allclose(short.weights, direction / direction.sum(), atol=1e-5)
    covariance[0, 1] *= 1.01
    with pytest.raises(sf.Error, match="not symmetric"):
        sf.solve(covariance=covariance, model="min-variance")
