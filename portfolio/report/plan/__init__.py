"""The pages of a plan's report."""
