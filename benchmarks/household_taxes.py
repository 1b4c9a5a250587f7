"""What choosing the order of accounts and the conversions is worth, on fresh futures.

python benchmarks/household_taxes.py
"""

from common import header, row
from household_cases import TAXED

import portfolio


def main() -> None:
    header("household", "worth", "usual order", "gain", "need met", "claims")
    for name, case in TAXED.items():
        plan = portfolio.plan_household(case)
        usual = plan.baselines["usual-order"].worth
        claims = ", ".join(map(str, plan.rule.claims.values()))
        gain = f"{plan.worth / usual - 1:.1%}"
        row(name, f"{plan.worth:,.0f}", f"{usual:,.0f}", gain, f"{plan.need_chance:.0%}", claims)


if __name__ == "__main__":
    main()
