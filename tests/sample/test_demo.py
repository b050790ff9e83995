from datetime import UTC, date, datetime, timedelta

import pandas as pd

from planning import ingest, quality, sample
from planning.domain.calendar import start_of_day
from planning.storage import open_store


def test_the_demo_workspace_reads_cleanly_and_ends_as_its_day_starts(tmp_path):
    store, day = open_store(str(tmp_path)), date(2025, 6, 2)
    sample.write_demo_workspace(store, day)
    network = ingest.read_network(store.child("network"))
    as_of = start_of_day(day, network.settings.timezone)
    loaded = ingest.load_history(store, network, ingest.ingest_telemetry(store, network), as_of)

    levels = loaded.history.levels
    assert loaded.set_aside.empty
    assert levels["timestamp"].max() == as_of
    towers = levels[levels["timestamp"] == as_of].groupby("location")["towers"].sum()
    assert (towers.reindex(network.machines.index) <= network.machines["towers"]).all()


def test_the_town_reads_cleanly_and_its_telemetry_can_be_brought_up_to_date(tmp_path):
    store, now = open_store(str(tmp_path)), datetime(2025, 10, 20, 23, 30, tzinfo=UTC)
    assert sample.write_town_workspace(store, now) == date(
        2025, 10, 22
    )  # it is past midnight there
    later = now + timedelta(days=9)
    sample.write_town_workspace(store, later)
    sample.write_town_workspace(store, later)
    network = ingest.read_network(store.child("network"))
    intake = ingest.ingest_telemetry(store, network)
    loaded = ingest.load_history(store, network, intake, pd.Timestamp(later + timedelta(days=1)))

    assert len(store.entries("telemetry")) == 2 and loaded.set_aside.empty
    assert quality.doubt_places(network) == []
    levels = loaded.history.levels.sort_values("timestamp")
    assert levels["timestamp"].nunique() == 57 + 8  # the clocks went back, so 23:30 is the same day
    before = levels.groupby(["location", "item"])["quantity"].shift()
    assert (before + levels["added"] - levels["quantity"]).min() == 0
