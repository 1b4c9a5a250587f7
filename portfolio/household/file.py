"""The household file: one class for each of its tables. `checks` tests them against each other."""

from __future__ import annotations

from datetime import date
from typing import Annotated, Any

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationInfo,
    field_validator,
    model_serializer,
    model_validator,
)

from portfolio.household import values
from portfolio.household.values import (
    Age,
    Amount,
    Brackets,
    Claim,
    FilePath,
    Legacy,
    Share,
    Switch,
    Text,
    WeightRange,
    When,
    Year,
    one_of,
)

FORMAT = 1
TAXABLE = "taxable"
DEFERRED = "deferred"
TAX_FREE = "tax-free"
SOCIAL_SECURITY = "social-security"
BUILT_IN_ASSUMPTIONS = ("cautious", "long-run")
BEST = "best"
# The numbers that each rule takes.
RULE_NUMBERS = {
    BEST: (),
    "fixed": ("amount",),
    "percentage": ("rate",),
    "amortised": ("return", "years"),
    "guardrails": ("rate", "band", "step"),
    "smoothed": ("rate", "memory"),
    "four-percent": (),
}


def _rate(low: float, high: float) -> BeforeValidator:
    return BeforeValidator(values.rate(low, high))


def _whole(low: int, high: int, what: str) -> BeforeValidator:
    return BeforeValidator(values.whole(low, high, what))


class Section(BaseModel):
    model_config = ConfigDict(
        extra="forbid", frozen=True, alias_generator=lambda name: name.replace("_", "-")
    )

    def gives(self, field: str) -> bool:
        """Whether the file has this key."""
        return field in self.model_fields_set and getattr(self, field) is not None


class Person(Section):
    born: Year
    sex: Annotated[str, one_of("female", "male")] | None = None
    last_age: Age | None = None


class Account(Section):
    kind: Annotated[str, one_of(TAXABLE, DEFERRED, TAX_FREE)] = TAXABLE
    owner: Text | None = None
    value: Amount | None = None
    holdings: FilePath | None = None
    basis: Amount | None = None


class Flow(Section):
    """An amount a year, from `first` through `until`, or once in `year`."""

    amount: Amount
    owner: Text | None = None
    first: When | None = Field(None, alias="from")
    until: When | None = None
    year: When | None = None
    indexed: Switch = True
    grows: Annotated[float, _rate(-0.5, 0.25)] = 0.0


class Income(Flow):
    kind: Annotated[str, one_of("pension", SOCIAL_SECURITY)] = "pension"
    claim: Claim | None = None
    survivor: Share | None = None


class Saving(Flow):
    into: Text | None = None


class RuleChoice(Section):
    """A rule's name, and those of its numbers that are not to be tuned."""

    name: Annotated[str, one_of(*RULE_NUMBERS)] = BEST
    amount: Amount | None = None
    rate: Annotated[float, _rate(0, 0.5)] | None = None
    assumed_return: Annotated[float, _rate(-0.1, 0.25)] | None = Field(None, alias="return")
    years: Annotated[float, BeforeValidator(values.between(1, 300, "35"))] | None = None
    band: Share | None = None
    step: Annotated[float, _rate(0, 0.5)] | None = None
    memory: Share | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_a_name(cls, given: Any) -> Any:
        return {"name": given} if isinstance(given, str) else given

    @model_serializer(mode="plain")
    def _as_written(self) -> Any:
        return {"name": self.name, **self.numbers} if self.numbers else self.name

    @property
    def numbers(self) -> dict[str, float]:
        fields = type(self).model_fields
        return {
            str(field.alias): getattr(self, name)
            for name, field in fields.items()
            if name != "name" and self.gives(name)
        }


class Spending(Section):
    first: When | None = Field(None, alias="from")
    need: Amount = 0.0
    most: Amount | None = None
    max_cut: Share | None = None
    last_year: Amount | None = None
    survivor: Annotated[float, _rate(0.1, 1)] = 0.75
    rule: RuleChoice = RuleChoice.model_validate(BEST)


class Preferences(Section):
    risk_aversion: Annotated[float, BeforeValidator(values.between(0.1, 15, "4"))] = 4.0
    legacy: Legacy = values.LEGACIES["some"]


