from datetime import date

import pandas as pd

from planning.demand.axes import DAY, Axes
from planning.domain.calendar import start_of_day
from planning.domain.history import History
from tests.builders import make_network


def test_time_ends_with_the_last_day_where_the_next_skips_its_midnight():
    zone = "America/Santiago"
    as_of = start_of_day(date(2024, 9, 8), zone)
    axes = Axes.spanning(make_network(timezone=zone), History(), as_of)
    assert axes.now == axes.calendar.days * DAY
    assert axes.seconds(pd.Series([as_of + pd.Timedelta(seconds=1)]))[0] > axes.now
