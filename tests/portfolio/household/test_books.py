"""The simulator's books, against a plain simulator and against what must always hold."""

import numpy as np
import pytest
from household_reference import Reference
from households import (
    OWN_TAX,
    START,
    follow,
    household,
    model_of,
    person,
    random_returns,
    untuned_rule,
)
from hypothesis import given, settings
from hypothesis import strategies as st

from portfolio.household.bookkeeping import keep_books
from portfolio.household.futures import SHOWN, TRAINING, Futures, draw_futures
from portfolio.household.lives import Stories
from portfolio.household.simulator.layout import LANES
from portfolio.household.simulator.simulation import SCORING, SEARCH, Simulator
from portfolio.model import Costs, Problem
from portfolio.model.simulator import simulate
from portfolio.policies.tree import TreePolicy
from portfolio.scenarios import Tree

US = {"system": "us", "state": "4%"}


def accounts(taxable, deferred, tax_free, owners=("ann",)):
    held = {"broker": {"value": taxable, "basis": 0.6 * taxable}}
    for owner in owners:
        held[f"{owner}-ira"] = {"kind": "deferred", "owner": owner, "value": deferred}
        held[f"{owner}-roth"] = {"kind": "tax-free", "owner": owner, "value": tax_free}
    return held


def benefit(owner, amount, claim):
    return {"kind": "social-security", "owner": owner, "amount": amount, "claim": claim}


CASES = {
    "a rich couple, with a death": household(
        {"bob": person(57, 84), "ann": person(64, 77)},
        accounts(700_000, 1_700_000, 50_000, ("ann", "bob")),
        income={"a": benefit("ann", 40_000, 70), "b": benefit("bob", 12_000, 62)},
        expenses={"mortgage": {"amount": 18_000, "until": 2034, "indexed": False}},
        spending={"need": 70_000, "max-cut": "10%", "most": 190_000},
        investing={"fee": "0.5%"},
        tax=US,
    ),
    "an early retiree, who pays penalties and runs out": household(
        {"ann": person(44, 70)},
        accounts(60_000, 400_000, 60_000),
        saving={"work": {"amount": 6_000, "into": "ann-roth"}},
        expenses={"school": {"amount": 9_000, "from": 2027}},
        spending={"from": 2029, "need": 42_000},
        tax=US,
    ),
    "the same without conversions": household(
        {"ann": person(54, 78)},
        accounts(30_000, 250_000, 200_000),
        spending={"need": 60_000},
        tax=US | {"conversions": False},
    ),
    "own brackets, with saving": household(
        {"ann": person(58, 82)},
        accounts(200_000, 500_000, 80_000),
        income={"pension": {"amount": 15_000, "from": 67}},
        saving={
            "work": {"amount": 12_000, "into": "ann-ira"},
            "more": {"amount": 5_000, "into": "broker"},
        },
        spending={"from": 62, "need": 30_000},
        tax=OWN_TAX,
    ),
}
HARD_PARTS = {
    "a rich couple, with a death": {"medicare", "required", "conversions"},
    "an early retiree, who pays penalties and runs out": {"penalty", "conversions", "unpaid"},
}


@pytest.mark.parametrize("name", CASES)
def test_books_match_a_plain_simulator(name):
    model = model_of(CASES[name])
    reached = set()
    for seed in range(3):
        rule = untuned_rule(model, seed)
        # Converting less, or nothing, leaves money for required distributions.
        rule.yearly["fill_most"] *= [1, 0.2, 0][seed]
        returns = random_returns(model, 1, seed)
        books = follow(model, returns, rule)
        rows = Reference(model, rule).run(returns[0])
        for column in "savings", "spending", "expenses", "tax", "ordinary", "gains":
            expected = [row[column] for row in rows]
            actual = getattr(books, column)[0]
            np.testing.assert_allclose(actual, expected, atol=0.01, err_msg=column)
        deferred = sum(books.balances[account] for account in books.conversions)
        np.testing.assert_allclose(deferred[0], [row["deferred"] for row in rows], atol=0.01)
        reached |= {
            part for part in ("medicare", "penalty", "unpaid") if getattr(books, part).any()
        }
        reached |= {
            part for part in ("required", "conversions") if sum(getattr(books, part).values()).any()
        }
    assert reached >= HARD_PARTS.get(name, set())


amounts = st.sampled_from([0, 20_000, 300_000, 3_000_000])


@st.composite
def households(draw):
    names = ("ann", "bob")[: draw(st.integers(1, 2))]
    people = {name: person(draw(st.integers(52, 85))) for name in names}
    held = {"first": {"kind": "deferred", "owner": names[-1], "value": 100_000}}
    for number in range(draw(st.integers(0, 4))):
        kind = draw(st.sampled_from(["taxable", "deferred", "tax-free"]))
        held[f"n{number}"] = {
            "kind": kind,
            "owner": draw(st.sampled_from(names)),
            "value": draw(amounts),
        }
        if kind == "taxable":
            held[f"n{number}"]["basis"] = draw(amounts)
    rule = draw(st.sampled_from(["best", "best", "fixed", "amortised", "guardrails", "smoothed"]))
    return household(
        people,
        held,
        income={
            "benefit": benefit("ann", 30_000, 67),
            "pension": {"amount": draw(amounts) / 20, "owner": "ann", "survivor": 0.5},
        },
        saving={
            "gift": {
                "amount": draw(amounts) / 10,
                "into": draw(st.sampled_from(list(held))),
                "until": 2029,
            }
        },
        expenses={"roof": {"amount": draw(amounts), "year": 2031}},
        spending={
            "from": START + draw(st.sampled_from([0, 3])),
            "need": draw(st.sampled_from([0, 40_000])),
            "max-cut": draw(st.sampled_from([0.05, 1])),
            "rule": rule,
        },
        tax=draw(st.sampled_from([None, US, OWN_TAX, OWN_TAX | {"conversions": True}])),
    )


