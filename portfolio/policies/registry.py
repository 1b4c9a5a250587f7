"""The policies that need no solver. To add one, write its module and list it here."""

from portfolio.policies.baseline import Baseline
from portfolio.policies.equal_weight import BuyAndHold, EqualWeight
from portfolio.policies.fixed_mix import FixedMix
from portfolio.policies.risk_based import InverseVolatility, MinimumVariance, RiskParity
from portfolio.policies.scaled_equal_weight import ScaledEqualWeight

BASELINES: dict[str, type[Baseline]] = {
    "equal-weight": EqualWeight,
    "buy-and-hold": BuyAndHold,
    "risk-parity": RiskParity,
    "minimum-variance": MinimumVariance,
    "inverse-volatility": InverseVolatility,
    "mix": FixedMix,
    "scaled-equal-weight": ScaledEqualWeight,
}
"""The choices of `--strategies` that need no solver."""
