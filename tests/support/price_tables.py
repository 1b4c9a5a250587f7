"""Made-up prices for tests of the readers."""

import numpy as np
import pandas as pd


def random_prices(
    assets=("AAA", "BBB"), rows=40, *, start="2020-01-02", freq="B", seed=0, level=100
):
    steps = np.random.default_rng(seed).normal(0, 0.01, (rows, len(assets)))
    dates = pd.date_range(start, periods=rows, freq=freq, name="date").as_unit("us")
    return pd.DataFrame((level * np.exp(steps.cumsum(axis=0))).round(2), dates, list(assets))


def assert_same(found, expected, rtol=1e-12):
    assert list(found.columns) == list(expected.columns)
    assert list(found.index) == list(expected.index)
    np.testing.assert_allclose(found.to_numpy(), expected.to_numpy(dtype=float), rtol=rtol)
