"""Multi-stage portfolio optimisation, and plans for a household's whole life.

`plan_household` says what a household should spend and hold, from a file or a dict.

`make_plan` says what to hold and order today, and `run_backtest` replays strategies on past prices.
Both take their choices from `Settings`:

    saving = portfolio.Settings(capital=100_000, deposit=12_000, years=20, target=600_000)
    portfolio.make_plan(settings=saving).goal_chance

    portfolio.run_backtest(prices, portfolio.Settings(cost_bps=5), start="2015-01-01").metrics

The names in `__all__` are the supported surface. Each is imported when first used, so that the
commands start quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from portfolio.backtest.cohorts.result import CohortResult
    from portfolio.backtest.cohorts.run import run_cohorts
    from portfolio.backtest.result import BacktestResult
    from portfolio.backtest.run import run_backtest
    from portfolio.household.advice.run import advise_household
    from portfolio.household.planning import plan_household
    from portfolio.household.result import HouseholdResult
    from portfolio.market import load_market
    from portfolio.market.signals import Signal
    from portfolio.model import Outcomes, RiskMeasure
    from portfolio.plan.result import PlanResult
    from portfolio.plan.run import make_plan
    from portfolio.report import write_report
    from portfolio.scenarios import ScenarioRequest, Tree, read_tree
    from portfolio.settings import Settings
    from portfolio.support.errors import DriftfolioError, InputError
    from portfolio.sweep.result import SweepResult
    from portfolio.sweep.run import run_sweep
    from portfolio.tasks import Runner

__all__ = [
    "BacktestResult",
    "CohortResult",
    "DriftfolioError",
    "HouseholdResult",
    "InputError",
    "Outcomes",
    "PlanResult",
    "RiskMeasure",
    "Runner",
    "ScenarioRequest",
    "Settings",
    "Signal",
    "SweepResult",
    "Tree",
    "advise_household",
    "load_market",
    "make_plan",
    "plan_household",
    "read_tree",
    "run_backtest",
    "run_cohorts",
    "run_sweep",
    "write_report",
]

_MODULE_OF = {
    "BacktestResult": "backtest.result",
    "CohortResult": "backtest.cohorts.result",
    "run_cohorts": "backtest.cohorts.run",
    "DriftfolioError": "support.errors",
    "InputError": "support.errors",
    "Outcomes": "model",
    "PlanResult": "plan.result",
    "RiskMeasure": "model",
    "Runner": "tasks",
    "ScenarioRequest": "scenarios",
    "Settings": "settings",
    "Signal": "market.signals",
    "SweepResult": "sweep.result",
    "run_sweep": "sweep.run",
    "Tree": "scenarios",
    "HouseholdResult": "household.result",
    "plan_household": "household.planning",
    "advise_household": "household.advice.run",
    "load_market": "market",
    "make_plan": "plan.run",
    "read_tree": "scenarios",
    "run_backtest": "backtest.run",
    "write_report": "report",
}

# Hidden from type checkers, which would otherwise accept any misspelt name.
if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _MODULE_OF:
            raise AttributeError(f"module 'portfolio' has no attribute {name!r}")
        return getattr(import_module(f"portfolio.{_MODULE_OF[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
