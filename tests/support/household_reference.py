"""A plain household simulator: one future, in the dollars of each day, with its own tax code.

It shares with the product only the rule's numbers, the mixes, and the yearly income and expenses.
Tax is found by bisection.
"""

import copy
import math

import numpy as np

BRACKETS = {
    1: [12_400, 50_400, 105_700, 201_775, 256_225, 640_600, math.inf],
    2: [24_800, 100_800, 211_400, 403_550, 512_450, 768_700, math.inf],
}
RATES = [0.10, 0.12, 0.22, 0.24, 0.32, 0.35, 0.37]
GAINS = {1: [49_450, 545_500, math.inf], 2: [98_900, 613_700, math.inf]}
MEDICARE = {
    1: [109_000, 137_000, 171_000, 205_000, 500_000],
    2: [218_000, 274_000, 342_000, 410_000, 750_000],
}
SURCHARGES = [0, 95.70, 240.40, 385.00, 529.60, 578.00]


def by_slices(income, tops, rates):
    bottoms = [0, *tops[:-1]]
    slices = zip(bottoms, tops, rates, strict=True)
    return sum(rate * max(min(income, top) - bottom, 0) for bottom, top, rate in slices)


def us_return(ordinary, gains, benefits, interest, ages, year, prices):
    """The federal tax without the minimum tax, the gross income and the taxable income."""
    filers = len(ages)
    first, second = {1: (25_000, 34_000), 2: (32_000, 44_000)}[filers]
    provisional = ordinary + gains + benefits / 2
    if provisional <= second:
        taxed_benefits = min(benefits, max(provisional - first, 0)) / 2
    else:
        lower_part = min(benefits, second - first) / 2
        taxed_benefits = min(0.85 * benefits, 0.85 * (provisional - second) + lower_part)
    gross = ordinary + gains + taxed_benefits
    aged = sum(age >= 65 for age in ages)
    deduction = prices * (16_100 * filers + aged * {1: 2_050, 2: 1_650}[filers])
    if year <= 2028:
        deduction += aged * max(6_000 - 0.06 * max(gross - 75_000 * filers, 0), 0)
    taxable = max(gross - deduction, 0)
    beneath = max(taxable - gains, 0)
    tops = [prices * top for top in BRACKETS[filers]]
    gains_tops = [prices * top for top in GAINS[filers]]
    tax = by_slices(beneath, tops, RATES) + by_slices(taxable, gains_tops, [0, 0.15, 0.2])
    tax -= by_slices(beneath, gains_tops, [0, 0.15, 0.2])
    tax = min(tax, by_slices(taxable, tops, RATES))
    tax += 0.038 * min(gains + interest, max(gross - {1: 200_000, 2: 250_000}[filers], 0))
    return tax, gross, taxable


def line(start, knots, bends, x):
    return start + sum(bend * max(x - knot, 0) for knot, bend in zip(knots, bends, strict=True))


class Owner:
    def __init__(self):
        self.deferred = 0.0
        self.tax_free = 0.0
        self.paid_in = []  # [the year from which it is free, amount], oldest first
        self.early = False

    def take_deferred(self, wanted):
        taken = min(wanted, self.deferred)
        self.deferred -= taken
        return taken

    def take_tax_free(self, wanted, year):
        """Out of what is free by `year`; or out of anything, if that is None."""
        taken = min(wanted, self.tax_free)
        if self.early and year is not None:
            lots = sorted(lot for lot in self.paid_in if lot[0] <= year)
            taken = rest = min(taken, sum(amount for _, amount in lots))
            for lot in lots:
                part = min(rest, lot[1])
                lot[1] -= part
                rest -= part
        self.tax_free -= taken
        return taken