@settings(max_examples=20)
@given(households(), st.integers(0, 1000))
def test_what_always_holds(tables, seed):
    model = model_of(tables)
    futures = draw_futures(model.market, model.lives, 8, seed, SHOWN)
    books = keep_books(model, untuned_rule(model, seed), futures)
    kept = books.savings + books.income - books.spending - books.expenses - books.tax
    close = {"atol": 1e-3, "rtol": 1e-11}
    np.testing.assert_allclose((kept * books.growth)[:, :-1], books.savings[:, 1:], **close)

    left = 0.0
    for name, balance in books.balances.items():
        assert min(balance.min(), books.draws[name].min(), books.deposits[name].min()) >= 0
        after = balance + books.deposits[name] - books.draws[name] - books.conversions.get(name, 0)
        left += after + books.conversions.get(name, 0)
        if model.accounts[name].kind != "tax-free":
            np.testing.assert_allclose((after * books.growth)[:, :-1], balance[:, 1:], **close)
    np.testing.assert_allclose(left, kept, **close)
    for name, required in books.required.items():
        assert (books.draws[name] >= required - 1e-3).all()
    assert books.tax.min() >= 0
    assert tables["tax"] or not books.tax.any()

    limits = model.household.spending
    level = books.spending / np.where(books.people < len(tables["people"]), limits.survivor, 1)
    has_money = kept > 0.01
    assert not books.spending[:, : model.first_spending].any()
    assert not books.short[has_money].any()
    assert (level >= limits.need - 0.01)[has_money & (books.years >= limits.first)].all()
    assert (level[:, 1:] >= (1 - limits.max_cut) * level[:, :-1] - 0.01)[has_money[:, 1:]].all()


@pytest.mark.parametrize(("born", "age", "divisor"), [(1955, 73, 26.5), (1960, 75, 24.6)])
def test_required_distributions_start_on_time_and_are_kept_if_not_spent(born, age, divisor):
    tables = household(
        {"ann": {"born": born, "last-age": 80}},
        {"ira": {"kind": "deferred", "value": 1e6}},
        income={"pension": {"amount": 60_000}},
        spending={"rule": {"name": "fixed", "amount": 30_000}},
        tax={"system": "us", "conversions": False},
    )
    model = model_of(tables)
    rule = untuned_rule(model)
    rule.yearly["fill_most"] = 0
    books = follow(model, 0.0, rule)
    first = born + age - START
    assert not books.draws["ira"][0, :first].any()
    assert books.draws["ira"][0, first] == pytest.approx(1e6 / divisor)
    assert books.deposits["taxable"][0, first] > 1e6 / divisor


@pytest.mark.parametrize(
    "tables",
    [
        CASES["a rich couple, with a death"] | {"people": {"bob": person(57), "ann": person(64)}},
        CASES["own brackets, with saving"] | {"tax": None, "preferences": {"risk-aversion": 1}},
        household(20, 400_000, spending={"need": 27_000}, preferences={"risk-aversion": 7.5}),
    ],
)
def test_the_quick_scores_are_those_of_the_books(tables):
    model = model_of(tables)
    rule = untuned_rule(model, 0)
    drawn = draw_futures(model.market, model.lives, 4 * LANES, 0, TRAINING)
    even = np.full(4 * LANES, 1 / (4 * LANES))
    stories = Stories(*(np.repeat(each, LANES, axis=0) for each in vars(drawn.stories).values()))
    exact = keep_books(model, rule, Futures(stories, drawn.growth, even)).score
    futures = Futures(drawn.stories, drawn.growth, even)
    scored = Simulator(model, futures, SCORING).score(rule)
    assert scored.worth == pytest.approx(exact.worth, rel=2e-5)
    assert scored.need_chance == pytest.approx(exact.need_chance, abs=1e-3)
    assert Simulator(model, futures, SEARCH).score(rule).worth == pytest.approx(
        exact.worth, rel=5e-4
    )


def test_an_expense_that_cannot_be_paid_is_paid_in_part_and_in_the_order_of_the_file():
    expenses = {"rent": {"amount": 10_000}, "boat": {"amount": 90_000, "year": START + 1}}
    spending = {"rule": {"name": "fixed", "amount": 5_000}}
    books = follow(model_of(household(3, 60_000, expenses=expenses, spending=spending)), 0.0)
    assert books.spending[0] == pytest.approx([5_000, 0, 0])
    assert books.expenses[0] == pytest.approx([10_000, 45_000, 0])
    assert books.paid["rent"][0].tolist() == [True, True, False]
    assert books.expense_chances() == {"rent": 0.0, "boat": 0.0}


def test_one_untaxed_account_agrees_with_the_portfolio_simulator():
    """A portfolio pays at the end of a stage what a household pays at the start of the next."""
    model = model_of(household(12, 1e6, spending={"rule": {"name": "fixed", "amount": 45_000}}))
    returns = random_returns(model, 20)
    books = follow(model, returns)
    tree = Tree.from_paths(model.market.assets, 1 + returns)
    invested = 1e6 - 45_000
    problem = Problem(tree, costs=Costs(0.0), flows=[-45_000 / invested] * 11 + [0.0])
    policy = TreePolicy(tree, np.tile([0.6, 0.4, 0.0], (tree.decisions, 1)))
    wealth = simulate(policy, tree, problem.rules).outcomes.wealth[tree.at_depth(12)]
    np.testing.assert_allclose(books.estate[:, -1], invested * wealth, rtol=1e-10)
