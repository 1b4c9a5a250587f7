"""Backtests over a grid of settings and seeds."""
