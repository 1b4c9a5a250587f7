"""Owl's greatest steady spending for the household given as JSON. Run by `household_owl.py`."""

import json
import sys
import time

import owlplanner

case = json.loads(sys.argv[1])
people = len(case["born"])
others = [0] * (people - 1)
started = time.process_time()
# Someone born on 1 January gets twelve payments in the year of claiming, as Driftfolio assumes.
births = [f"{year}-01-01" for year in case["born"]]
plan = owlplanner.Plan(["a", "b"][:people], births, case["last_ages"], "peer")
taxable, deferred, tax_free = ([balance, *others] for balance in case["balances"])
plan.setAccountBalances(
    taxable=taxable, taxDeferred=deferred, taxFree=tax_free, startDate="01-01", units="1"
)
plan.setAllocationRatios("individual", generic=[[[0, 100, 0, 0]] * 2] * people)
plan.setRates("user", values=[100 * case["rate"]] * 3 + [100 * case["inflation"]])
plan.setSocialSecurity([amount / 12 for amount in case["benefits"]], case["claims"])
plan.setSpendingProfile("flat", 75)
plan.setExpirationYearOBBBA(2100)
plan.solve("maxSpending", {"bequest": 0, "withMedicare": "None", "maxRothConversion": 10_000})
seconds = time.process_time() - started
print(json.dumps({"start": int(plan.year_n[0]), "spending": plan.basis, "seconds": seconds}))
