"""4-D Rosenbrock: the textbook's first particle swarm, beside the defaults.

With no loss of inertia and c1 = c2 = 2 the particles never settle, and a speed limit as wide as
the box does nothing to calm them.
"""

import statistics

import swarm

SEEDS, EVALUATIONS, TARGET = range(5), 100_000, 1e-4

rosenbrock = swarm.benchmark("rosenbrock", 4)
textbook = swarm.PSO(inertia=1, c1=2, c2=2)
contenders = {
    "textbook PSO, 5 particles": {"method": textbook, "particles": 5, "max_speed": 60},
    "default pso, 5 particles": {"method": "pso", "particles": 5},
    "default pso": {"method": "pso"},
    "default dpso": {"method": "dpso"},
    "adaptive": {"method": "adaptive"},
}

print(f"{len(SEEDS)} seeds, at most {EVALUATIONS:,} evaluations, target {TARGET:g}\n")
print(f"{'':26} {'reached':>7} {'median value':>13} {'median evaluations':>19}")
for name, settings in contenders.items():
    results = [
        swarm.minimize(
            rosenbrock,
            [(-30, 30)] * 4,
            vectorized=True,
            iterations=None,
            evaluations=EVALUATIONS,
            target=TARGET,
            seed=seed,
            **settings,
        )
        for seed in SEEDS
    ]
    reached = sum(result.success for result in results)
    value = statistics.median(result.fun for result in results)
    evaluations = statistics.median(result.nfev for result in results)
    print(f"{name:26} {reached:>7} {value:>13.2g} {evaluations:>19,.0f}")
