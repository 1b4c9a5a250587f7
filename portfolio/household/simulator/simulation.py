"""A household and some futures, laid out for the compiled loop."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from portfolio.household.file import DEFERRED, TAX_FREE, TAXABLE
from portfolio.household.futures import Futures
from portfolio.household.lives import EVERYONE, Stories
from portfolio.household.model import Model
from portfolio.household.objective import Score
from portfolio.household.rules.rule import Rule
from portfolio.household.schedule import Claims
from portfolio.household.simulator import layout
from portfolio.household.simulator.layout import OWNERS, UNLIMITED, Records
from portfolio.household.simulator.run import FAILURE, SCORE, follow_rules
from portfolio.household.taxes.law import law_type, required_shares

Array = NDArray[np.float64]


@dataclass(frozen=True)
class Precision:
    """How many `rounds` may go into finding a year's tax, and the error, in units of the
    objective, below which a tax counts as found and a need as met."""

    real: type
    rounds: int
    tolerance: float


SEARCH = Precision(np.float32, rounds=2, tolerance=1e-5)
SCORING = Precision(np.float32, rounds=12, tolerance=1e-5)
BOOKS = Precision(np.float64, rounds=300, tolerance=1e-10)


@dataclass(frozen=True, eq=False)
class PreparedRun:
    """The arguments of `follow_rules` that do not depend on the rule."""

    model: Model
    stories: Stories
    constants: Records
    years: Records
    laws: Records
    mixes: Records
    returns: NDArray[Any]
    chances: Array

    @classmethod
    def of(
        cls,
        model: Model,
        futures: Futures,
        claims: Claims,
        precision: Precision,
        *,
        sixty_forty: bool = False,
    ) -> PreparedRun:
        real = precision.real
        has_accounts = model.tax_matters or precision is BOOKS
        mixes, returns = _mixes_and_returns(model, futures, sixty_forty, real)
        years = _years(model, futures.stories, claims, has_accounts, real)
        return cls(
            model=model,
            stories=futures.stories,
            constants=_constants(model, precision, has_accounts),
            years=np.ascontiguousarray(years[:, : returns.shape[1]]),
            laws=model.laws.astype(law_type(real)),
            mixes=mixes,
            returns=returns,
            chances=futures.chances.reshape(len(returns), -1),
        )

    def with_claims(self, claims: Claims) -> PreparedRun:
        years = self.years.copy()
        years["benefits"] = sum(self.model.schedule.benefits(claims, self.stories).values())
        return replace(self, years=years)

    def totals(self, rules: Records) -> Array:
        """For `rules` shaped (rules, years, statuses). Any thread may call it."""
        return self._run(rules, np.zeros((0, 0, 0), layout.entry_type()))

    def scores_of(self, totals: Array) -> tuple[Array, Array]:
        """The worths, and the chances of meeting the need and every expense."""
        # With these futures' own years of life, steady spending is worth exactly itself.
        years = (self.years["survival"] * self.years["spends"]).sum(axis=1, dtype=float)
        objective = replace(self.model.objective, years=float(years @ self.chances.sum(axis=1)))
        # Rounding keeps what is certain so, though the weights only nearly sum to 1.
        chances = np.round(1 - totals[:, FAILURE], 12)
        return objective.worth(totals[:, SCORE]), np.clip(chances, 0, 1)

    def entries(self, rule: Records) -> Records:
        """One rule's books, shaped (futures, years)."""
        entries = np.zeros((*self.chances.shape, self.years.shape[1]), layout.entry_type())
        self._run(rule[None], entries)
        return entries.reshape(self.chances.size, -1)

    def _run(self, rules: Records, entries: Records) -> Array:
        real: type = self.returns.dtype.type
        totals = np.zeros((len(rules), 2))
        follow_rules(
            self.constants,
            self.years,
            self.laws,
            self.mixes,
            self.returns,
            self.chances,
            np.ascontiguousarray(rules, dtype=layout.rule_type(real)),
            np.zeros(1, layout.block_type(real, self.chances.shape[1])),
            totals,
            entries,
        )
        return totals


class Simulator:
    """One household and one set of futures, for any rule."""

    def __init__(self, model: Model, futures: Futures, precision: Precision = SCORING) -> None:
        self._model = model
        self._futures = futures
        self._precision = precision
        self._by_holdings: dict[bool, PreparedRun] = {}

    def simulation(self, claims: Claims, sixty_forty: bool) -> PreparedRun:
        if sixty_forty not in self._by_holdings:
            self._by_holdings[sixty_forty] = PreparedRun.of(
                self._model, self._futures, claims, self._precision, sixty_forty=sixty_forty
            )
        return self._by_holdings[sixty_forty].with_claims(claims)

    def score(self, rule: Rule) -> Score:
        simulation = self.simulation(rule.claims, rule.sixty_forty)
        worths, chances = simulation.scores_of(simulation.totals(rule.yearly[None]))
        return Score(max(float(worths[0]), 0.0), float(chances[0]))


