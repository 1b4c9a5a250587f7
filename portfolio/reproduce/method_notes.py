"""How the study was made, in words: what comes from the paper, and what we chose."""

from __future__ import annotations

from portfolio.market import Market
from portfolio.report import formats
from portfolio.reproduce import claims
from portfolio.reproduce.design import BRANCHING, CASH_RATE, COST_BPS, FULL, LOOKBACK_YEARS, Design
from portfolio.reproduce.methods import title
from portfolio.reproduce.study import LEVEL_BP, Study

PAPER = (
    "Sun, Fang, Wu, Lai and Xu (Expert Systems with Applications 38(6), 2011) compare their drift "
    "particle swarm (DPSO) with PSO, a genetic algorithm (GA) and two classical solvers on "
    "multi-stage portfolios, and find it ahead. We have only their abstract. This repeats the "
    "experiment with our own data and settings; it does not check their tables."
)
SCOPE = (
    "This compares optimisers on scenario trees. A better fitness on a tree is no evidence of "
    "better returns."
)
CREDIT = (
    "Nested DPSO is our addition, and its results are no evidence for the paper's rule. They are "
    "owed to searching node by node, to smoothing and to where the particles start: with the "
    "swarm's update taken out, the search does about as well. See 'What the swarm contributes' in "
    "docs/evidence.md."
)
TESTS = (
    "Each cell has the outcome and the corrected p-value of Wilcoxon's two-sided signed-rank test, "
    "paired by seed. Holm's correction covers all tests of quality together, and all tests of time "
    f"together. Level means a corrected p-value of {claims.SIGNIFICANCE:g} or more; differences "
    f"under {LEVEL_BP:g} bp, or under {claims.LEVEL_TIME:.0%} of the time, are ties. Convergence "
    "is the mean gap over the whole budget."
)


def caution(design: Design) -> str:
    """Empty for a study of full size."""
    if design.budget < FULL.budget:
        return "This is the quick study, with small problems and budgets. Quote the full one."
    if design.seeds < FULL.seeds:
        return f"With only {design.seeds} seeds, the tests may be too weak to show a difference."
    return ""


def _entrants(study: Study) -> list[tuple[str, str]]:
    if not study.entrants:
        return []
    tried = [f"{name} tried {len(study.tuned[name].candidates())}" for name in study.entrants]
    return [
        (
            "Your methods",
            "They are flat searches with the same particles, budget, starts and seeds. In tuning, "
            f"{formats.listed(tried)} settings: the repair, and the values in the class's "
            "`tuning`. Their tests are corrected among themselves. Time is not tested, because "
            "a rule in Python is slower than a compiled one.",
        )
    ]


def choices(study: Study, market: Market) -> list[tuple[str, str]]:
    design, cases = study.design, study.cases
    shapes = [
        " × ".join(map(str, BRANCHING[stages]))
        for stages in sorted({case.tree.stages for case in cases.sizes})
    ]
    left_out = f" Left out for too short a history: {formats.listed(cases.left_out, 8)}."
    return [
        (
            "The paper's",
            "The return-variance objective, several numbers of stages, stocks of the S&P 100, the "
            "rivals (PSO, a GA, LOQO and CPLEX) and the four criteria: frontiers, fitness, "
            "convergence and time. Everything below is our choice.",
        ),
        (
            "Prices",
            f"From {market.source}: the {LOOKBACK_YEARS:g} years to "
            f"{formats.day(market.prices.index[-1])}, or as much of them as there is. Smaller "
            "problems take assets at random. Stocks chosen for being large today are the "
            "survivors, which flatters every frontier; all methods face the same trees."
            + left_out
            * bool(cases.left_out),
        ),
        (
            "Trees",
            f"Quarterly stages with {formats.listed(shapes)} children, one tree for each size. "
            "They are drawn with Bayes-Stein means and the sample covariance. "
            f"Weights are long-only, cash earns {CASH_RATE:.0%} a year and trades cost "
            f"{COST_BPS:g} bp. A node with fewer children than assets cannot show every risk.",
        ),
        (
            "Flat search",
            f"One particle holds every node's weights. DPSO, PSO and the GA each get "
            f"{design.particles} particles and {design.budget:,} evaluations, and start a given "
            "seed from the same random plans. The update rules are our implementations.",
        ),
        (
            "Tuning",
            f"Each tried {len(study.tuned['dpso'].candidates())} settings (two coefficients and "
            f"the repair) on {formats.counted(len(cases.tuning), 'other tree')}, with seeds that "
            "are not used again, and kept the one with the least geometric mean gap.",
        ),
        *(
            (title(name), f"{search.settings}, repair: {search.repair}.")
            for name, search in study.tuned.items()
        ),
        *_entrants(study),
        (
            "Classical",
            "cvxpy with Clarabel stands in for LOQO and CPLEX. Its program bounds every plan; its "
            "weights are scored by the same simulator as the others.",
        ),
        (
            "Nested DPSO",
            "The product's default search for a tree: block coordinate descent, with a small swarm "
            "at each node. It is not tuned here and stops by its own rule. A particle in every "
            "node of a stage is one evaluation.",
        ),
    ]
