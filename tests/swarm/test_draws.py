import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from swarm.draws import fill_normal, fill_words, new_stream, uniform


def test_words_are_splitmix64():
    words = np.empty(3, np.uint64)
    fill_words(np.zeros(1, np.uint64), words, 3)
    assert words.tolist() == [0xE220A8397B1DCDAF, 0x6E789E6AA1B965F4, 0x06C45D188009454F]


def test_uniform_never_reaches_its_ends():
    assert 0 < uniform(np.int32(-(2**31))) < 1e-9
    assert 1 - 1e-9 < uniform(np.int32(2**31 - 1)) < 1


def test_normals_match_box_muller_with_library_functions():
    pairs = 50_000
    halves = np.random.default_rng(0).integers(-(2**31), 2**31, 2 * pairs).astype(np.int32)
    halves[:2] = 0, 2**31 - 1
    normals = np.empty(2 * pairs, np.float32)
    fill_normal(halves, normals, pairs)
    radius = np.sqrt(-2 * np.log(((halves[:pairs] & 0x7FFFFFFF) + 0.5) / 2**31))
    angle = np.pi * (((halves[pairs:] & 0x7FFFFF) + 0.5) / 2**23 - 0.5)
    side = np.where(halves[pairs:] & 2**24, 1, -1)
    expected = np.concatenate([radius * np.sin(angle), radius * side * np.cos(angle)])
    np.testing.assert_allclose(normals, expected, atol=5e-5)


@given(st.integers(0, 2**80))
def test_neighbouring_seeds_share_no_words(seed):
    words = np.empty((2, 500), np.uint64)
    for offset in 0, 1:
        fill_words(new_stream(seed + offset), words[offset], 500)
    assert len(np.unique(words)) == 1000
