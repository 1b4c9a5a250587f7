"""The compiled steps of the genetic algorithm."""

from __future__ import annotations

import math

from swarm.compiled import kernel
from swarm.draws import Halves, Stream, Words, fill_words, uniform
from swarm.state import VALUE, VIOLATION, Floats, Indices, beats
from swarm.steps import HIGH, LOW, within


@kernel(allocates=False)
def _tournament(scores: Floats, draws: Halves) -> int:
    winner = int(uniform(draws[0]) * len(scores))
    for draw in range(1, len(draws)):
        rival = int(uniform(draws[draw]) * len(scores))
        if beats(
            scores[rival, VIOLATION],
            scores[rival, VALUE],
            scores[winner, VIOLATION],
            scores[winner, VALUE],
        ):
            winner = rival
    return winner


@kernel(allocates=False)
def breed(
    children: Floats,
    parents: Floats,
    scores: Floats,
    walls: Floats,
    tournament: int,
    crossover: float,
    blend: float,
    mutation: float,
    spread: Floats,
    stream: Stream,
    words: Words,
    halves: Halves,
) -> None:
    """Tournament selection, blend crossover, then Gaussian mutation of size `spread`."""
    swarms, particles, dimensions = children.shape
    picks, chances = halves[2 * dimensions :], halves[dimensions : 2 * dimensions]
    spare = words[-1:]
    for s in range(swarms):
        for p in range(particles):
            fill_words(stream, words, len(words))
            mother = father = _tournament(scores[s], picks[:tournament])
            if uniform(picks[2 * tournament]) < crossover:
                father = _tournament(scores[s], picks[tournament : 2 * tournament])
            for d in range(dimensions):
                x = parents[s, mother, d]
                x += ((1 + 2 * blend) * uniform(halves[d]) - blend) * (parents[s, father, d] - x)
                if uniform(chances[d]) < mutation:
                    # Box and Muller, from a fresh word in place of the last, which is spent.
                    fill_words(stream, spare, len(spare))
                    radius = math.sqrt(-2 * math.log(uniform(halves[-1])))
                    x += spread[d] * radius * math.cos(2 * math.pi * uniform(halves[-2]))
                children[s, p, d] = within(x, walls[LOW, d], walls[HIGH, d])


@kernel(allocates=False)
def keep_elite(
    parents: Floats, scores: Floats, memory: Floats, memory_scores: Floats, leaders: Indices
) -> None:
    """Put the best point ever seen in place of each generation's worst."""
    swarms, particles, dimensions = parents.shape
    for s in range(swarms):
        worst, leader = 0, leaders[s, 0]
        for p in range(particles):
            if beats(
                scores[s, worst, VIOLATION],
                scores[s, worst, VALUE],
                scores[s, p, VIOLATION],
                scores[s, p, VALUE],
            ):
                worst = p
        for part in range(2):
            scores[s, worst, part] = memory_scores[s, leader, part]
        for d in range(dimensions):
            parents[s, worst, d] = memory[s, leader, d]
