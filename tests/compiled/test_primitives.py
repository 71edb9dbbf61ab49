import math

import numba
import numpy as np
import pytest
from miuct.compiled import bits, random
from miuct.compiled.argmax import PADDING, argmax
from miuct.compiled.lanes import WIDTH, load, store
from miuct.inputs.checks import one_of, real, whole
from scipy import stats


def test_argmax_agrees_with_numpy_and_ignores_the_padding():
    compiled, generator = numba.njit(lambda s, n: argmax(s, n)), np.random.default_rng(0)
    for count in [*range(1, 30), 81, 362] * 5:
        scores = generator.choice([-math.inf, -1.0, 0.0, 2.5, math.inf][: count % 5 + 1], count)
        padded = np.concatenate([scores, generator.choice([math.nan, math.inf], PADDING)])
        assert compiled(padded, count) == np.argmax(scores)
        padded[generator.integers(count)] = math.nan
        assert compiled(padded, count) == -1


def test_nth_member():
    nth, generator = numba.njit(lambda w, r: bits.nth(w, r)), np.random.default_rng(1)
    for words in (3, 12):
        packed = generator.integers(2**32, size=words, dtype=np.uint32)
        packed[1] = 0
        members = np.flatnonzero(np.unpackbits(packed.view(np.uint8), bitorder="little"))
        assert [nth(packed, rank) for rank in range(len(members))] == list(members)


def test_the_bits_of_a_word_are_found_alike_on_any_processor():
    @numba.njit
    def found(word, rank):
        return bits.nth_bit(word, rank), bits.nth_by_counting(word, rank), bits.only_highest(word)

    a, b, c = np.random.default_rng(2).integers(-(2**63), 2**63, (3, 100))
    for word in map(int, [1, -1, -(2**63), *a, *(a & b & c), *(a >> 40 & b)]):
        places = [place for place in range(64) if word >> place & 1]
        for rank, place in enumerate(places):
            usual, portable, highest = found(word, rank)
            assert usual == portable == place and highest % 2**64 == 1 << places[-1]


def test_distributions_match_scipy():
    @numba.njit
    def sample(stream, out):
        for row in out:
            row[0], row[1] = random.uniform(stream), random.normal(stream)
            row[2], row[3] = random.beta(stream, 3.0, 40.0), random.beta(stream, 0.5, 1.0)

    draws = np.empty((50_000, 4))
    sample(np.array([7, 0]), draws)
    laws = stats.uniform(), stats.norm(), stats.beta(3, 40), stats.beta(0.5, 1)
    for column, law in zip(draws.T, laws, strict=True):
        assert stats.kstest(column, law.cdf).pvalue > 0.001


def test_the_lanes_run_xoshiro128_plus_plus():
    @numba.njit
    def run(rows):
        state = load(rows, 0), load(rows, 1), load(rows, 2), load(rows, 3)
        for row in range(4, 8):
            output, state = random.next_lanes(state)
            store(rows, row, output)

    rows = np.repeat(np.arange(1, 9, dtype=np.uint32), WIDTH).reshape(8, WIDTH)
    run(rows)
    # The reference implementation's first outputs from the state 1, 2, 3, 4.
    assert rows[4:, -1].tolist() == [641, 1573767, 3222811527, 3517856514]


@pytest.mark.parametrize("value", [True, 3.0, "3", None, np.array([3, 4])])
def test_only_integers_are_whole(value):
    with pytest.raises(TypeError, match="size must be an integer from 2 to 19"):
        whole("size", value, 2, 19)


@pytest.mark.parametrize("value", [math.nan, math.inf, -0.1, 10**400])
def test_reals_are_finite_and_in_range(value):
    with pytest.raises(ValueError, match="c must be a finite number, at least 0"):
        real("c", value, 0)


def test_the_nearest_name_is_suggested():
    with pytest.raises(ValueError, match="did you mean 'horizon'"):
        one_of("r", "horizn", ["episode", "horizon"])


def test_normal_draws_have_the_right_body_and_tails():
    values = np.empty(4_000_000)
    random.fill_normal(np.array([1, 0]), 2.0, values)
    edges = np.array([-np.inf, *np.linspace(-4.2, 4.2, 169), np.inf])
    expected = len(values) * np.diff(stats.norm.cdf(edges))
    assert stats.chisquare(np.histogram(values / 2, edges)[0], expected).pvalue > 0.01
    assert stats.pearsonr(values[1:], values[:-1]).pvalue > 0.01
