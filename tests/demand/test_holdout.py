import numpy as np
import pytest
from pytest import approx

from planning.demand import holdout_report
from tests.demand.fleet import AS_OF, DAYS, fleet, known, poisson, readings, sales

ITEMS = [f"Item {n}" for n in range(120)]


def report(**telemetry):
    return holdout_report(fleet(items=ITEMS), *known(**telemetry), AS_OF)


@pytest.mark.parametrize("load", [1000, 6], ids=["in stock", "often sold out"])
def test_a_right_model_shows_no_bias_and_the_stated_coverage(load):
    result = report(
        levels=[readings(poisson(5, seed=n), i, load=load) for n, i in enumerate(ITEMS)]
    )
    assert result.days["date"].nunique() == 14
    assert result.bias == approx(0, abs=0.05)
    assert [result.coverage(p) for p in (0.5, 0.8, 0.95)] == approx([0.5, 0.8, 0.95], abs=0.05)


def test_the_held_out_days_are_not_fitted():
    lately = np.where(np.arange(DAYS) >= DAYS - 14, 2, 1)
    result = report(vends=[sales(poisson(5 * lately, seed=n), i) for n, i in enumerate(ITEMS)])
    assert result.bias == approx(-0.5, abs=0.05)
    assert result.coverage(0.8) < 0.5
    assert f"Bias {result.bias:+.1%}" in str(result)
    assert "2024-03-18 to 2024-03-31" in str(result)


@pytest.mark.parametrize("levels", [[], [readings([3], ITEMS[0])]])
def test_too_little_telemetry_is_said_plainly(levels):
    assert "too little telemetry" in str(report(levels=levels))
