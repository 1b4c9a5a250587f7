"""The parts that `Settings` is resolved into, and the means of declaring an option.

Nothing here imports a numerical library, so that `--help` is quick.
"""

from portfolio.options.parts import (
    STAGES_A_YEAR,
    ForecastOptions,
    ObjectiveOptions,
    ScenarioOptions,
    SearchOptions,
    TradingOptions,
)

__all__ = [
    "STAGES_A_YEAR",
    "ForecastOptions",
    "ObjectiveOptions",
    "ScenarioOptions",
    "SearchOptions",
    "TradingOptions",
]
