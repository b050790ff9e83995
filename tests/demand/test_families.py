import numpy as np
import pytest
from pytest import approx
from scipy import stats

from planning.demand.families import chance_below, is_normal, tail

UNITS = np.arange(400)


def mass(mean, variance):
    if is_normal(mean, variance):
        return np.diff(stats.norm.cdf(np.append(-np.inf, UNITS + 0.5), mean, variance**0.5))
    if variance <= mean:
        return stats.poisson.pmf(UNITS, mean)
    return stats.nbinom.pmf(UNITS, mean**2 / (variance - mean), mean / variance)


@pytest.mark.parametrize(
    ("count", "mean", "variance"),
    [(1, 0.05, 0.07), (1, 0.8, 0.8), (6, 2, 2), (3, 4, 9), (20, 20, 16), (25, 30, 40)],
)
def test_the_tail_matches_a_sum_over_the_distribution(count, mean, variance):
    chance = mass(mean, variance)
    beyond = chance[count:] / chance[count:].sum()
    arguments = [np.array([value], dtype=float) for value in (count, mean, variance)]
    below, excess, square = tail(*arguments)
    assert below == approx(chance[:count].sum(), abs=1e-5)
    assert chance_below(*arguments) == approx(below, abs=1e-5)
    assert excess == approx(beyond @ (UNITS[count:] - mean), rel=0.01)
    assert square == approx(beyond @ (UNITS[count:] - mean) ** 2, rel=0.01)


def test_a_remote_tail_is_the_count_itself():
    excess = tail(np.array([500.0, 500.0]), np.array([0.01, 5]), np.array([0.01, 0.1])).excess
    assert excess == approx([500, 495], rel=0.002)
