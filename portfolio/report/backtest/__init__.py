"""The pages of a backtest's report."""
