"""Adds to a workspace's network what is new in its telemetry."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

import pandas as pd

from planning import draft, ingest
from planning.domain.errors import Fault, InputError
from planning.domain.network import Network
from planning.domain.tables.history import LEVELS, VENDS
from planning.domain.tables.network import NETWORK_TABLES
from planning.pipeline.sources import read_operators_network
from planning.storage import Store, open_store
from planning.workspace.coordinates import gather_coordinates
from planning.workspace.costs import Costing, cost_items
from planning.workspace.exports import (
    Export,
    categories,
    copy_in,
    cut_off,
    read_logs,
    refuse_likely_columns,
    remarks,
)
from planning.workspace.writing import read_folder, table_key, write_network


@dataclass(frozen=True, eq=False)
class Updated:
    additions: draft.Additions
    remarks: list[str]  # about the files that were read


def update_workspace(
    root: str, exports: Sequence[Export], default_price: float | None, as_of: datetime | None
) -> Updated:
    """Copy any new logs in, and append the machines, items, slots and prices that are missing."""
    workspace = open_store(root)
    network = read_operators_network(workspace.child("network"))
    logs = read_logs(exports, network.settings, strict=False)
    refuse_likely_columns(logs.values(), default_price)
    for export in logs:
        copy_in(workspace, export)
    sightings = _all_sightings(workspace, network, as_of)
    sightings = replace(sightings, categories=categories(logs.values(), sightings.items))
    coordinates = gather_coordinates(exports, network.settings, sightings.machines)
    additions = draft.draft_additions(network, sightings, default_price, coordinates)
    towers = {(row, "towers"): count for row, count in additions.towers.items()}
    _amend(workspace, network, additions.rows, {"locations": towers})
    return Updated(additions, list(remarks(logs)))


def update_costs(root: str, price_list: Export, columns: dict[str, str]) -> Costing:
    """Replace the assumed unit costs of the items that a price list has."""
    workspace = open_store(root)
    network = read_operators_network(workspace.child("network"))
    costing = cost_items(network, price_list, columns)
    _amend(workspace, network, {}, {"items": dict(costing.edits(network))})
    return costing


def _all_sightings(workspace: Store, network: Network, as_of: datetime | None) -> draft.Sightings:
    unlimited = network.with_all_history()
    intake = ingest.ingest_telemetry(workspace, network)
    loaded = ingest.load_history(workspace, unlimited, intake, cut_off(as_of, network.settings))
    vends = VENDS.concat([loaded.history.vends, loaded.unknown.vends])
    levels = LEVELS.concat([loaded.history.levels, loaded.unknown.levels])
    if vends.empty and levels.empty:
        raise InputError(Fault(workspace.url("telemetry"), "it has no sale or reading to go by"))
    return draft.gather_sightings(vends, levels)


def _amend(
    workspace: Store,
    network: Network,
    rows: dict[str, pd.DataFrame],
    edits: dict[str, dict[tuple[int, str], Any]],
) -> None:
    """Both are by table. Items and locations are written before the files that refer to them."""
    folder = workspace.child("network")
    files = read_folder(folder)
    amended = {}
    for table in sorted(NETWORK_TABLES, key=lambda table: table.name not in ("items", "locations")):
        new, cells = rows.get(table.name, table.of()), edits.get(table.name, {})
        if len(new) or cells:
            key = table_key(files, table.name)
            data = files.get(key) or ",".join(table.names).encode()
            amended[key] = ingest.amend_table(
                folder.url(key), data, table, network.settings, new, cells
            )
    write_network(workspace, files, amended, [])