class Reference:
    def __init__(self, model, rule):
        self.model = model
        self.rule = rule
        self.tax = model.household.tax
        self.is_us = self.tax.system == "us"
        self.owners = {name: Owner() for name in model.lives.names or [None]}
        self.taxable = self.basis = self.losses = 0.0
        self.stocks = None
        self.past_returns = {}
        for name, account in model.accounts.items():
            self.pay_in(name, account.value, 0)
            if account.kind == "taxable":
                self.taxable += account.value
                self.basis += account.value if account.basis is None else account.basis

    def pay_in(self, name, amount, year):
        """Returns what stays in hand, to be put in the taxable account later."""
        account = self.model.accounts[name]
        if account.kind == "deferred":
            self.owners[account.owner].deferred += amount
        elif account.kind == "tax-free":
            self.owners[account.owner].tax_free += amount
            self.owners[account.owner].paid_in.append([year, amount])
        return amount * (account.kind == "taxable")

    def run(self, returns):
        """A dict for each year, in today's money."""
        household = self.model.household
        story = self.model.lives.longest(1)
        benefits = sum(self.model.schedule.benefits(self.rule.claims, story).values())
        self.level = household.spending.last_year or 0.0
        self.living = list(self.model.lives.names)
        rows = []
        for t, simple in enumerate(returns):
            self.t = t
            self.year = household.start + t
            self.prices = (1 + household.investing.inflation) ** t
            self.status = story.status[0, t]
            self.benefits = self.prices * (benefits[0, t] if np.ndim(benefits) else 0.0)
            rows.append(self.live(simple))
        return rows

    def due(self, amounts):
        return self.prices * amounts[self.t, self.status]

    def live(self, simple):
        model = self.model
        household = model.household
        record = self.rule.yearly[self.t, self.status]
        owners = self.owners.values()
        living = model.living(self.status)
        for name in set(self.living) - set(living):
            if self.is_us:
                self.basis += model.share_of_taxable(name) * (self.taxable - self.basis)
        self.living = living
        deferred = sum(owner.deferred for owner in owners) / self.prices
        savings = deferred + (self.taxable + sum(o.tax_free for o in owners)) / self.prices
        means = savings - (1 - record["deferred_worth"]) * deferred

        spending = 0.0
        share = household.spending.survivor if self.status else 1.0
        if self.year >= household.first_spending_year:
            spending = line(
                record["spend_start"], record["spend_knots"], record["spend_bends"], means
            )
            spending += record["rate"] * max(means - record["reserve"], 0)
            spending = max(spending, share * household.spending.need)
            if household.spending.max_cut is not None:
                spending = max(spending, (1 - household.spending.max_cut) * share * self.level)
            spending = min(spending, share * (household.spending.most or math.inf))
        kept = min(means + record["net_income"] - spending, record["hold_top"])
        position = line(record["hold_start"], record["hold_knots"], record["hold_bends"], kept)
        self.weights = model.market.weights_at(position)
        nominal = (1 + model.market.means) * (1 + household.investing.inflation) - 1
        self.interest_yield = self.weights @ (np.maximum(nominal, 0) * ~model.market.stocks)
        self.stock_share = self.weights @ model.market.stocks

        cash, converted = self.open_year(record, means)
        expenses = sum(map(self.due, model.schedule.expenses.values()))
        needed = self.prices * spending + expenses - cash
        low, high = 0.0, 1e9
        for _ in range(48):
            guess = (low + high) / 2
            if self.trial().pay(needed + guess, record)["tax"] > guess:
                low = guess
            else:
                high = guess
        paid = self.pay(needed + high, record)
        unmet = paid.pop("unmet") / self.prices
        row = {name: amount / self.prices for name, amount in paid.items()}
        row["spending"] = max(spending - unmet, 0)
        row["expenses"] = max(expenses / self.prices - max(unmet - spending, 0), 0)
        row["tax"] -= max(unmet - spending - expenses / self.prices, 0)
        if self.year >= household.first_spending_year:
            self.level = row["spending"] / share

        growth = (1 + simple) * (1 - household.investing.fee) * (1 + household.investing.inflation)
        self.stocks = self.taxable * (self.weights * model.market.stocks) @ growth
        self.taxable *= self.weights @ growth
        for owner in owners:
            owner.deferred *= self.weights @ growth
            owner.tax_free *= self.weights @ growth
        return row | {
            "savings": savings,
            "deferred": deferred,
            "converted": converted / self.prices,
        }

    def trial(self):
        twin = copy.copy(self)
        twin.past_returns = dict(self.past_returns)
        twin.owners = {name: copy.copy(owner) for name, owner in self.owners.items()}
        for owner in twin.owners.values():
            owner.paid_in = [list(lot) for lot in owner.paid_in]
        return twin

    def open_year(self, record, means):
        """Take in income and saving, and make the required and planned draws."""
        model = self.model
        household = model.household
        self.ordinary = sum(map(self.due, model.schedule.pensions.values()))
        for name, owner in self.owners.items():
            if self.is_us:
                born = household.people[name if name in self.living else self.living[0]].born
                age = self.year - born
                owner.early = name in self.living and age < 60
                if age >= (75 if born >= 1960 else 73):
                    divisor = model.statute["required-distributions"]["divisors"][age - 72]
                    self.ordinary += owner.take_deferred(owner.deferred / divisor)
        cash = self.ordinary + self.benefits
        for name, amounts in model.schedule.saving.items():
            cash += self.pay_in(household.account_of(household.saving[name]), self.due(amounts), 0)

        level = min(max(record["fill"] + record["fill_slope"] * means, 0), record["fill_most"])
        income = self.ordinary + (0.85 if self.is_us else 1) * self.benefits
        income += self.interest_yield * self.taxable
        room = self.prices * level - income
        self.headroom = max(self.prices * record["headroom"] + min(room, 0), 0)
        converted = 0.0
        for owner in self.owners.values():
            if room > 0 and (self.tax.converts or not owner.early):
                taken = owner.take_deferred(room)
                room -= taken
                self.ordinary += taken
                if self.tax.converts:
                    owner.tax_free += taken
                    owner.paid_in.append([self.year + 5, taken])
                    converted += taken
                else:
                    cash += taken
        return cash, converted

    def pay(self, needed, record):
        """Draw `needed`, rebalance, and work out the tax that follows."""
        owners = list(self.owners.values())
        free_owners = [owner for owner in owners if not owner.early]
        rest = max(needed, 0.0)

        def draw(among, take, most=math.inf):
            nonlocal rest
            drawn = 0.0
            for owner in among:
                drawn += take(owner, min(rest, most) - drawn)
            rest -= drawn
            return drawn

        def tax_free_by(year):
            return lambda owner, wanted: owner.take_tax_free(wanted, year)

        draw(owners, tax_free_by(self.year), record["tax_free_first"] * rest)
        sale = min(rest, self.taxable)
        rest -= sale
        ordinary = self.ordinary + draw(free_owners, Owner.take_deferred, self.headroom)
        draw(owners, tax_free_by(self.year))
        ordinary += draw(free_owners, Owner.take_deferred)
        waiting = draw(owners, tax_free_by(self.year + 5))
        early = draw(owners, Owner.take_deferred) + draw(owners, tax_free_by(None))

        kept = self.taxable - sale + max(-needed, 0)
        stocks = self.stock_share * self.taxable if self.stocks is None else self.stocks
        sold = max(stocks - self.stock_share * kept, 0)
        sold += max(self.taxable - stocks - (1 - self.stock_share) * kept, 0)
        basis_sold = self.basis * sold / self.taxable if self.taxable > 1e-9 else 0.0
        interest = self.interest_yield * kept
        dividends = self.tax.dividends * self.stock_share * kept
        net_gain = sold - basis_sold - self.losses
        self.losses = max(-net_gain, 0)
        self.basis += kept - (self.taxable - sold) - basis_sold + interest + dividends
        self.taxable = kept
        ordinary += early + interest
        gains = max(net_gain, 0) + dividends
        tax = self.tax_on(ordinary, gains, interest) + 0.1 * (waiting + early)
        return {"tax": tax, "ordinary": ordinary, "gains": gains, "unmet": rest}

    def tax_on(self, ordinary, gains, interest):
        if not self.is_us:
            starts, rates = zip(*self.tax.brackets, strict=True)
            tops = [self.prices * start for start in (*starts, math.inf)]
            return by_slices(ordinary + self.benefits, tops, [0, *rates]) + self.tax.gains * gains
        ages = [self.year - self.model.household.people[name].born for name in self.living]
        tax, gross, taxable = us_return(
            ordinary, gains, self.benefits, interest, ages, self.year, self.prices
        )
        self.past_returns[self.year] = gross, len(ages)
        past_gross, filers = self.past_returns.get(self.year - 2, (0, 1))
        tier = sum(past_gross > self.prices * start for start in MEDICARE[filers])
        on_medicare = self.tax.medicare * sum(age >= 65 for age in ages)
        return tax + self.tax.state * taxable + on_medicare * 12 * self.prices * SURCHARGES[tier]
