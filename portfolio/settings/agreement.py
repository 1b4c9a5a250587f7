"""Refusing settings that are sound one by one, and cannot go together."""

from __future__ import annotations

from typing import TYPE_CHECKING

from portfolio.options import STAGES_A_YEAR
from portfolio.support.errors import InputError

if TYPE_CHECKING:
    from portfolio.settings import Settings

MOST_STAGES = 600


def check_agreement(settings: Settings) -> None:
    _check_risk(settings)
    _check_horizon(settings)
    _check_money(settings)
    _check_benchmark(settings)
    settings.trading_options.check()
    settings.objective_options.check()


def _check_risk(settings: Settings) -> None:
    # The default is known to be sound, and the model is slow to import.
    if isinstance(settings.risk, str) and settings.risk != type(settings).risk:
        from portfolio.model import risk_by_name

        risk_by_name(
            settings.risk, confidence=settings.confidence, goal=settings.goal or settings.target
        )


def _check_horizon(settings: Settings) -> None:
    if settings.branching and settings.stages not in (None, len(settings.branching)):
        raise InputError(
            f"--stages is {settings.stages}, but --branching lists {len(settings.branching)}. "
            "Give one number for each stage, or leave out --stages."
        )
    if settings.years is None:
        return
    stages = settings.years * STAGES_A_YEAR[settings.rebalance]
    if not 1 <= settings.horizon <= MOST_STAGES or abs(stages - settings.horizon) > 1e-6:
        raise InputError(
            f"--years {settings.years:g} makes {stages:g} {settings.rebalance} stages, and a plan "
            f"needs a whole number from 1 to {MOST_STAGES}. Change --years or --rebalance."
        )
    given = len(settings.branching) if settings.branching else settings.stages
    if given not in (None, settings.horizon):
        raise InputError(
            f"--years {settings.years:g} makes {settings.horizon} stages, not {given}. Leave out "
            "--stages and --branching."
        )


def _check_money(settings: Settings) -> None:
    saves = settings.deposit or settings.flows is not None or settings.solve_for == "deposit"
    if settings.capital == 0 and not saves:
        raise InputError("--capital must be above 0, unless there is a --deposit.")
    if settings.solve_for and (settings.objective != "goal" or settings.goal is not None):
        raise InputError(
            "--solve-for seeks the chance of a goal in money. Leave out --objective mean-risk, "
            "and give --target in place of --goal."
        )
    aims = settings.target is not None or settings.withdraw or settings.flows is not None
    if settings.solve_for == "deposit" and not aims:
        raise InputError(
            "--solve-for deposit needs something to save for. Give --target or --withdraw."
        )


def _check_benchmark(settings: Settings) -> None:
    if settings.benchmark is None:
        if settings.max_tracking_error is not None:
            raise InputError("--max-tracking-error needs something to track. Give --benchmark.")
        return
    if settings.in_money or settings.objective == "goal":
        raise InputError(
            "With --benchmark, wealth is measured against it and not in money. Leave it out, "
            "or leave out --years, --target, --solve-for, --objective goal and any deposits "
            "and withdrawals. To compare with a fixed mix, give --mix."
        )
    if settings.target_volatility is not None:
        raise InputError(
            "With --benchmark, risk is tracking error. Give --max-tracking-error in place of "
            "--target-volatility."
        )
    if settings.policy == "dynamic":
        raise InputError(
            "A dynamic policy cannot take --benchmark. Use --policy tree or --policy stagewise."
        )
    if settings.max_tracking_error is not None and settings.policy != "tree":
        raise InputError(
            f"A {settings.policy} policy cannot take --max-tracking-error. Use --policy tree."
        )
