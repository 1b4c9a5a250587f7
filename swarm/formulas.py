"""The textbook test functions. Each maps (..., dimensions) to (...)."""

from __future__ import annotations

from math import factorial

import numpy as np
from numpy import cos, exp, pi, sin, sqrt

from swarm.compiled import kernel
from swarm.state import Floats

# Where x*sin(sqrt(x)) is greatest on [0, 500].
SCHWEFEL_PEAK = 420.9687463599821
# sin(t)/t as a series in t^2, highest power first.
_SINE = np.array([(-1) ** k / factorial(2 * k + 1) for k in range(10, -1, -1)])


def _ranks(x: Floats) -> Floats:
    return np.arange(1.0, x.shape[-1] + 1)


def sphere(x: Floats) -> Floats:
    return np.einsum("...d,...d->...", x, x)


def rosenbrock(x: Floats) -> Floats:
    head, tail = x[..., :-1], x[..., 1:]
    return (100 * (tail - head**2) ** 2 + (1 - head) ** 2).sum(axis=-1)


def rastrigin(x: Floats) -> Floats:
    rows = np.ascontiguousarray(x, dtype=float).reshape(-1, x.shape[-1])
    values = np.empty(len(rows))
    _rastrigin(rows, values)
    return values.reshape(x.shape[:-1])[()]


@kernel(allocates=False)
def _rastrigin(rows: Floats, values: Floats) -> None:
    """10 - 10*cos(2*pi*x) is 20*sin(pi*x)^2, whose series vectorises and is exact to rounding."""
    for row in range(rows.shape[0]):
        total = 0.0
        for column in range(rows.shape[1]):
            x = rows[row, column]
            angle = pi * (x - np.rint(x))
            ratio = 0.0
            for term in range(len(_SINE)):
                ratio = ratio * (angle * angle) + _SINE[term]
            total += x * x + 20 * (angle * ratio) ** 2
        values[row] = total


def ackley(x: Floats) -> Floats:
    funnel = -20 * np.expm1(-0.2 * sqrt(sphere(x) / x.shape[-1]))
    return funnel - np.e * np.expm1(cos(2 * pi * x).mean(axis=-1) - 1)


def griewank(x: Floats) -> Floats:
    return sphere(x) / 4000 + (1 - cos(x / sqrt(_ranks(x))).prod(axis=-1))


def schwefel(x: Floats) -> Floats:
    return (SCHWEFEL_PEAK * sin(sqrt(SCHWEFEL_PEAK)) - x * sin(sqrt(abs(x)))).sum(axis=-1)


def schaffer_f6(x: Floats) -> Floats:
    squared = sphere(x)
    return 0.5 + (sin(sqrt(squared)) ** 2 - 0.5) / (1 + 0.001 * squared) ** 2


def levy(x: Floats) -> Floats:
    w = 1 + (x - 1) / 4
    head, last = w[..., :-1], w[..., -1]
    middle = ((head - 1) ** 2 * (1 + 10 * sin(pi * head + 1) ** 2)).sum(axis=-1)
    return sin(pi * w[..., 0]) ** 2 + middle + (last - 1) ** 2 * (1 + sin(2 * pi * last) ** 2)


def michalewicz_term(x: Floats, rank: Floats) -> Floats:
    return -sin(x) * sin(rank * x**2 / pi) ** 20


def michalewicz(x: Floats) -> Floats:
    return michalewicz_term(x, _ranks(x)).sum(axis=-1)


def himmelblau(point: Floats) -> Floats:
    x, y = point[..., 0], point[..., 1]
    return (x**2 + y - 11) ** 2 + (x + y**2 - 7) ** 2


def six_hump_camel(point: Floats) -> Floats:
    x, y = point[..., 0], point[..., 1]
    return (4 - 2.1 * x**2 + x**4 / 3) * x**2 + x * y + (4 * y**2 - 4) * y**2


def drop_wave(point: Floats) -> Floats:
    squared = sphere(point)
    return -(1 + cos(12 * sqrt(squared))) / (0.5 * squared + 2)


def eggholder(point: Floats) -> Floats:
    x, y = point[..., 0], point[..., 1] + 47
    return -y * sin(sqrt(abs(y + x / 2))) - x * sin(sqrt(abs(x - y)))


def holder_table(point: Floats) -> Floats:
    x, y = point[..., 0], point[..., 1]
    return -abs(sin(x) * cos(y) * exp(abs(1 - sqrt(sphere(point)) / pi)))


def cross_in_tray(point: Floats) -> Floats:
    x, y = point[..., 0], point[..., 1]
    return -1e-4 * (abs(sin(x) * sin(y) * exp(abs(100 - sqrt(sphere(point)) / pi))) + 1) ** 0.1


def shubert(point: Floats) -> Floats:
    k = np.arange(1.0, 6.0)
    return (k * cos((k + 1) * point[..., None] + k)).sum(axis=-1).prod(axis=-1)
