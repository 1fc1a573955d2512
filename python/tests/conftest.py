"""These tests run against the installed wheel, each in an empty folder."""

import os
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest


@pytest.fixture(autouse=True)
def sandbox(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("SPARSEFOLIO_DATA", raising=False)
    monkeypatch.setenv("SPARSEFOLIO_CACHE", str(tmp_path / "cache"))
    # Nothing listens on this port, so no test can reach a publisher.
    monkeypatch.setenv("SPARSEFOLIO_MIRROR", "http://127.0.0.1:9")
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)


@pytest.fixture
def repository():
    return Path(__file__).resolve().parents[2]


@pytest.fixture
def returns():
    """Eight years of nine stocks with a common factor, whose names are in no order."""
    random = np.random.default_rng(7)
    values = random.normal(0.01, 0.03, (96, 1)) + random.normal(0, 0.04, (96, 9))
    dates = pd.period_range("2010-01", periods=96, freq="M").to_timestamp(how="end").normalize()
    return pd.DataFrame(values.round(6), index=dates, columns=list("QWERTYUIO"))
