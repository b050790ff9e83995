import numpy as np
import pytest
from scipy import stats

from planning.scenarios.shortfall import expected_shortfall, shortfall_once_reached


@pytest.mark.parametrize("law", [stats.poisson(3.5), stats.nbinom(2, 0.3)])
@pytest.mark.parametrize("level", [0, 1, 4, 12])
def test_shortfall_is_the_sum_over_the_law(law, level):
    units = np.arange(300)
    beyond = (units - level).clip(0) @ law.pmf(units)
    given = [np.array([float(x)]) for x in (law.mean(), law.var(), level)]
    assert expected_shortfall(*given) == pytest.approx(beyond, rel=1e-3)
    assert shortfall_once_reached(*given) == pytest.approx(beyond / law.sf(level - 1), rel=1e-3)
