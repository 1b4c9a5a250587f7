"""Random numbers in bulk, from SplitMix64.

Each 64-bit word is a hash of a counter, so words do not wait for one another and the loops
vectorise. The whole state is that counter, kept in an array of one element: the stream.
"""

from __future__ import annotations

import hashlib
import math
import os

import numpy as np
from numpy.typing import NDArray

from swarm import checks
from swarm.compiled import kernel

Stream = NDArray[np.uint64]
Words = NDArray[np.uint64]
Halves = NDArray[np.int32]  # the same memory as some Words, read 32 bits at a time
Singles = NDArray[np.float32]

u64, i32, f32 = np.uint64, np.int32, np.float32
_STRIDE = u64(0x9E3779B97F4A7C15)
# Taylor coefficients, highest power first: sin(t)/t, cos(t) and atanh(t)/t as series in t^2.
_SINE = tuple(f32((-1) ** k / math.factorial(2 * k + 1)) for k in range(5, -1, -1))
_COSINE = tuple(f32((-1) ** k / math.factorial(2 * k)) for k in range(5, -1, -1))
_ATANH = tuple(f32(1 / (2 * k + 1)) for k in range(5, -1, -1))


def new_stream(seed: int | np.random.Generator | None) -> Stream:
    """Start at a point of the cycle that is unrelated to the point of any other seed."""
    if seed is None:
        start = os.urandom(8)
    elif isinstance(seed, np.random.Generator):
        start = seed.bytes(8)
    else:
        digits = b"%x" % checks.whole("seed", seed, least=0)
        start = hashlib.blake2b(digits, digest_size=8).digest()
    return np.array([int.from_bytes(start, "little")], dtype=u64)


def generator(stream: Stream) -> np.random.Generator:
    """A NumPy generator seeded from the stream, for work that is not worth compiling."""
    counter = int(stream[0])
    stream[0] = (counter + int(_STRIDE)) % 2**64
    return np.random.Generator(np.random.PCG64(counter))


@kernel(allocates=False)
def fill_words(stream: Stream, words: Words, count: int) -> None:
    counter = stream[0]
    for i in range(count):
        counter += _STRIDE
        mixed = (counter ^ (counter >> u64(30))) * u64(0xBF58476D1CE4E5B9)
        mixed = (mixed ^ (mixed >> u64(27))) * u64(0x94D049BB133111EB)
        words[i] = mixed ^ (mixed >> u64(31))
    stream[0] = counter


@kernel(allocates=False)
def uniform(half: np.int32) -> float:
    """U(0, 1), ends excluded, from 32 random bits."""
    return half * 2.0**-32 + (0.5 + 2.0**-33)


@kernel(allocates=False)
def _series(c: tuple[np.float32, ...], t: np.float32) -> np.float32:
    return ((((c[0] * t + c[1]) * t + c[2]) * t + c[3]) * t + c[4]) * t + c[5]


@kernel(allocates=False)
def fill_normal(halves: Halves, out: Singles, pairs: int) -> None:
    """Turn the first 2 * `pairs` halves into as many draws from N(0, 1), by Box and Muller.

    Series stand in for the library's log, sin and cos, which do not vectorise. They are good to
    single precision, and the tails reach 6.6 standard deviations.
    """
    for i in range(pairs):
        twin = u64(i) + u64(pairs)
        share = (f32(i32(halves[i] & 0x7FFFFFFF)) + f32(0.5)) * f32(2.0**-31)
        # share = mantissa * 2^exponent, with the mantissa within a factor sqrt(2) of 1.
        bits = f32(share).view(i32)
        exponent = i32(i32(bits - 0x3F3504F3) >> 23)
        mantissa = i32(bits - (exponent << 23)).view(f32)
        ratio = (mantissa - f32(1)) / (mantissa + f32(1))
        log = f32(exponent) * f32(math.log(2)) + f32(2) * ratio * _series(_ATANH, ratio * ratio)
        radius = np.sqrt(f32(-2) * log)
        # An angle on the right half of the circle, and one more bit to choose the half.
        angle = (f32(i32(halves[twin] & 0x7FFFFF)) - f32(2**22 - 0.5)) * f32(math.pi / 2**23)
        side = f32(i32((halves[twin] >> 23) & 2)) - f32(1)
        out[i] = radius * angle * _series(_SINE, angle * angle)
        out[twin] = radius * side * _series(_COSINE, angle * angle)
