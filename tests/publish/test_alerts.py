import io
from dataclasses import replace

import pandas as pd
import pyarrow.parquet as pq

from planning.domain.tables.alerts import ALERTS
from planning.publish import alert_files
from tests.builders import make_problem


def test_alerts_have_the_same_columns_with_and_without_rows():
    calm, since = make_problem(), pd.Timestamp("2024-03-01 14:00", tz="America/New_York")
    troubled = replace(calm, alerts=ALERTS.of([("Lobby", None, "silent", since, 12.5)]))
    none, one = (
        pq.read_table(io.BytesIO(alert_files(p, 2)["alerts.parquet"])) for p in (calm, troubled)
    )
    assert len(none) == 0 and none.schema == one.schema
    (row,) = one.select(["location", "slot", "kind", "since", "lost_per_day"]).to_pylist()
    assert list(row.values()) == ["Lobby", None, "silent", since, 12.5]
    assert row["since"].hour == 14
