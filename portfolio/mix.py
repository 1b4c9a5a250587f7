"""The former home of `portfolio.options.mix`."""

from portfolio.options.mix import Mix, checked_mix

__all__ = ["Mix", "checked_mix"]
