"""Reading a household file, and what it says of mistakes."""

import numpy as np
import pytest
import tomli_w
from households import OWN_TAX, START, household, model_of, person

from portfolio import InputError, plan_household
from portfolio.household.reading import read_household, with_values

COUPLE = household(
    {"ann": person(63), "bob": person(61)},
    {"broker": {"value": 4e5}, "ira": {"kind": "deferred", "owner": "ann", "value": 9e5}},
    income={
        "benefit": {"kind": "social-security", "owner": "ann", "amount": 3e4, "claim": [62, 70]},
        "annuity": {"amount": 12_000, "from": 67, "survivor": 0.5},
    },
    saving={"work": {"amount": 12_000, "into": "ira", "until": 2030}},
    expenses={"mortgage": {"amount": 18_000, "until": 2034}},
    spending={"need": 50_000, "max-cut": "10%"},
    tax=OWN_TAX,
)


@pytest.mark.parametrize(
    ("key", "value", "remedy"),
    [
        ("spending.ned", 1, "'need'"),
        ("spending.max_cut", 0.1, "'max-cut'"),
        ("spending.legacy", 3, "[preferences]"),
        ("tax.start", 2027, "above the first heading"),
        ("people.ann.age", 63, "'born'"),
        ("people.ann.born", 63, "calendar year"),
        ("people.ann.born", 2050, "Correct born"),
        ("people.ann.last-age", 60, "has passed"),
        ("people.ann.sex", "f", '"female"'),
        ("years", 30, "Delete years"),
        ("spending.need", 0.04, "looks like a rate"),
        ("spending.need", "4%", "looks like a rate"),
        ("spending.need", "40,000", "40_000"),
        ("spending.need", True, "not a number"),
        ("spending.need", float("nan"), "not a number"),
        ("spending.need", 400_000, "cannot be met"),
        ("spending.most", 40_000, "Raise it"),
        ("spending.max-cut", 10, '"10%"'),
        ("spending.from", 2200, "after the plan ends"),
        ("spending.rule", "amortized", "'amortised'"),
        ("spending.rule.rate", 0.04, "name another rule"),
        ("spending.rule", {"name": "fixed", "amount": 10_000}, "below spending.need"),
        ("accounts.ira.basis", 100, "only a taxable account"),
        ("accounts.ira.owner", None, '"ann" or "bob"'),
        ("accounts.ira.owner", "anne", "'ann'"),
        ("accounts.ira.value", None, "holdings"),
        ("accounts.ira.value", -5, "negative"),
        ("income.benefit.owner", None, '"ann" or "bob"'),
        ("income.benefit.claim", [62, 62], "have passed"),
        ("income.benefit.claim", 75, "62 to 70"),
        ("income.benefit.from", 67, "claim"),
        ("income.annuity.claim", 67, "use from"),
        ("income.annuity.until", 66, "before"),
        ("income.annuity.amount", None, "[income.annuity]"),
        ("expenses.mortgage.until", 2020, "has passed"),
        ("expenses.mortgage.until", 60, "has passed"),
        ("saving.work.into", "iraa", "'ira'"),
        ("saving.work.until", None, "nothing saved"),
        ("preferences.legacy", 500_000, "looks like an amount"),
        ("investing.fee", 1, '"1%"'),
        ("investing.assumptions", "cautios", "'cautious'"),
        ("investing.mix", {"Stock": 1}, "'Stocks'"),
        ("investing.mix", {"Stocks": 0.5}, "100%"),
        ("tax.brackets", [[0, 0], [50_000, 0.4], [12_000, 0.2]], "lowest first"),
        ("tax.brackets", [[0, 0], [50_000, 40]], '"40%"'),
        ("tax.state", 0.04, 'system = "us"'),
    ],
)
def test_a_mistake_is_told_by_its_key_with_a_remedy(key, value, remedy):
    with pytest.raises(InputError) as refusal:
        plan_household(with_values(read_household(COUPLE), {key: value}))
    assert key in str(refusal.value)
    assert remedy in str(refusal.value)


def test_a_later_format_and_broken_toml_are_refused(tmp_path):
    with pytest.raises(InputError, match="Upgrade"):
        read_household(COUPLE | {"format": 2})
    (tmp_path / "ours.toml").write_text("[spending]\nneed = 40,000\n")
    with pytest.raises(InputError, match="line 2"):
        read_household(tmp_path / "ours.toml")


@pytest.mark.parametrize("defaults", [False, True])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_household_survives_being_written_out(tmp_path, defaults, encoding):
    given = read_household(COUPLE)
    path = tmp_path / "ours.toml"
    path.write_text(tomli_w.dumps(given.as_dict(defaults=defaults)), encoding, newline="\r\n")
    assert read_household(path).as_dict(defaults=True) == given.as_dict(defaults=True)


def test_files_are_found_beside_the_household_and_returns_are_deflated(tmp_path):
    (tmp_path / "views.csv").write_text("asset,return,volatility\nWorld,7.1%,15.3%\n")
    (tmp_path / "broker.csv").write_text("asset,value\nWorld,70000\nCASH,5000\n")
    investing = {"assumptions": "views.csv", "inflation": "2%", "cash-rate": "2%"}
    tables = household(5, {"broker": {"holdings": "broker.csv"}}, investing=investing)
    (tmp_path / "ours.toml").write_text(tomli_w.dumps(tables))
    model = model_of(tmp_path / "ours.toml")
    assert model.savings == 75_000
    assert model.years[0] == START
    assert model.market.assets == ("World", "CASH")
    assert model.market.means == pytest.approx([0.05, 0])
    assert model.market.volatilities == pytest.approx([0.15, 0])
    assert model.market.mixes.tolist() == [[0, 1], [1, 0]]


def test_the_few_mixes_of_many_assets_stay_close_to_the_frontier(tmp_path):
    import cvxpy as cp

    rng = np.random.default_rng(0)
    names = [f"Fund{number}" for number in range(12)]
    risks = rng.uniform(0.04, 0.25, 12)
    lines = [
        f"{name},{0.01 + 0.3 * risk * rng.uniform(0.6, 1)},{risk},"
        + ",".join("1" if other == name else "0.3" for other in names)
        for name, risk in zip(names, risks, strict=True)
    ]
    (tmp_path / "views.csv").write_text(
        "\n".join(["asset,return,volatility," + ",".join(names), *lines])
    )
    limits = {name: [0, 0.3] for name in names}
    market = model_of(
        household(5, 1e5, investing={"assumptions": tmp_path / "views.csv", "limits": limits})
    ).market
    assert market.mixes.max() <= 0.3
    for mix in market.weights_at([0, 0.3, 0.55, 0.9]):
        weights = cp.Variable(12, bounds=[0, 0.3])
        risk = cp.quad_form(weights, market.covariance)
        least = cp.Problem(
            cp.Minimize(risk), [cp.sum(weights) == 1, market.means @ (weights - mix) >= 0]
        )
        assert np.sqrt(mix @ market.covariance @ mix) < np.sqrt(least.solve(cp.CLARABEL)) + 0.001
