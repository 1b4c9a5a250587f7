"""Calling cvxpy's solvers so that a failure is an answer and Ctrl-C is obeyed."""

from __future__ import annotations

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from portfolio.support.threads import in_background

if TYPE_CHECKING:
    import cvxpy

_ONE_THREAD = threading.RLock()


@contextmanager
def modelling() -> Iterator[None]:
    """cvxpy keeps global state while it builds a program, and warns of what a status says too."""
    with _ONE_THREAD, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        yield


@cache
def safe_scip_parameters() -> dict[str, str]:
    """Name the options that keep SCIP's Ipopt from crashing, if this SCIP has one."""
    from pyscipopt import Model

    name = "nlpi/ipopt/optfile"
    return {name: str(Path(__file__).with_name("ipopt.opt"))} if name in Model().getParams() else {}


def run(program: cvxpy.Problem, engine: str, **options: Any) -> tuple[str, Any]:
    """Solve the cvxpy `program` in place. Return its status and the engine's own answer."""
    import cvxpy as cp

    # The first is many times quicker with parameters, and the second takes any expression.
    backend = cp.COO_CANON_BACKEND if program.parameters() else cp.SCIPY_CANON_BACKEND
    try:
        with modelling():
            data, chain, inverse = program.get_problem_data(
                engine, canon_backend=backend, solver_opts=dict(options)
            )
        solve = partial(chain.solve_via_data, program, data, False, False, options)
        # HiGHS never looks up. SCIP takes Ctrl-C for itself, which cvxpy would call a failure.
        answer = in_background(solve) if engine == cp.HIGHS else solve()
        if engine == cp.SCIP and answer["scip_status"] == "userinterrupt":
            raise KeyboardInterrupt
        with modelling():
            program.unpack_results(answer, chain, inverse)
    except (cp.SolverError, ValueError, KeyError):
        # The last two are what cvxpy raises for a status that it does not know.
        return cp.SOLVER_ERROR, None
    return program.status, answer
