from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given as any_of
from hypothesis import settings
from hypothesis import strategies as st
from made_up_results import SEVEN
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure

from portfolio.report import formats, style
from portfolio.report.figures import scales
from portfolio.report.graphics.text import legible, shorten, text_width


def given(*strategies):
    return lambda test: settings(max_examples=30, derandomize=True)(any_of(*strategies)(test))


NAMES = st.text("Wil $\\{=é日\t\x00", max_size=120)


@given(NAMES, st.floats(20, 400))
def test_shortening_fits_and_spares_what_fits_already(text, width):
    short = shorten(text, width, 9)
    assert text_width(short, 9) <= width + 1e-5
    assert short == legible(text) or text_width(text, 9) > width


@given(st.lists(st.floats(0, 1), min_size=1, max_size=10))
def test_end_labels_keep_their_order_and_their_distance(heights):
    heights = np.round(heights, 3)
    placed = scales.spread(heights, 0.08)
    assert 0 < placed.min() <= placed.max() < 1
    assert (np.diff(np.sort(placed)) >= 0.08 - 1e-9).all()
    assert (np.diff(heights[np.argsort(placed)]) >= 0).all()


@given(st.integers(1, 5000))
def test_thinning_keeps_the_ends_and_the_extremes(count):
    values = np.random.default_rng(count).normal(size=count)
    kept = scales.thinned(values, 100)
    assert len(kept) <= 202
    assert {0, count - 1, values.argmin(), values.argmax()} <= set(kept) <= set(range(count))


@pytest.fixture(scope="module")
def axes():
    return Figure(figsize=(500 / 72, 1), dpi=72).add_subplot()


@given(st.integers(0, 365), st.floats(0, 4.6), st.sampled_from([120, 150, 220, 330, 460]))
def test_any_span_of_dates_has_labels_with_room_between_them(axes, offset, magnitude, width):
    first = pd.Timestamp("1950-01-01") + pd.Timedelta(days=offset)
    axes.set_position((0, 0, width / 500, 1))
    dates = pd.DatetimeIndex([first, first + pd.Timedelta(days=int(10**magnitude))])
    scales.date_ticks(axes, dates)
    assert 1 <= len(axes.get_xticks()) <= width / 35


@given(st.lists(st.floats(0.001, 1), min_size=1, max_size=30), st.integers(0, 2))
def test_rounded_shares_add_up_and_each_moves_by_less_than_a_step(sizes, digits):
    shares = np.divide(sizes, sum(sizes))
    rounded = formats.rounded_shares(shares, digits)
    assert sum(rounded) == pytest.approx(1)
    assert np.abs(rounded - shares).max() < 10.0 ** -(digits + 2)


def test_numbers_read_plainly():
    assert [formats.number(x) for x in (-1234.567, -0.001, np.nan)] == ["−1,234.57", "0.00", "–"]
    assert formats.percent(0.0123, signed=True) == "+1.2%"
    assert [formats.compact(x) for x in (12_345, 0.012, 1e-6)] == ["12.3k", "0.012", "10⁻⁶"]
    assert formats.listed(list("abcde"), 3) == "a, b and 3 more"


def test_a_strategy_keeps_its_pen_and_shares_it_with_no_other():
    pens = style.pens([*map(str, range(20)), *SEVEN])
    assert len(set(pens.values())) == len(pens)
    assert all(style.pens([name])[name] == pens[name] for name in SEVEN)


# What a reader without red or green cones sees, in linear RGB (Viénot, Brettel and Mollon, 1999).
@pytest.mark.parametrize(
    "sight",
    [
        [[0.112, 0.888, 0], [0.112, 0.888, 0], [0.004, -0.004, 1]],
        [[0.293, 0.707, 0], [0.293, 0.707, 0], [-0.022, 0.022, 1]],
    ],
)
def test_colour_blind_readers_can_tell_the_strategies_apart(sight):
    pens = style.pens([*SEVEN, "mine", "yours"])
    linear = np.array([to_rgb(pen.colour) for pen in pens.values()]) ** 2.2
    seen = dict(zip(pens, (linear @ np.transpose(sight)).clip(0, 1) ** (1 / 2.2), strict=True))
    alike = [(a, b) for a, b in combinations(pens, 2) if np.linalg.norm(seen[a] - seen[b]) < 0.15]
    assert alike == []