def _constants(model: Model, precision: Precision, has_accounts: bool) -> Records:
    household = model.household
    objective = model.objective
    tax = household.tax
    fixed = np.zeros(1, layout.constants_type(precision.real))
    for name, account in model.accounts.items():
        kind, owner = model.pool_of(name) if has_accounts else (TAXABLE, 0)
        if kind == TAXABLE:
            fixed["taxable"] += account.value
            fixed["basis"] += account.value if account.basis is None else account.basis
        else:
            fixed[kind.replace("-", "_")][0, owner] += account.value
    max_cut = household.spending.max_cut
    fixed["last_level"] = household.spending.last_year or 0.0
    fixed["uncut"] = 0.0 if max_cut is None else 1 - max_cut
    fixed["deflator"] = 1 / (1 + household.investing.inflation)
    fixed["heirs_keep"] = 1 - tax.heirs_rate if tax else 1.0
    fixed["dividend_yield"] = tax.dividends if tax else 0.0
    fixed["converts"] = tax is not None and tax.converts
    fixed["surcharges"] = model.opening_surcharges
    fixed["has_accounts"] = has_accounts
    fixed["rounds"] = precision.rounds
    fixed["tolerance"] = precision.tolerance * objective.unit

    fixed["per_unit"] = 1 / objective.unit
    fixed["power"] = 1 - objective.risk_aversion
    fixed["need"] = objective.need
    fixed["need_utility"] = max(objective.need_utility, -UNLIMITED)
    fixed["unpaid_price"] = objective.unpaid_price
    fixed["legacy"] = objective.legacy
    fixed["per_legacy"] = 1 / objective.legacy if objective.legacy else 0.0
    fixed["estate_floor"] = objective.estate_floor
    fixed["estate_slope"] = objective.marginal_utility(objective.estate_floor)
    return fixed


def _years(
    model: Model, stories: Stories, claims: Claims, has_accounts: bool, real: type
) -> Records:
    by_status = _years_by_status(model, has_accounts, real)
    years = by_status[np.arange(model.lives.horizon), stories.status]
    years["survival"] = stories.survival
    years["deaths"] = stories.deaths
    years["benefits"] = sum(model.schedule.benefits(claims, stories).values())
    years["step_up"] *= np.diff(stories.status, prepend=EVERYONE) != 0
    return years


def _years_by_status(model: Model, has_accounts: bool, real: type) -> Records:
    household = model.household
    schedule = model.schedule
    years = np.zeros((model.lives.horizon, model.lives.statuses), layout.year_type(real))
    elapsed = np.arange(model.lives.horizon)[:, None]
    spends = elapsed >= model.first_spending
    years["status"] = np.arange(model.lives.statuses)
    years["spends"] = spends
    years["share"] = model.shares
    years["need"] = spends * model.shares * household.spending.need
    years["most"] = spends * model.shares * (household.spending.most or UNLIMITED)
    years["prices"] = np.minimum((1 + household.investing.inflation) ** elapsed, 1e15)
    years["floor"] = model.objective.floor(model.survival)[:, None]
    years["floor_slope"] = np.minimum(model.objective.floor_slope(model.survival), UNLIMITED)[
        :, None
    ]
    years["pensions"] = schedule.total(schedule.pensions)
    years["expenses"] = schedule.total(schedule.expenses)
    for name, amounts in schedule.saving.items():
        account = household.account_of(household.saving[name])
        kind, owner = model.pool_of(account) if has_accounts else (TAXABLE, 0)
        if kind == DEFERRED:
            years["saving_deferred"][..., owner] += amounts
        elif kind == TAX_FREE:
            years["saving_tax_free"][..., owner] += amounts
        else:
            years["saving_taxable"] += amounts
    if model.statute is not None:
        _add_us_rules(years, model)
    return years


def _add_us_rules(years: Records, model: Model) -> None:
    """A survivor takes over the other's accounts, and may draw on them without penalty."""
    household = model.household
    statute = model.statute
    assert statute is not None and household.tax is not None
    for status in range(model.lives.statuses):
        column = years[:, status]
        living = model.living(status)
        for owner, name in enumerate(model.lives.names[:OWNERS]):
            holder = name if name in living else living[0]
            born = household.people[holder].born
            column["required_share"][:, owner] = required_shares(statute, born, model.years)
            if name not in living:
                column["step_up"] = model.share_of_taxable(name)
                continue
            ages = model.ages[name]
            column["early"][:, owner] = ages < statute["early-withdrawal"]["free-from-age"]
            if household.tax.medicare:
                column["on_medicare"] += ages >= statute["medicare"]["age"]


def _mixes_and_returns(
    model: Model, futures: Futures, sixty_forty: bool, real: type
) -> tuple[Records, NDArray[Any]]:
    market = model.market
    chosen = slice(-1, None) if sixty_forty else slice(0, -1)
    weights = futures.portfolios(market)[chosen]
    positions = market.positions[: len(weights)]
    widths = np.concatenate([[1.0], np.diff(positions)])
    nominal = (1 + market.means) * (1 + model.household.investing.inflation) - 1
    interest = np.where(market.stocks, 0.0, np.maximum(nominal, 0.0))

    mixes = np.zeros(len(weights), layout.mix_type(real))
    mixes["start"][1:] = positions[:-1]
    mixes["width"] = widths
    mixes["stock_share"] = np.diff(weights @ market.stocks, prepend=0.0) / widths
    mixes["interest_yield"] = np.diff(weights @ interest, prepend=0.0) / widths

    blocks = len(futures.stories.status)
    horizon, parts, _, count = futures.growth.shape
    returns = np.empty((blocks, horizon, parts, len(weights), count // blocks), real)
    after_fees = 1 - model.household.investing.fee
    for t in range(horizon):
        changes = np.diff(futures.growth[t, :, chosen], axis=1, prepend=0.0) / widths[:, None]
        by_block = changes.reshape(parts, len(weights), blocks, -1)
        returns[:, t] = after_fees * by_block.transpose(2, 0, 1, 3)
    return mixes, returns
