"""Tasks for the tests, in a module that workers can import. Run it for a study to be killed."""

import os
import sys
import time
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_info

from portfolio.support.errors import InputError
from portfolio.tasks import Runner, Task


def draw(seed):
    return {"seed": seed, "values": np.random.default_rng(seed).normal(size=3).tolist()}


def logged(seed, folder, held_from):
    """Leave a mark of every start. Seeds from `held_from` on wait for a file named `go`."""
    Path(folder, f"{seed}-{os.getpid()}-{time.monotonic_ns()}.start").touch()
    while seed >= held_from and not Path(folder, "go").exists():
        time.sleep(0.02)
    return draw(seed)


def logged_tasks(folder):
    return [Task(logged, (seed, str(folder), 4), f"Seed {seed}") for seed in range(8)]


def blas_threads(_):
    return sorted({pool["num_threads"] for pool in threadpool_info()})


def refuse():
    raise InputError("too few prices.")


class TwoPartError(Exception):
    def __init__(self, part, cause):
        super().__init__(f"{part}: {cause}")


def fail(kind):
    raise OSError(28, "No space left") if kind == "disk" else TwoPartError("pump", "too hot")


def die():
    os._exit(1)


if __name__ == "__main__":
    import toy_tasks

    folder, place = Path(sys.argv[1]), sys.argv[2]
    options = {"workers": int(place)} if place.isdigit() else {"scheduler": place}
    try:
        with Runner(folder / "tasks", **options) as runner:
            runner.run(toy_tasks.logged_tasks(folder))
    except KeyboardInterrupt:
        sys.exit(1)
