"""What becomes of a solver that is interrupted, inaccurate or at a loss."""

import os
import signal
import subprocess
import sys
import time

import pytest
from problems import problem_on
from reference import random_tree

from portfolio.market import load_market
from portfolio.scenarios import build_tree, write_tree
from portfolio.solvers import solve, upper_bound
from portfolio.solvers.convex import relaxation
from portfolio.support.errors import SolverError

ANNOUNCING = """
import signal
import sys
from cvxpy.reductions.solvers.solving_chain import SolvingChain
from portfolio.cli import main

signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job ignores it.
solve = SolvingChain.solve_via_data
def announced(chain, problem, *rest):
    if problem.is_mixed_integer():
        print("branching", flush=True)
    return solve(chain, problem, *rest)
SolvingChain.solve_via_data = announced
main()
"""


@pytest.mark.skipif(os.name == "nt", reason="sends SIGINT")
@pytest.mark.parametrize("risk", ["variance", "cvar"], ids=["SCIP", "HiGHS"])
def test_ctrl_c_stops_branch_and_cut_and_replaces_nothing(risk, tmp_path):
    write_tree(random_tree(0, 12, (14, 6, 3)), tmp_path / "tree.json")
    (tmp_path / "orders.csv").write_text("earlier")
    # At this aversion neither solver ends within a minute, so the signal finds it at work.
    options = f"--solver exact --risk {risk} --risk-aversion 5 --max-assets 2 --capital 1000"
    command = [sys.executable, "-c", ANNOUNCING, "plan", "--tree", "tree.json", "--out", "."]
    command += ["--time-limit", "3000", "--no-report"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command + options.split(), cwd=tmp_path, **pipes) as process:
        try:
            assert process.stdout.readline() == "branching\n"
            time.sleep(1.5)
            process.send_signal(signal.SIGINT)
            _, errors = process.communicate(timeout=120)
        finally:
            process.kill()
    assert process.returncode == 1, errors
    assert "Interrupted" in errors
    assert (tmp_path / "orders.csv").read_text() == "earlier"


def test_scip_survives_a_program_large_enough_for_metis(tmp_path):
    pytest.importorskip("pyscipopt", reason="needs the scip extra")
    write_tree(random_tree(0, 12, (14, 6, 3)), tmp_path / "tree.json")
    options = "--tree tree.json --solver exact --risk-aversion 20 --max-assets 2 --time-limit 15"
    command = [sys.executable, "-m", "portfolio.plan", "--no-report", *options.split()]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr
    assert "went to SCIP" in done.stdout


@pytest.mark.parametrize("aversion", [1e3, 1e5])
@pytest.mark.parametrize("assets", [3, 8])
def test_the_bound_is_true_or_absent_at_an_extreme_aversion(aversion, assets):
    import cvxpy as cp

    from portfolio.solvers.convex.program import Program

    tree = build_tree(load_market().prices.iloc[:, :assets], branching=(10, 4, 3))
    problem = problem_on(tree, "cvar", aversion)
    vertex = Program(problem)
    vertex.cvxpy.solve(cp.HIGHS, canon_backend=cp.SCIPY_CANON_BACKEND)
    bound = upper_bound(problem)
    assert bound is None or problem.evaluate(vertex.policy()).objective <= bound


def test_an_inaccurate_solve_proves_nothing(monkeypatch):
    run = relaxation.engines.run
    monkeypatch.setattr(
        relaxation.engines, "run", lambda *a, **k: ("optimal_inaccurate", run(*a)[1])
    )
    solution = solve(problem_on(random_tree(0, 3, (5, 4))), "exact")
    assert solution.bound is None
    assert solution.objective > 1


def test_a_status_that_cvxpy_does_not_know_is_a_solver_failure(monkeypatch):
    from cvxpy.reductions.solvers.conic_solvers.clarabel_conif import CLARABEL
    from cvxpy.reductions.solvers.conic_solvers.highs_conif import HIGHS
    from cvxpy.reductions.solvers.qp_solvers import highs_qpif

    # Which of its two interfaces to HiGHS cvxpy takes depends on its version.
    for interface in CLARABEL, HIGHS, highs_qpif.HIGHS:
        monkeypatch.setattr(interface, "STATUS_MAP", {})
    with pytest.raises(SolverError, match="could not solve"):
        solve(problem_on(random_tree(0, 3, (5, 4)), "cvar"), "exact")
