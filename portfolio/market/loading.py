"""The one way in for prices."""

from pathlib import Path
from typing import Any

import pandas as pd

from portfolio.errors import InputError, did_you_mean
from portfolio.market.market import Market


def load_market(
    assets: Any = None,
    prices: Any = None,
    *,
    offline: bool = False,
    price_column: str | None = None,
    date_format: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    returns: bool = False,
    currency: str | None = None,
) -> Market:
    sample = prices is None or (isinstance(prices, list | tuple) and not prices)
    if sample and assets:
        raise InputError("Downloads are not available: give --prices.")
    if sample:
        prices = Path(__file__).with_name("sample") / "stocks.csv.gz"
    if isinstance(prices, list | tuple):
        prices = prices[0]
    if isinstance(prices, pd.DataFrame | pd.Series):
        table, source = pd.DataFrame(prices).astype(float), "a pandas table"
    else:
        table, source = pd.read_csv(prices, index_col=0, parse_dates=True), Path(prices).name
    if assets:
        assets = assets.split(",") if isinstance(assets, str) else list(assets)
        for name in assets:
            if name not in table:
                raise InputError(f"No prices for '{name}'.{did_you_mean(name, table.columns)}")
        table = table[assets]
    source = "the bundled sample" if sample else source
    return Market(
        table.sort_index().dropna(how="all").rename_axis("date"), None, source, is_sample=sample
    )
