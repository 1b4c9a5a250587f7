"""From a solver as the user names it to one that can run."""

from __future__ import annotations

from portfolio.solvers import Solver, solver_name
from portfolio.support.errors import InputError


def named_solver(given: Solver) -> tuple[str, Solver]:
    """What results call it, and the solver. A text `NAME=file.py:Class` is loaded as a rule."""
    if not isinstance(given, str) or ":" not in given:
        return solver_name(given), given
    from swarm.rule import RuleError
    from swarm.user_rules import read_rule

    try:
        return read_rule(given)
    except RuleError as error:
        raise InputError(f"--solver is wrong: {error}") from error
