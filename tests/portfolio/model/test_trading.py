import numpy as np
import pytest
import reference
from hypothesis import given
from hypothesis import strategies as st

from portfolio.model import Costs, trade
from portfolio.support.errors import InputError


def test_buying_from_cash_has_the_closed_form():
    done = trade([0, 0, 100], [0.5, 0.5, 0], 0.01, fee=2)
    assert done.wealth == pytest.approx(96 / 1.01, rel=1e-14)


def test_restoring_halves_after_one_asset_doubles_trades_a_third():
    done = trade([1.0, 0.5, 0], [0.5, 0.5, 0], 0.0)
    assert np.abs(done.traded).sum() / 1.5 == pytest.approx(1 / 3)


def test_an_untouched_asset_pays_no_fee():
    after = np.array([40.0, 30.0, 28.9])
    done = trade([40, 20, 40], after / after.sum(), 0.01, fee=1)
    assert done.holdings == pytest.approx(after)
    assert list(done.traded) == [0, pytest.approx(10)]


def test_fees_cannot_make_wealth_negative():
    assert trade([0, 0, 1], [0.5, 0.5, 0], 0.0, fee=0.9).wealth == 0


@given(st.integers(0, 10**6), st.integers(1, 8), st.sampled_from([0, 1e-3, 0.02]))
def test_money_is_conserved(seed, assets, fee):
    random = np.random.default_rng(seed)
    held, weights = random.dirichlet(np.ones(assets + 1), 2)
    rates = random.uniform(0, 0.2, assets)
    done = trade(held, weights, rates, fee)
    paid = rates @ np.abs(done.traded) + fee * np.count_nonzero(done.traded)
    assert done.holdings.sum() + paid == pytest.approx(1, abs=1e-13)
    assert done.wealth == pytest.approx(reference.wealth_after(held, weights, rates, fee))


@pytest.mark.parametrize("bad", [{"rate": -0.1}, {"rate": np.nan}, {"fixed_fee": 1.5}])
def test_impossible_costs_are_refused(bad):
    with pytest.raises(InputError):
        Costs(**bad)
