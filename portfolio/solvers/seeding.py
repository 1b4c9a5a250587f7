"""Where the particles of a node's swarm start: its current weights, and small edits of them."""

from __future__ import annotations

from portfolio.solvers.repair import Floats, Rules, copy, hot_kernel

DRAWS = 5


@hot_kernel
def seed_particles(
    positions: Floats,
    current: Floats,
    drifted: Floats,
    momentum: Floats,
    reach: Floats,
    rules: Rules,
    draws: Floats,
    turn: int,
    explorers: int,
    keeps: bool,
) -> None:
    """Fill `positions` (nodes, particles, assets) from uniform `draws` (nodes, particles, DRAWS).

    The first three are the current weights, no trade, and the last move continued. Then come the
    `explorers`, which change what is held or traded, taking the assets in turn. The rest shift
    money among the assets in play, by about each node's `reach`.
    """
    nodes, particles, size = positions.shape
    for node in range(nodes):
        now, drift = current[node], drifted[node]
        playing = 0
        for j in range(size):
            rules.free[j] = now[j] > 0 and not (keeps and j < size - 1 and now[j] == drift[j])
            playing += rules.free[j]
        asset = (turn * explorers + node) % size
        for particle in range(particles):
            position, draw = positions[node, particle], draws[node, particle]
            copy(drift if particle == 1 else now, position)
            if particle < 2:
                continue
            if particle == 2:
                stride = 0.5 + 3 * draw[0] ** 2
                for j in range(size):
                    position[j] += stride * momentum[node, j] * rules.free[j]
                continue
            amount = reach[node] * 30 ** (draw[0] - 0.6)
            source = _pick(rules, playing, draw[1], now)
            if particle < 3 + explorers:
                asset = (asset + 1) % size
                _explore(position, drift, asset, source, amount, draw, rules, keeps)
            else:
                other = _pick(rules, playing, draw[2], now)
                if other == source:
                    other = _pick(rules, playing, (draw[2] + 0.5) % 1, now)
                if other == source:
                    other = int(draw[2] * size)
                _move(position, source, other, amount)


@hot_kernel
def _explore(
    position: Floats,
    drift: Floats,
    asset: int,
    source: int,
    amount: float,
    draw: Floats,
    rules: Rules,
    keeps: bool,
) -> None:
    chunky = rules.discrete or keeps
    if draw[3] < (0.6 if chunky else 0.25):
        amount = 300 ** -draw[0]
    if source == asset:
        source = int(draw[2] * position.size)
    if chunky and draw[4] < 0.3:
        source = _pick(rules, 0, draw[1], position)
    if position[asset] == 0:
        swap = draw[2] < (0.5 if rules.discrete else 0.15)
        _move(position, source, asset, 1.0 if swap else max(amount, rules.floor[asset]))
    elif draw[2] < 0.15:
        _move(position, asset, source, 1.0)
    elif draw[2] < 0.5 and position[asset] != drift[asset]:
        position[source] += position[asset] - drift[asset]
        position[asset] = drift[asset]
    elif draw[2] < 0.75:
        _move(position, asset, source, amount)
    else:
        _move(position, source, asset, amount)


@hot_kernel
def _move(position: Floats, source: int, target: int, amount: float) -> None:
    amount = min(amount, position[source])
    position[source] -= amount
    position[target] += amount


@hot_kernel
def _pick(rules: Rules, playing: int, draw: float, weights: Floats) -> int:
    """One of the `playing` assets marked in `rules.free`; if there are none, one that is held."""
    count = playing
    if not playing:
        for j in range(weights.size):
            count += weights[j] > 0
    rank = int(draw * count)
    for j in range(weights.size):
        if rules.free[j] if playing else weights[j] > 0:
            if rank == 0:
                return j
            rank -= 1
    return weights.size - 1
