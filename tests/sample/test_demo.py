from datetime import date

from planning import ingest, sample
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
