"""Each date's current plan, copied to tables/plans/ or tables/backfills/."""

from datetime import date
from functools import partial

import pyarrow as pa

from planning.domain.tables.alerts import ALERTS
from planning.domain.tables.plan import PLAN_TABLES, TRANSFERS
from planning.domain.tables.schema import Table
from planning.publish.published import Published, current_manifest, shelf_name
from planning.publish.table_folders import DAYS, Original, TableFolders
from planning.publish.tables import ARROW_TYPES, read_arrow, time_columns
from planning.storage import Store

INSTANT = pa.timestamp("us", "UTC")  # the fleet's own zone may change, and the schema must not


def plan_copies(workspace: Store, backfill: bool = False) -> TableFolders:
    def original(day: date) -> Original | None:
        if (manifest := current_manifest(workspace, day, backfill)) is None:
            return None
        return Original(manifest.folder, partial(_read, Published(workspace, manifest, backfill)))

    shelf = shelf_name(backfill)
    return TableFolders(
        workspace.child(f"tables/{shelf}"), _schemas(), workspace.child(shelf), original
    )


def _schemas() -> dict[str, pa.Schema]:
    fields = {
        table.name: [
            *_declared(table),
            *([("route", pa.string())] if table is TRANSFERS else []),
            *((name, INSTANT) for name in time_columns(table)),
        ]
        for table in PLAN_TABLES
    }
    fields[ALERTS.name] = _declared(ALERTS)
    fields[DAYS] = [("status", pa.string()), ("as_of", INSTANT), ("published_at", INSTANT)]
    return {name: pa.schema(columns) for name, columns in fields.items()}


def _declared(table: Table) -> list[tuple[str, pa.DataType]]:
    types = ARROW_TYPES | {"timestamp": INSTANT}
    return [(column.name, types[column.kind]) for column in table.columns]


def _read(published: Published) -> tuple[int, dict[str, pa.Table]]:
    store, manifest = published.store(), published.manifest
    tables = {
        table.name: read_arrow(store, table.name)
        for table in (*PLAN_TABLES, ALERTS)
        if store.exists(f"{table.name}.parquet")
    }
    about = manifest.model_dump(include={"status", "as_of", "published_at"})
    return manifest.version, tables | {DAYS: pa.Table.from_pylist([about])}