class Investing(Section):
    assumptions: str = "cautious"
    inflation: Annotated[float, _rate(-0.05, 0.5)] = 0.025
    fee: Annotated[float, _rate(0, 0.05)] = 0.0
    cash: Switch | None = None
    cash_rate: Annotated[float, _rate(-0.1, 0.4)] | None = None
    limits: dict[str, WeightRange] = {}
    mix: dict[str, Share] = {}
    prices: tuple[FilePath, ...] = ()
    funds: dict[str, Text] = {}

    @field_validator("assumptions", mode="before")
    @classmethod
    def _built_in_or_a_file(cls, given: Any, info: ValidationInfo) -> str:
        if isinstance(given, str) and given in BUILT_IN_ASSUMPTIONS:
            return given
        return values.path(given, info)

    @field_validator("prices", mode="before")
    @classmethod
    def _one_or_more(cls, given: Any) -> Any:
        return given if isinstance(given, list | tuple) else [given]


class Tax(Section):
    """`conversions` and `heirs` are None where the system's own default applies."""

    system: Annotated[str, one_of("us")] | None = None
    state: Annotated[float, _rate(0, 0.2)] = 0.0
    medicare: Switch = True
    past_income: tuple[Amount, Amount] | None = None
    brackets: Brackets | None = None
    gains: Annotated[float, _rate(0, 0.6)] = 0.0
    conversions: Switch | None = None
    heirs: Annotated[float, _rate(0, 0.8)] | None = None
    dividends: Annotated[float, _rate(0, 0.15)] = 0.02
    interest: tuple[Text, ...] | None = None

    @field_validator("past_income", mode="before")
    @classmethod
    def _two_years(cls, given: Any) -> Any:
        return given and values.pair(given, "[150_000, 160_000], the earlier year first")

    @property
    def converts(self) -> bool:
        return self.system == "us" if self.conversions is None else self.conversions

    @property
    def heirs_rate(self) -> float:
        if self.heirs is not None:
            return self.heirs
        return 0.24 if self.system == "us" else 0.0


class Search(Section):
    seed: Annotated[int, _whole(0, 2**63 - 1, "a seed")] = 0
    solver: Text = "dpso"
    effort: Annotated[float, BeforeValidator(values.between(0.01, 100, "1"))] = 1.0


US_ONLY = ("state", "medicare", "past_income")
OWN_BRACKETS_ONLY = ("brackets", "gains")


class Household(Section):
    """A household as its file describes it. Make one with `read_household`, which checks it."""

    format: Annotated[int, _whole(1, FORMAT, "the format of the file")] = FORMAT
    start: Year = Field(default_factory=lambda: date.today().year)
    currency: Text | None = None
    years: Annotated[int, _whole(1, 200, "the length of the plan")] | None = None
    people: dict[str, Person] = {}
    accounts: dict[str, Account] = {}
    income: dict[str, Income] = {}
    saving: dict[str, Saving] = {}
    expenses: dict[str, Flow] = {}
    spending: Spending = Spending.model_validate({})
    preferences: Preferences = Preferences()
    investing: Investing = Investing()
    tax: Tax | None = None
    search: Search = Search()

    def as_dict(self, *, defaults: bool = False) -> dict[str, Any]:
        """The household in the file's own keys, with absolute paths.

        With `defaults`, it repeats this run even after a default has changed.
        """
        tables = self.model_dump(
            mode="json", by_alias=True, exclude_none=True, exclude_unset=not defaults
        )
        if defaults and self.tax is not None:
            tables["tax"] |= {"conversions": self.tax.converts, "heirs": self.tax.heirs_rate}
            for field in OWN_BRACKETS_ONLY if self.tax.system else US_ONLY:
                tables["tax"].pop(field.replace("_", "-"), None)
        return {"format": self.format, "start": self.start} | tables

    def owner_of(self, entry: Account | Flow) -> str | None:
        """The owner that is named, or else the only person."""
        if entry.owner is None and len(self.people) == 1:
            return next(iter(self.people))
        return entry.owner

    def year_of(self, when: int, owner: str | None = None) -> int:
        """A `from` or `until` as a calendar year. An age is the owner's, or the first person's."""
        if not values.is_age(when):
            return when
        return self.people[owner or next(iter(self.people))].born + when

    @property
    def first_spending_year(self) -> int:
        if self.spending.first is None:
            return self.start
        return max(self.start, self.year_of(self.spending.first))

    @property
    def last_year(self) -> int:
        """The last calendar year in which anyone can be alive."""
        if self.years is not None:
            return self.start + self.years - 1
        return max(
            person.born + (values.OLDEST_AGE if person.last_age is None else person.last_age)
            for person in self.people.values()
        )

    def account_of(self, saving: Saving) -> str:
        return saving.into or next(iter(self.accounts))

    def payer_of(self, saving: Saving) -> str | None:
        """The person whose death ends this saving."""
        return self.owner_of(saving) or self.accounts[self.account_of(saving)].owner
