"""Multi-stage portfolio optimisation."""
