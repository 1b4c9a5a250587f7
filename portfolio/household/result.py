"""A household's plan, and its files."""

from __future__ import annotations

import json
from collections.abc import Collection
from dataclasses import asdict, dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from portfolio.household.bookkeeping import keep_books
from portfolio.household.books import Array, Books
from portfolio.household.file import DEFERRED, Household
from portfolio.household.futures import SHOWN, Futures, draw_futures, fresh_futures
from portfolio.household.model import Model
from portfolio.household.objective import Score
from portfolio.household.reading import read_household
from portfolio.household.rules.rule import Rule
from portfolio.household.simulator.simulation import Simulator
from portfolio.household.steps import Advice, FirstYear, first_steps, look_up
from portfolio.support.errors import InputError, did_you_mean
from portfolio.support.files import staged, write_atomically, write_table
from portfolio.support.stored import check_format, reading_results

FORMAT = 1
SUMMARY = "household.json"
FUTURES = "futures.csv"
FILES = (SUMMARY, FUTURES)
_WRITTEN_FUTURES = 200
_FEW_FUTURES = 256


@dataclass(frozen=True, eq=False)
class Baseline:
    worth: float
    need_chance: float
    rule: Rule


@dataclass(frozen=True)
class Claiming:
    """Ages of claiming Social Security, by the income's name, and the plan's worth with them."""

    ages: dict[str, int]
    worth: float


