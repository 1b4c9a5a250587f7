"""Evaluating the objective in other processes."""

from __future__ import annotations

import inspect
import os
import pickle
import random
import signal
import sys
import traceback
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from itertools import count as numbers
from itertools import repeat
from typing import Any

import numpy as np

from swarm import checks
from swarm.draws import Stream
from swarm.objective import Evaluate, Objective
from swarm.state import Floats

Workers = int | Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]

_MOST_ON_WINDOWS = 61  # ProcessPoolExecutor refuses more
_DIED = "A worker process died: fun may have crashed, or run out of memory. Try workers=1."
_NOT_FORKED = (
    " Workers are not forked here, so they import your script: define fun in a file, and call "
    'minimize under `if __name__ == "__main__":`.'
)


@contextmanager
def shared_out(
    objective: Objective, workers: Workers, particles: int, stream: Stream
) -> Iterator[Evaluate]:
    """Yield `objective` as run by a number of processes (-1: one a core) or by a `map`.

    The processes' random numbers follow from the swarm's `stream`, which is only read.
    """
    if callable(workers):
        call, parts = partial(_call, objective, os.getpid()), _parts(objective, particles, _cores())
        yield lambda points: np.concatenate(list(workers(call, np.array_split(points, parts))))
        return
    count = _cores() if workers == -1 else checks.whole("workers, unless -1,", workers)
    if count == 1:
        yield objective
        return
    import multiprocessing
    from concurrent.futures.process import BrokenProcessPool, ProcessPoolExecutor

    forked = multiprocessing.get_start_method() == "fork"
    if not forked:
        _check_sendable(objective)
    count = min(count, particles)
    if sys.platform == "win32":
        count = min(count, _MOST_ON_WINDOWS)
    pool = ProcessPoolExecutor(count, initializer=_adopt, initargs=(objective, os.getpid()))

    def evaluate(points: Floats) -> Floats:
        blocks = np.array_split(points, _parts(objective, particles, count))
        try:
            try:
                values = pool.map(_evaluate, blocks, repeat(int(stream[0])), numbers())
            except (ConnectionError, EOFError) as error:  # the fork server could not load __main__
                raise BrokenProcessPool from error
            return np.concatenate(list(values))
        except BrokenProcessPool as error:
            raise BrokenProcessPool(_DIED + _NOT_FORKED * (not forked)) from error

    try:
        yield evaluate
    finally:
        pool.shutdown(cancel_futures=True)


def _parts(objective: Objective, particles: int, count: int) -> int:
    """One block for each worker if vectorised, else one point a task, which evens out the load."""
    return min(count, particles) if objective.vectorized else particles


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
_adopted: list[Any] = []


def _adopt(objective: Objective, parent: int) -> None:
    _adopted[:] = [partial(_call, objective, parent), _generators(objective)]
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # on Ctrl-C, end at once and without a traceback


def _evaluate(points: Floats, counter: int, block: int) -> Floats:
    """Workers start as copies of one another, so each task is given random numbers of its own."""
    call, generators = _adopted
    seeds = np.random.SeedSequence(counter, spawn_key=(block,))
    words = seeds.generate_state(8)
    np.random.seed(words[:4])  # noqa: NPY002
    random.seed(words[4:].tobytes())
    for generator, seed in zip(generators, seeds.spawn(len(generators)), strict=True):
        generator.bit_generator.state = type(generator.bit_generator)(seed).state
    return call(points)


def _generators(objective: Objective) -> list[np.random.Generator]:
    """Those in the arguments, and in the function's module, closure, defaults or attributes."""
    fun, near = objective.fun, list(objective.args)
    while isinstance(fun, partial):
        near += [*fun.args, *fun.keywords.values()]
        fun = fun.func
    fun = inspect.unwrap(fun)
    owner = getattr(fun, "__self__", fun)
    code = fun if inspect.isroutine(fun) else type(fun).__call__
    near += [*getattr(owner, "__dict__", {}).values(), *getattr(code, "__globals__", {}).values()]
    near += getattr(code, "__defaults__", None) or ()
    for cell in getattr(code, "__closure__", None) or ():
        with suppress(ValueError):  # the cell is empty
            near.append(cell.cell_contents)
    return [each for each in near if isinstance(each, np.random.Generator)]


def _call(objective: Objective, parent: int, points: Floats) -> Floats:
    """An error that cannot be unpickled would break the pool, and its text would be lost."""
    try:
        return objective(points)
    except Exception as error:
        if os.getpid() == parent or _survives(error, error):
            raise
        sent: Exception = _CarrierError(error)
        if not _survives(sent, error):
            sent = RuntimeError(f"fun raised {type(error).__name__}: {error}")
        origin = RuntimeError(traceback.format_exc())
    # Once Dask is imported, an error's cause is pickled with it, so only its text may be attached.
    raise sent from origin


def _survives(sent: Exception, error: Exception) -> bool:
    try:
        received = pickle.loads(pickle.dumps(sent))
        return (type(received), str(received)) == (type(error), str(error))
    except Exception:
        return False


class _CarrierError(Exception):
    """Unpickles as the error in its `args`, without calling that error's constructor."""

    def __reduce__(self) -> tuple[Any, ...]:
        (error,) = self.args
        return _rebuilt, (type(error), error.args, vars(error))


def _rebuilt(kind: type[Exception], args: tuple, attributes: dict[str, Any]) -> Exception:
    error = kind.__new__(kind)
    error.args = args
    vars(error).update(attributes)
    return error
