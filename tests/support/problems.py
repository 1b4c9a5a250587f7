"""Problems for the solvers' tests: by keyword, and at random."""

import numpy as np
from hypothesis import assume
from hypothesis import strategies as st
from reference import random_tree

from portfolio.model import Costs, Group, Limits, Problem, risk_by_name
from portfolio.policies.tree import TreePolicy
from portfolio.support.errors import InputError


def evaluate(problem, weights):
    """The simulator's score of `weights`, a row for each decision node."""
    return problem.evaluate(TreePolicy(problem.tree, np.array(weights, dtype=float)))


RISKS = ("variance", "semivariance", "cvar", "shortfall", "var", "drawdown")


def problem_on(
    tree, risk="variance", aversion=3.0, *, bps=10, fee=0.0, goal=1.04, confidence=0.95, **limits
):
    measure = risk_by_name(risk, goal=goal, confidence=confidence)
    holdings = limits.pop("holdings", None)
    costs = Costs(bps / 1e4, fixed_fee=fee)
    return Problem(tree, measure, aversion, costs, Limits(**limits), holdings)


@st.composite
def problems(draw, risks=RISKS):
    """A small uneven tree with any cash flows, under any combination of limits that can be met."""
    seed, count = draw(st.integers(0, 10**6)), draw(st.integers(2, 6))
    branching = draw(st.sampled_from([(7,), (4, 3), (3, 2, 2)]))
    tree = random_tree(seed, count, branching, uneven=True)
    names = list(tree.assets)
    one_of = lambda *values: draw(st.sampled_from(values))  # noqa: E731
    try:
        limits = Limits(
            max_weight=one_of(1.0, 0.6, 0.35),
            min_weight=one_of(0.0, 0.0, 0.05, 0.2),
            max_assets=one_of(None, None, 2, 3),
            min_assets=one_of(0, 0, 2),
            cash=one_of(True, True, False),
            max_turnover=one_of(None, None, None, 0.5),
            bounds=one_of({}, {}, {names[0]: (0.1, 0.3)}, {"CASH": (0.05, 0.3)}),
            groups=one_of(
                (),
                (Group("a", tuple(names[:2]), 0.5),),
                (Group("a", tuple(names[:2]), 0.4), Group("b", tuple(names[1:3]), 0.45)),
                (Group("a", tuple(names[:2]), 0.7, floor=0.3),),
                (Group("safe", (names[0], "CASH"), 0.6, floor=0.4),),
            ),
        )
        costs = Costs(one_of(0.0, 0.001, 0.02), one_of({}, {names[1]: 0.005}), one_of(0, 0, 0.001))
        holdings = None
        if limits.max_turnover is None and draw(st.booleans()):
            holdings = np.random.default_rng(seed).dirichlet(np.ones(count + 1))
        risk = risk_by_name(one_of(*risks), goal=1.03, confidence=0.8)
        flows = None
        if risk.name != "drawdown" and draw(st.booleans()):
            flows = [one_of(-0.1, -0.001, 0.0, 0.1) for _ in branching]
        return Problem(tree, risk, one_of(0.5, 3.0), costs, limits, holdings, flows)
    except InputError:
        assume(False)