@dataclass(frozen=True, eq=False)
class HouseholdResult:
    """A rule for spending, holding and drawing, and how it fares. Amounts are in today's money.

    Args:
        model: The household as figures by year.
        rule: What to do in any year and state.
        worth: The steady spending, with an estate to match, that would be as good as the rule.
        need_chance: Of meeting the need and every expense for life.
        today: This year's spending, weights, draws, conversions and tax.
        baselines: Other rules by name, scored on the same fresh futures.
        claiming: The chosen ages for Social Security, and then others for comparison.
        seed: It fixes the futures and the search.
        solver: The name of the swarm's method.
        effort: The size of the search and of the futures, as a multiple of the usual.
        notes: Sentences on what was assumed, and on how the files were read.
        advice: Further findings that are saved with the plan, such as its history and orders.
    """

    FILES: ClassVar[tuple[str, ...]] = FILES

    model: Model = field(repr=False)
    rule: Rule = field(repr=False)
    worth: float
    need_chance: float
    today: FirstYear
    baselines: dict[str, Baseline] = field(repr=False)
    claiming: list[Claiming] = field(repr=False)
    seed: int
    solver: str
    effort: float = field(repr=False)
    notes: tuple[str, ...] = field(repr=False)
    advice: dict[str, Any] = field(default_factory=dict, repr=False)

    @property
    def household(self) -> Household:
        """The household as it was given."""
        return self.model.household

    def _rule(self, rule: Rule | str | None) -> Rule:
        if isinstance(rule, Rule):
            return rule
        if rule in self.baselines:
            return self.baselines[rule].rule
        if rule is None or rule == self.rule.name:
            return self.rule
        raise InputError(
            f"There is no baseline {rule!r}. There are {', '.join(self.baselines) or 'none'}."
            + did_you_mean(rule, self.baselines)
        )

    def score(self, rule: Rule | str | None = None, *, shift: float = 0.0) -> Score:
        """The worth and the chance of the need, on the futures of the headline figures.

        Args:
            rule: A baseline's name, or another plan's rule; by default this plan's.
            shift: A change in every asset's mean return, such as -0.01.
        """
        futures = fresh_futures(self.model.market, self.model.lives, self.seed, self.effort, shift)
        return Simulator(self.model, futures).score(self._rule(rule))

    def books(
        self,
        rule: Rule | str | None = None,
        *,
        shift: float = 0.0,
        futures: int = 2048,
        together: bool = False,
    ) -> Books:
        """Every amount by year, in fresh and equally likely futures.

        Args:
            rule: A baseline's name, or another plan's rule; by default this plan's.
            shift: A change in every asset's mean return, such as -0.01.
            futures: How many.
            together: Keep everyone alive as long as is possible, in place of drawing deaths.
        """
        model = self.model
        drawn = draw_futures(model.market, model.lives, futures, self.seed, SHOWN, shift=shift)
        if together:
            longest = Futures(model.lives.longest(futures), drawn.growth, drawn.chances)
            return keep_books(model, self._rule(rule), longest)
        lifetimes = np.random.default_rng([self.seed, SHOWN, futures, 1]).random(futures)
        return keep_books(model, self._rule(rule), drawn, lifetimes=lifetimes)

    def follow(self, returns: ArrayLike, rule: Rule | str | None = None) -> Books:
        """The books along given returns, with everyone alive as long as is possible.

        Args:
            returns: Simple returns after inflation and before fees, shaped (paths, years, assets)
                in the order of `model.market.assets`. The books stop where they do.
            rule: A baseline's name, or another plan's rule; by default this plan's.
        """
        model = self.model
        paths = np.asarray(returns, dtype=float)
        if paths.ndim != 3 or paths.shape[2] != len(model.market.assets) or not paths.size:
            raise InputError(
                f"returns has the shape {paths.shape}. Give (paths, years, assets), for the assets "
                f"{', '.join(model.market.assets)}."
            )
        paths = paths[:, : model.lives.horizon]
        if not (np.isfinite(paths) & (paths >= -1)).all():
            raise InputError(
                "returns has a gap, or a loss of over 100%. Give fractions such as 0.05."
            )
        futures = Futures.given(model.market, model.lives.longest(len(paths)), paths)
        return keep_books(model, self._rule(rule), futures)

    def steps(self, *, scale: float = 1.0) -> FirstYear:
        """This year's steps, if markets had just moved every account.

        Args:
            scale: The factor on each account, such as 0.8.
        """
        return first_steps(self.model, self.rule, scale)

    def look_up(
        self,
        year: int,
        savings: ArrayLike,
        rule: Rule | str | None = None,
        *,
        alive: Collection[str] | None = None,
        last_year: float | None = None,
    ) -> Advice:
        """What to spend and hold, with the share of deferred money that is typical of that year.

        Args:
            year: A calendar year.
            savings: One total or several, at the start of that year.
            rule: A baseline's name, or another plan's rule; by default this plan's.
            alive: The names of the living; by default all who can be.
            last_year: The spending of the year before, without which no limit on cuts applies.
        """
        years = self.model.years
        if year not in years:
            raise InputError(
                f"The plan runs from {years[0]} to {years[-1]}. Give a year, not {year}."
            )
        share = float(self._deferred_shares[int(year) - years[0]])
        return look_up(self.model, self._rule(rule), int(year), savings, share, alive, last_year)

    @cached_property
    def _deferred_shares(self) -> Array:
        model = self.model
        names = [name for name, account in model.accounts.items() if account.kind == DEFERRED]
        if not names or not model.tax_matters:
            return np.zeros(model.lives.horizon)
        books = self.books(futures=_FEW_FUTURES, together=True)
        deferred = sum(books.balances[name] for name in names)
        return np.median(deferred / np.maximum(books.savings, 1e-9), axis=0)

    def save(self, folder: str | Path) -> Path:
        """Write `household.json` and `futures.csv`: both, or neither.

        Args:
            folder: It is created if need be.
        """
        with staged(folder) as draft:
            self.write(draft)
        return Path(folder)

    def write(self, folder: Path) -> None:
        """Write the files straight into a folder that exists.

        Args:
            folder: Usually a draft, to which a report is added.
        """
        baselines = self.baselines.items()
        summary = {
            "format": FORMAT,
            "worth": self.worth,
            "need_chance": self.need_chance,
            "today": asdict(self.today),
            "claims": self.rule.claims,
            "claiming": [asdict(each) for each in self.claiming],
            "baselines": {
                name: {
                    "worth": each.worth,
                    "need_chance": each.need_chance,
                    "numbers": each.rule.numbers,
                }
                for name, each in baselines
            },
            "seed": self.seed,
            "solver": self.solver,
            "effort": self.effort,
            "notes": self.notes,
            "advice": self.advice,
            "household": self.household.as_dict(),
            "defaults": self.household.as_dict(defaults=True),
        }
        machinery = {
            "model": self.model.as_dict(),
            "rule": self.rule.as_dict(),
            "baseline_rules": {name: each.rule.as_dict() for name, each in baselines},
        }
        # What people read is indented. Each long table stays on one line.
        lines = [f'"{key}": {json.dumps(value, indent=2)}' for key, value in summary.items()]
        lines += [f'"{key}": {json.dumps(value)}' for key, value in machinery.items()]
        write_atomically(folder / SUMMARY, "{\n" + ",\n".join(lines) + "\n}\n")
        write_table(self.books(futures=_FEW_FUTURES).table(_WRITTEN_FUTURES), folder / FUTURES)

    @classmethod
    def load(cls, folder: str | Path) -> HouseholdResult:
        """Open a saved plan. It needs none of the files that the household named.

        Args:
            folder: Where `save` wrote it.
        """
        path = Path(folder) / SUMMARY
        with reading_results(folder, "household plan"):
            stored = json.loads(path.read_text(encoding="utf-8"))
            check_format(path, stored["format"], FORMAT)
            today = stored["today"]
            return cls(
                model=Model.from_dict(_stored_household(stored), stored["model"]),
                rule=Rule.from_dict(stored["rule"]),
                worth=float(stored["worth"]),
                need_chance=float(stored["need_chance"]),
                today=FirstYear(**today | {"conversions": list(map(tuple, today["conversions"]))}),
                baselines={
                    name: Baseline(
                        each["worth"],
                        each["need_chance"],
                        Rule.from_dict(stored["baseline_rules"][name]),
                    )
                    for name, each in stored["baselines"].items()
                },
                claiming=[Claiming(**each) for each in stored["claiming"]],
                seed=stored["seed"],
                solver=stored["solver"],
                effort=stored["effort"],
                notes=tuple(stored["notes"]),
                advice=stored["advice"],
            )


def _stored_household(stored: dict[str, Any]) -> Household:
    """As it was given; but with every key spelled out if a default has changed since."""
    household = read_household(stored["household"])
    if household.as_dict(defaults=True) == stored["defaults"]:
        return household
    return read_household(stored["defaults"])
