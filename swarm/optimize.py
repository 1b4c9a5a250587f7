"""`minimize`: a whole search in one call."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import nullcontext
from functools import partial
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from swarm import checks
from swarm.box import Boundary, Bounds
from swarm.constraints import Constraints, read_constraints
from swarm.engine import Swarm
from swarm.history import Recorder
from swarm.methods import Method
from swarm.neighbourhoods import Neighbourhood
from swarm.objective import Objective, repaired
from swarm.progress import progress_bar
from swarm.result import Result
from swarm.run import Run
from swarm.saving import FilePath
from swarm.starts import Design, Velocities
from swarm.state import Floats
from swarm.stops import Stops, plan_rounds
from swarm.workers import Workers, shared_out


def minimize(
    fun: Callable[..., Any],
    bounds: Bounds,
    method: Method = "dpso",
    particles: int = 40,
    iterations: int | None = 1000,
    seed: int | np.random.Generator | None = None,
    vectorized: bool = False,
    *,
    args: tuple = (),
    maximize: bool = False,
    neighbourhood: Neighbourhood = "global",
    boundary: Boundary = "clip",
    max_speed: ArrayLike | None = None,
    max_speed_share: ArrayLike | None = None,
    repair: Callable[[Floats], Any] | None = None,
    constraints: Constraints = None,
    integrality: ArrayLike | None = None,
    start: Design | ArrayLike = "uniform",
    start_bounds: Bounds | None = None,
    velocities: Velocities = "zero",
    evaluations: int | None = None,
    target: float | None = None,
    ftol: float | None = None,
    patience: int | None = None,
    xtol: float | None = None,
    time_limit: float | None = None,
    callback: Callable[[Result], Any] | None = None,
    workers: Workers = 1,
    progress: bool = False,
    history: bool | Literal["positions"] = False,
    checkpoint: FilePath | None = None,
    resume: FilePath | None = None,
) -> Result:
    """Search a box for the point at which `fun(x, *args)` is least.

    Args:
        fun: Maps a point, shaped (dimensions,), to a real number.
        bounds: A (low, high) pair for each dimension, or a `scipy.optimize.Bounds`.
        method: "dpso", "pso", "ga", "adaptive", or a `Rule`, such as `DPSO(alpha=0.8)`.
        particles: The size of the swarm.
        iterations: Rounds of `particles` evaluations, the first included. None: see `evaluations`.
        seed: Fixes every random draw.
        vectorized: `fun`, `repair` and plain constraints take all particles at once, as rows.
        args: Further arguments for `fun`.
        maximize: Look for the greatest value.
        neighbourhood: "global", "ring", "von-neumann", "random" or "growing".
        boundary: "clip", "reflect" or "redraw" a coordinate that leaves the box.
        max_speed: The longest step, as one number or one a dimension.
        max_speed_share: The same as a share of each range, such as 0.2.
        repair: Maps a position to the one that is evaluated and takes its place.
        constraints: Functions g with g(x) <= 0 or g(x) true, or SciPy's inequality constraints.
        integrality: True for each coordinate that takes whole numbers only, as in SciPy.
        start: "uniform", "sobol", "latin", or points for the first particles.
        start_bounds: A range to start in; needed where bounds are infinite.
        velocities: PSO's first velocities, "zero" or "uniform".
        evaluations: Stop rather than call `fun` on more points than this.
        target: Stop at a feasible value at least this good.
        ftol: Stop when `patience` iterations (50 unless given) improve by no more than this.
        patience: The iterations over which `ftol` is judged. Alone, it means an `ftol` of 0.
        xtol: Stop when all positions agree to within this in every coordinate.
        time_limit: Stop after the iteration in which this many seconds have passed.
        callback: Called with the `Result` so far after each iteration. Return True to stop.
        workers: Processes that evaluate `fun` (-1 for one a core), or a function like `map`.
        progress: Show a bar on standard error.
        history: Keep each iteration's best value and diversity; "positions" keeps those too.
        checkpoint: Save the run here every ten seconds, when `fun` raises, and at the end.
        resume: Carry on the run saved here. Give the same `fun` and settings as before.

    Returns:
        The best point seen, its value, and why the search ended.
    """
    checks.function("fun", fun)
    for name, optional in ("repair", repair), ("callback", callback):
        if optional is not None:
            checks.function(name, optional)
    if history not in (False, True, "positions"):
        raise ValueError(f"history must be False, True or 'positions', not {history!r}.")
    if not isinstance(start, str) and checks.floats("start", start).ndim > 2:
        raise ValueError("start must be one point or rows of points.")
    sign = -1.0 if maximize else 1.0
    rounds, budget = plan_rounds(iterations, evaluations, checks.whole("particles", particles))
    swarm = Swarm(
        method,
        bounds,
        particles=particles,
        iterations=rounds,
        seed=seed,
        neighbourhood=neighbourhood,
        boundary=boundary,
        max_speed=max_speed,
        max_speed_share=max_speed_share,
        start=start,
        start_bounds=start_bounds,
        velocities=velocities,
        integrality=integrality,
    )
    goal = None if target is None else sign * checks.number("target", target)
    run = Run(
        swarm=swarm,
        sign=sign,
        repair=None if repair is None else partial(repaired, repair, vectorized=vectorized),
        violation=read_constraints(constraints, vectorized),
        stops=Stops(goal, ftol, patience, xtol, time_limit),
        budget=budget,
        callback=callback,
        recorder=Recorder(swarm, sign, history == "positions") if history else None,
        checkpoint=checkpoint,
    )
    if resume is not None:
        run.resume(resume)
    objective = Objective(fun, args if isinstance(args, tuple) else (args,), vectorized)
    with (
        shared_out(objective, workers, particles, swarm._state.stream) as evaluate,
        progress_bar(rounds) if progress else nullcontext() as show,
    ):
        return run.finish(evaluate, show)
