import numpy as np
import pytest
from price_tables import assert_same, random_prices

from portfolio.market import load_market
from portfolio.support.errors import InputError

PRICES = random_prices(rows=100)
INDEX = 100 * PRICES / PRICES.iloc[0]
RETURNS = PRICES.pct_change()
FORMS = {
    "fractions": RETURNS,
    "without the empty first row": RETURNS[1:],
    "percent": 100 * RETURNS[1:],
    "percent signs": RETURNS[1:].map(lambda value: f"{value:.12%}"),
    "one column with signs": RETURNS[1:].assign(AAA=lambda r: r["AAA"].map("{:.12%}".format)),
    "long, fractions under a percent header": RETURNS.reset_index().melt(
        "date", var_name="ticker", value_name="pct_change"
    ),
    "growth factors": 1 + RETURNS,
    "long": RETURNS.reset_index().melt("date", var_name="ticker", value_name="ret"),
}


@pytest.mark.parametrize("form", FORMS)
def test_returns_need_the_option_and_then_give_the_index(write, form):
    path = write(FORMS[form].to_csv())
    with pytest.raises(InputError, match="--returns"):
        load_market(prices=path)
    market = load_market(prices=path, returns=True)
    assert_same(market.prices, INDEX)
    assert market.from_returns


def test_prices_are_not_returns():
    with pytest.raises(InputError, match="Leave out --returns"):
        load_market(prices=PRICES, returns=True)


def test_a_unit_in_doubt_must_be_given():
    small = 10 * RETURNS
    with pytest.raises(InputError, match="--returns-in percent"):
        load_market(prices=small, returns=True)
    for unit, scale in ("percent", 100), ("fraction", 1):
        found = load_market(prices=small, returns=unit).prices.pct_change()
        np.testing.assert_allclose(found, small / scale, atol=1e-12)


def test_only_the_first_of_frenchs_tables_is_read(write):
    path = write("""
        Made-up figures, in Kenneth French's layout.
        Missing data are indicated by -99.99 or -999.

          Average Value Weighted Returns -- Monthly
        ,Agric,Food
        192607,   2.00, -99.99
        192608,  -5.00,   4.00
        192609,  10.00,  -3.00

         Annual Factors: January-December
        ,Agric,Food
          1927,  30.00,  20.00
        """)
    prices = load_market(prices=path, returns=True).prices
    np.testing.assert_allclose(prices["Agric"], [100, 102, 96.9, 106.59])
    np.testing.assert_allclose(prices["Food"], [np.nan, 100, 104, 100.88])


def test_a_missing_return_is_reported():
    holed = RETURNS.copy()
    holed.iloc[10, 0] = np.nan
    assert load_market(prices=holed, returns=True).findings[0].kind == "missing_return"


def test_a_total_loss_is_refused():
    ruined = RETURNS.copy()
    ruined.iloc[10, 0] = -1
    with pytest.raises(InputError, match="-100% on 2020-01-16"):
        load_market(prices=ruined, returns=True)
