"""A year's tax: US federal law, or brackets of the household's own."""

from portfolio.household.taxes.returns import us_tax

__all__ = ["us_tax"]
