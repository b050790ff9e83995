"""Each single day's review, copied to tables/evaluations/ or tables/backfill_evaluations/."""

import json
from datetime import date
from functools import partial

import pyarrow as pa

from planning.publish import DAYS, Original, TableFolders, read_arrow
from planning.storage import Store

SUMMARY = "summary.json"
_TEXT, _NUMBER, _FLAG = pa.string(), pa.float64(), pa.bool_()
ITEM_COLUMNS = {
    "forecast": _NUMBER,
    "sold": _NUMBER,
    "sold_out": _FLAG,
    "known": _NUMBER,
    "revenue": _NUMBER,
    "unit_cost": _NUMBER,
    "lost": _NUMBER,
    "lost_revenue": _NUMBER,
    "waste": _NUMBER,
}
VISIT_COLUMNS = {"planned": _FLAG, "made": _FLAG, "units_planned": _NUMBER, "units_added": _NUMBER}
_PLACE = dict.fromkeys(["location", "site", "van"], _TEXT)
_SCHEMAS = {
    "items": pa.schema(_PLACE | {"item": _TEXT} | ITEM_COLUMNS),
    "visits": pa.schema(_PLACE | VISIT_COLUMNS),
    DAYS: pa.schema({"bias": _NUMBER, "wape": _NUMBER}),
}


def reviews_in(workspace: Store, backfill: bool) -> Store:
    return workspace.child(f"evaluations/{'backfills' * backfill}")


def review_copies(workspace: Store, backfill: bool = False) -> TableFolders:
    reviews = reviews_in(workspace, backfill)

    def original(day: date) -> Original | None:
        folder = reviews.child(f"date={day}")
        tags = {entry.key: entry.tag for entry in folder.entries()}
        return Original(repr(tags), partial(_read, folder)) if SUMMARY in tags else None

    copies = workspace.child(f"tables/{'backfill_' * backfill}evaluations")
    return TableFolders(copies, _SCHEMAS, reviews, original)


def _read(folder: Store) -> tuple[int, dict[str, pa.Table]]:
    summary = json.loads(folder.read(SUMMARY))
    tables = {name: read_arrow(folder, name) for name in _SCHEMAS if name != DAYS}
    about = {name: [summary.get(name)] for name in _SCHEMAS[DAYS].names}
    return summary["version"], tables | {DAYS: pa.table(about)}
