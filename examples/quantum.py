"""Quantum-behaved PSO (Sun, Feng and Xu, 2004), the forerunner of DPSO, as a rule of your own.

Run this file to see it beside DPSO, or enter it in the paper's replication:

    driftfolio reproduce --method qpso=examples/quantum.py:Quantum
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

import swarm


@dataclass(frozen=True)
class Quantum(swarm.Rule):
    """Each coordinate is drawn from a Laplace distribution about a point between two bests.

    Its scale is `alpha` times the distance from the mean of all best positions.
    """

    alpha: float | swarm.Linear = swarm.Linear(1.0, 0.5)  # noqa: RUF009

    # The values among which `reproduce` tunes it: up to sixteen combinations, as for the others.
    tuning: ClassVar[dict[str, list[swarm.Linear]]] = {
        "alpha": [
            swarm.Linear(start, end)
            for start in (0.8, 1.0, 1.2, 1.4)
            for end in (0.3, 0.5, 0.7, 0.9)
        ]
    }

    def move(self, particles: swarm.Particles, rng: np.random.Generator) -> np.ndarray:
        shape = particles.positions.shape
        alpha = self.alpha(particles.progress) if callable(self.alpha) else self.alpha
        share = rng.random(shape)
        attractor = share * particles.best + (1 - share) * particles.leader
        mean_best = particles.best.mean(axis=-2, keepdims=True)
        scale = alpha * np.abs(mean_best - particles.positions)
        return attractor + scale * rng.laplace(size=shape)


if __name__ == "__main__":
    rastrigin = swarm.benchmark("rastrigin", 10)
    methods = {"quantum": Quantum(), "dpso": swarm.DPSO()}
    trials = {
        name: swarm.Swarm(method, rastrigin.bounds, swarms=10, iterations=500, seed=0)
        for name, method in methods.items()
    }
    print(swarm.compare(rastrigin, trials))
