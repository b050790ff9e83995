"""Adds to a workspace's network what is new in its telemetry."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime

from planning import draft, ingest
from planning.domain.errors import Fault, InputError
from planning.domain.network import Network
from planning.domain.tables.history import LEVELS, VENDS
from planning.domain.tables.network import NETWORK_TABLES
from planning.pipeline.sources import read_operators_network
from planning.storage import Store, open_store
from planning.workspace.exports import Export, copy_in, cut_off, machine_coordinates, read_logs
from planning.workspace.writing import write_network


def update_workspace(
    root: str, exports: Sequence[Export], default_price: float | None, as_of: datetime | None
) -> draft.Additions:
    """Copy any new logs in, and append the machines, items, slots and prices that are missing."""
    workspace = open_store(root)
    folder = workspace.child("network")
    network = read_operators_network(folder)
    for export in read_logs(exports, network.settings, strict=False):
        copy_in(workspace, export)
    sightings = _all_sightings(workspace, network, as_of)
    coordinates = machine_coordinates(exports, network.settings, sightings)
    additions = draft.draft_additions(network, sightings, default_price, coordinates)

    files = {
        entry.key: folder.read(entry.key) for entry in folder.entries() if "/" not in entry.key
    }
    write_network(workspace, files, dict(_amended(folder, files, network, additions)), [])
    return additions


def _all_sightings(workspace: Store, network: Network, as_of: datetime | None) -> draft.Sightings:
    nightly = network.settings.nightly.model_copy(update={"history_days": 1_000_000})
    unlimited = replace(network, settings=network.settings.model_copy(update={"nightly": nightly}))
    intake = ingest.ingest_telemetry(workspace, network)
    loaded = ingest.load_history(workspace, unlimited, intake, cut_off(as_of, network.settings))
    vends = VENDS.concat([loaded.history.vends, loaded.unknown.vends])
    levels = LEVELS.concat([loaded.history.levels, loaded.unknown.levels])
    if vends.empty and levels.empty:
        raise InputError(Fault(workspace.url("telemetry"), "it has no sale or reading to go by"))
    return draft.gather_sightings(vends, levels)


def _amended(
    folder: Store, files: dict[str, bytes], network: Network, additions: draft.Additions
) -> Iterator[tuple[str, bytes]]:
    """The files that change, items and locations before those that refer to them."""
    towers = {(row, "towers"): count for row, count in additions.towers.items()}
    for table in sorted(NETWORK_TABLES, key=lambda table: table.name not in ("items", "locations")):
        rows = additions.rows.get(table.name, table.of())
        counts = towers if table.name == "locations" else {}
        if len(rows) or counts:
            names = {table.name + ending for ending in ingest.TABLE_ENDINGS}
            key = next((key for key in files if key.lower() in names), f"{table.name}.csv")
            data = files.get(key) or ",".join(table.names).encode()
            yield (
                key,
                ingest.amend_table(folder.url(key), data, table, network.settings, rows, counts),
            )
