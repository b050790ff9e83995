from datetime import date

import pytest

from planning import ingest
from planning.domain.plan import Plan
from planning.domain.tables.plan import POSTED_PRICES, SWAPS, TOWERS, TRANSFERS
from tests.builders import make_network
from tests.ingest.files import lines, local

SWAP = Plan(
    TOWERS.of(), POSTED_PRICES.of(), TRANSFERS.of(), SWAPS.of([("Lobby", 1, "A1", "Cola", "Chips")])
)
EARLIER = "2024-03-01 08:00,Lobby,,,x"


@pytest.mark.parametrize("kind", ["vends", "levels"])
@pytest.mark.parametrize(
    ("records", "later_rows", "items"),
    [
        (["2024-03-03 10:00,Lobby,,,x"], [], ["Cola", "Chips", "Chips"]),
        (["2024-03-03 10:00,Lobby,A1,4,"], [], ["Cola", "Chips", "Chips"]),
        ([], [], ["Chips", "Chips", "Chips"]),
        ([EARLIER], [], ["Cola", "Cola", "Cola"]),
        (["2024-03-03 10:00,Lobby,,,"], [], ["Cola", "Cola", "Cola"]),
        ([], [("Lobby", "A1", "Cola", None, "2024-03-05")], ["Chips", "Chips", "Cola"]),
    ],
    ids=["ticked", "counted", "no records", "no record", "unticked", "listed later"],
)
def test_a_slot_holds_what_was_swapped_in(workspace, kind, records, later_rows, items):
    times = "2024-03-03 09:00", "2024-03-03 11:00", "2024-03-06 09:00"
    rows = (f"{time},Lobby,A1,1" for time in times)
    workspace.put(f"{kind}/a.csv", lines("timestamp,location,slot,quantity", *rows))
    workspace.put("visits/a.csv", lines("timestamp,location,slot,added,done", *records))
    network = make_network(slots=[("Lobby", "A1", "Cola"), *later_rows])
    intake = ingest.ingest_telemetry(workspace.store, network)
    loaded = ingest.load_history(
        workspace.store, network, intake, local("2024-04-01"), issued={date(2024, 3, 3): SWAP}
    )
    assert getattr(loaded.history, kind).sort_values("timestamp")["item"].tolist() == items
