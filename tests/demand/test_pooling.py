import numpy as np
import pytest
from pytest import approx

from planning.demand.pooling import measure_spread, pool
from planning.demand.rates import Tally


@pytest.mark.parametrize("spread", [0.05, 0.5, 5])
def test_the_spread_between_cells_is_recovered(spread):
    rng = np.random.default_rng(0)
    expected = rng.uniform(2, 30, 3000)
    sold = rng.poisson(expected * rng.gamma(1 / spread, spread, 3000)).astype(float)
    assert measure_spread(sold, expected, assumed=0.3) == approx(spread, rel=0.15)


def test_without_data_the_spread_is_the_assumed_one():
    assert measure_spread(np.zeros(4), np.zeros(4), assumed=0.3) == approx(0.3, rel=0.06)


def test_pooling_beats_both_the_cell_alone_and_its_peers_alone():
    rng = np.random.default_rng(0)
    row, column = np.indices((30, 40))
    truth = rng.gamma(3, 1 / 3, (30, 1)) * rng.gamma(2, 1 / 2, 40) * rng.gamma(5, 1 / 5, row.shape)
    sold = rng.poisson(4 * truth).astype(float)
    pooled = pool(Tally(sold, np.full(row.shape, 4.0)), [row, column], 0.5)
    own, peers, both = (np.mean((x - truth) ** 2) for x in (sold / 4, pooled.prior, pooled.factor))
    assert both < 0.7 * min(own, peers)
    assert pooled.spread == approx(0.25, abs=0.08)
