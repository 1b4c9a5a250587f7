"""Calling the user's functions on a swarm's positions."""

from __future__ import annotations

import os
import pickle
import signal
import weakref
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from swarm import checks
from swarm.state import Floats

Evaluate = Callable[[Floats], Floats]
Workers = int | Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]

_LARGE_BYTES = 64_000


@dataclass(frozen=True)
class Objective:
    """Maps rows of points to values. `fun` sees a copy, which it may change or keep."""

    fun: Callable[..., Any]
    args: tuple
    vectorized: bool
    _spare: list[bytearray] = field(default_factory=list, init=False, repr=False, compare=False)

    def __call__(self, points: Floats) -> Floats:
        if not self.vectorized:
            return self._one_by_one(points.copy())
        returned = self.fun(self._copy_of(points), *self.args)
        values = np.asarray(returned)
        if values.shape != (len(points),) or values.dtype.kind not in "fiub":
            raise ValueError(
                f"With vectorized=True, fun must map shape {points.shape} to real numbers of shape "
                f"({len(points)},), but it returned {_kind(returned)}. Sum over axis=1, say."
            )
        return values

    def _copy_of(self, points: Floats) -> Floats:
        """A large copy reuses the memory of an earlier one, once nothing refers to that.

        Freed, it would go back to the system, and its page faults would cost more than a move.
        """
        if points.nbytes < _LARGE_BYTES:
            return points.copy()
        memory = bytearray()
        with suppress(IndexError):
            memory = self._spare.pop()
        if len(memory) != points.nbytes:
            memory = bytearray(points.nbytes)
        flat = np.frombuffer(memory)
        weakref.finalize(flat, self._spare.append, memory)
        copy = flat.reshape(points.shape)
        copy[...] = points
        return copy

    def _one_by_one(self, points: Floats) -> Floats:
        fun, args, values = self.fun, self.args, np.empty(len(points))
        for index, point in enumerate(points):
            value = fun(point, *args)
            values[index] = value if isinstance(value, float) else _one_number(value)
        return values


def _one_number(value: Any) -> float:
    try:
        number = np.asarray(value).item()
        if not isinstance(number, str | bytes):
            return float(number)
    except (TypeError, ValueError):
        pass
    raise ValueError(f"fun must return one real number for a point, not {_kind(value)}.")


def _kind(value: Any) -> str:
    if isinstance(value, np.ndarray | np.generic):
        return f"{value.dtype} of shape {value.shape}"
    return checks.brief(value)


def repaired(repair: Callable[[Floats], Any], points: Floats, vectorized: bool) -> Floats:
    """A repaired copy. `repair` returns the new points, or None if it works in place."""
    fixed = points.copy()
    for part in [fixed] if vectorized else fixed:
        if (returned := repair(part)) is not None:
            replacement = checks.floats("What repair returns", returned)
            if replacement.shape != part.shape:
                raise ValueError(f"repair must return shape {part.shape}, not {replacement.shape}.")
            part[...] = replacement
    # Rescaling the zero vector, say: such a point cannot be moved on from.
    if not np.isfinite(fixed).all():
        broken = points[~np.isfinite(fixed).all(axis=1)][0]
        raise ValueError(f"repair made NaN or inf of the point {broken}. It must stay finite.")
    return fixed


@contextmanager
def shared_out(objective: Objective, workers: Workers, particles: int) -> Iterator[Evaluate]:
    """Yield `objective` as run by a number of processes (-1: one a core) or by a `map`."""
    if callable(workers):
        yield _in_parts(lambda parts: workers(objective, parts), objective, particles, _cores())
        return
    count = _cores() if workers == -1 else checks.whole("workers, unless -1,", workers)
    if count == 1:
        yield objective
        return
    import multiprocessing
    from concurrent.futures import ProcessPoolExecutor

    if multiprocessing.get_start_method() != "fork":
        _check_sendable(objective)
    count = min(count, particles)
    pool = ProcessPoolExecutor(count, initializer=_adopt, initargs=(objective,))
    try:
        yield _in_parts(lambda parts: pool.map(_evaluate, parts), objective, particles, count)
    finally:
        pool.shutdown(cancel_futures=True)


def _in_parts(
    run: Callable[[list[Floats]], Iterable[Floats]],
    objective: Objective,
    particles: int,
    count: int,
) -> Evaluate:
    """One block for each worker if vectorised, else one point a task, which evens out the load."""
    parts = min(count, particles) if objective.vectorized else particles
    return lambda points: np.concatenate(list(run(np.array_split(points, parts))))


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _check_sendable(objective: Objective) -> None:
    try:
        pickle.dumps(objective)
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise ValueError(
            f"fun and args cannot be sent to other processes ({error}). Define fun at the top of "
            "a module, or pass a thread pool's map as workers."
        ) from None


# Each worker process is sent the objective once, since its arguments may be large.
_adopted: list[Objective] = []


def _adopt(objective: Objective) -> None:
    _adopted[:] = [objective]
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # on Ctrl-C, end at once and without a traceback


def _evaluate(points: Floats) -> Floats:
    return _adopted[0](points)
