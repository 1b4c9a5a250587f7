"""A replication that takes about a second."""

from dataclasses import replace

from portfolio.reproduce.design import Design, Size
from portfolio.reproduce.tables import tabulate

SMALL = Design(
    sizes=(Size(2, 2), Size(2, 3)),
    focus=Size(2, 2),
    tuning_sizes=(Size(3, 2),),
    seeds=3,
    tuning_seeds=1,
    etas=(0.1, 0.25),
    alphas=(0.0, 0.9),
    swarm_sizes=(5,),
    particles=10,
    budget=100,
)
# Enough seeds for a rank test to tell methods apart.
DECISIVE = replace(SMALL, sizes=(Size(3, 2),), focus=Size(3, 2), seeds=12, budget=300)


def steady_tables(study):
    """The tables that are not timings, as text."""
    tables = tabulate(study)
    return {name: table.to_csv() for name, table in tables.items() if not name.startswith("time")}
