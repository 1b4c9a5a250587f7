"""The constants of the lattice search."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Effort:
    """How many wealth levels a stage gets, and how long their swarms run."""

    spread_levels: int
    """Evenly spaced in logs over all wealth that can occur, so that no row is far from any."""
    path_levels: int
    """At quantiles of where paths go."""
    chance_levels: int
    """At even steps of the chance, which is where the weights change fastest."""
    rounds: int
    """Each starts the swarms anew, from their own best and their neighbours'."""

    @property
    def work(self) -> int:
        """The most swarms that a stage runs."""
        return (self.spread_levels + self.path_levels + self.chance_levels) * self.rounds


@dataclass(frozen=True)
class Lattice:
    coarse: Effort = Effort(spread_levels=12, path_levels=16, chance_levels=12, rounds=1)
    fine: Effort = Effort(spread_levels=16, path_levels=40, chance_levels=40, rounds=2)
    iterations: int = 4
    assets_a_round: int = 8
    """Each so many assets get one round more, so that all have had their turn to enter."""
    most_extra_rounds: int = 6
    rounds_today: int = 12
    """Today's weights are the ones carried out, and they cost one swarm."""
    closest_levels: float = 0.002
    """The least relative distance between levels."""
    points_a_level: int = 5
    """A row is valued across all the wealth that takes it, at this many points."""
    growth_steps: int = 1024
    """The table of the next stage's value by portfolio growth has this many entries."""
    growth_groups: int = 256
    """To value a row, its sorted returns are averaged in this many groups."""
    cost_paths: int = 4
    """Paths of the last pass whose holdings, before and after, price a level's trades."""
    stress_power: float = 1.5
    stress_chance: float = 2e-5
    """A sample has a worst return, and a market has none. So that a sure goal stays sure, one
    more scenario has each asset's worst growth raised to that power."""
    trial_nodes: int = 240_000
    """The size of the fan on which the passes are compared."""
    trials_a_parameter: int = 12
    """Coarse passes for each number that a risk measure needs to separate by stage."""
    damped_trials: int = 8
    damping: float = 0.3
    """Where a guess of those numbers overshoots, so many passes each go this part of the way."""
    bands: tuple[float, ...] = (0.01, 0.02, 0.04, 0.08, 0.16, 0.32)
    costs_for_bands: float = 0.002
    """No-trade bands are tried with a fee, or from this cost rate on."""


LATTICE = Lattice()
