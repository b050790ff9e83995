"""A short run of benchmarks/dates.py, whose simulator knows each unit's true date."""

import pytest

from benchmarks.dates import Setup, run


@pytest.mark.parametrize(
    "setup",
    [
        Setup("readings", machines=1, days=8),
        Setup("sales", vans=True, machines=1, days=8),
        Setup("records", vans=True, par=True, machines=1, days=8),
    ],
)
def test_no_sandwich_is_on_sale_past_its_date(setup):
    tally = run(setup)
    assert tally["past_date"] == 0
    assert tally["sold"] > 0.6 * tally["asked"]
    assert tally["wasted"] < 0.4 * tally["sold"]  # a week at one machine is a small sample
