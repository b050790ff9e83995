"""The report's cash: what is held, and counts beside what was expected."""

import pandas as pd

from planning import report
from planning.domain.tables.history import CASH_LOG
from planning.report.digest import Digest
from tests.report.nights import AS_OF, DAY, lobby

FRIDAY, SATURDAY = (AS_OF - pd.Timedelta(days=days) for days in (2, 1))
LOG = CASH_LOG.of(
    [
        ("Lobby", None, FRIDAY, 99.0, "unknown", 40.0),
        ("Lobby", FRIDAY, SATURDAY, 17.5, "sales", 15.0),
        ("Lobby", SATURDAY, None, 42.4, "estimated"),
    ]
)


def test_a_count_stands_beside_the_expected_amount_where_that_is_known():
    data = lobby(cash_log=LOG)
    cash = Digest(data).cash
    assert cash.held == [("Lobby", SATURDAY.date(), 42.4, True, None, DAY)]
    assert [(c.expected, c.counted, c.difference) for c in cash.counts] == [
        (17.5, 15.0, -2.5),
        (None, 40.0, None),
    ]
    files = report.render(data)
    assert "<td>17.50<td>15.00<td><b>−2.50</b>" in files["report.html"].decode()
    assert "<td>about 42" in files["report.html"].decode()
    assert files["visits.csv"].splitlines()[0].endswith(b",cash")
