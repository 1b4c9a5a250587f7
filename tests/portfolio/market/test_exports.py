"""Real vendors' files, against pandas told by hand how to read each."""

import numpy as np
import pandas as pd
import pytest
from price_tables import assert_same

from portfolio.market import load_cash_rate, load_market
from portfolio.support.errors import InputError

ONE_ASSET = {
    "ariva_sap": ("Schlusskurs", {"sep": ";", "decimal": ",", "thousands": "."}),
    "investing_sp500": ("Price", {"thousands": ","}),
    "nasdaq_aapl": ("Close/Last", {"skipinitialspace": True}),
    "stooq_aapl": ("Close", {}),
    "yahoo_gold": ("Adj Close", {}),
    "yfinance_history": ("Close", {}),
}


@pytest.fixture
def exports(shared_data):
    return shared_data / "exports"


@pytest.mark.parametrize("name", ONE_ASSET)
def test_a_file_of_one_asset(exports, name):
    column, options = ONE_ASSET[name]
    raw = pd.read_csv(exports / f"{name}.csv", index_col=0, **options)[column].dropna()
    values = [float(str(value).lstrip("$")) for value in raw]
    expected = pd.DataFrame({name: values}, pd.to_datetime(raw.index.str[:10])).sort_index()
    market = load_market(prices=exports / f"{name}.csv")
    assert_same(market.prices, expected)
    assert f"'{column}' is used" in market.notes[0]


def test_yfinance_download(exports):
    path = exports / "yfinance_download.csv"
    expected = pd.read_csv(path, header=[0, 1], index_col=0, parse_dates=True)
    market = load_market(prices=path)
    assert_same(market.prices, expected["Adj Close"])
    assert_same(market.unadjusted, expected["Close"])
    assert_same(load_market(prices=path, price_column="open").prices, expected["Open"])


def test_long_format(exports):
    rows = pd.read_csv(exports / "long_format.csv", parse_dates=["date"])
    expected = rows.pivot(index="date", columns="ticker", values="close")
    assert_same(load_market(prices=exports / "long_format.csv").prices, expected)


def test_french_factors(exports):
    path = exports / "french_factors.csv"
    with pytest.raises(InputError, match="--returns"):
        load_market(prices=path)
    found = load_market(prices=path, returns=True).prices.pct_change()[1:]
    expected = pd.read_csv(path, skiprows=3, index_col=0)
    np.testing.assert_allclose(found, expected / 100, atol=1e-12)
    assert list(found.index.strftime("%Y%m").astype(int)) == list(expected.index)


def test_fred_agrees_with_the_bundled_yields(exports):
    """Two agencies quote one bill in two ways; converted, they must meet."""
    sample = load_market()
    fred = load_cash_rate(exports / "fred_dtb3.csv", sample).annual
    assert abs((fred - load_cash_rate("tbill", sample).annual).mean()) < 2e-4


@pytest.mark.parametrize("name", ["etfs.csv", "sp100.csv"])
def test_wide_files(shared_data, name):
    expected = pd.read_csv(shared_data / name, index_col=0, parse_dates=True)
    assert_same(load_market(prices=shared_data / name).prices, expected)


def test_the_known_error_is_found(shared_data):
    findings = load_market("DHR", shared_data / "sp100.csv").findings
    assert ("jump", "2016-07-05") in [(finding.kind, finding.date) for finding in findings]
