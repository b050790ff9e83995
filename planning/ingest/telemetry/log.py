"""What was understood from one telemetry file."""

from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd
import pyarrow as pa

from planning.domain.errors import Fault
from planning.domain.notices import Notice
from planning.domain.settings import Reading
from planning.domain.tables.history import LEVELS, VENDS, VISITS
from planning.ingest.names import tidy_names

NAME = pa.dictionary(pa.int32(), pa.string())
INSTANT = pa.timestamp("us", "UTC")
_UNITS, _AMOUNT, _FLAG = pa.int32(), pa.float64(), pa.bool_()

_PLACE = {"row": pa.int32(), "timestamp": INSTANT, "location": NAME}
_FACT = _PLACE | {"item": NAME, "slot": NAME, "placeholder": _FLAG}

# Names stay as the file has them, so that the cache outlives any change to the network.
SCHEMAS = {
    "levels": pa.schema(
        _FACT | {"quantity": _UNITS, "price": _AMOUNT, "added": _UNITS, "towers": _UNITS}
    ),
    "vends": pa.schema(
        _FACT
        | {"quantity": _UNITS, "price": _AMOUNT, "since": INSTANT, "paid": _FLAG}
        | {"id": pa.uint64()}  # a hash of it, or 0 without one
        | {"reversed": _FLAG}  # no sale, but it undoes the same one in an earlier file
        | {"refund": _FLAG}  # a refund's own row, with the id of a sale in another file
        | {"cash": pa.float32()}  # 1, 0 or null
        | {"details": pa.int8()}  # a bit for each of id, slot and price that the file has
    ),
    "visits": pa.schema(
        _FACT
        | {"added": _UNITS, "removed": _UNITS, "expired": _UNITS, "expires": pa.timestamp("ms")}
        | {"kind": NAME, "cash": _AMOUNT, "note": NAME, "missed": _FLAG}
    ),
    "dex": pa.schema(
        _FACT
        | {"audit": pa.int32(), "whole": _FLAG}  # the line it starts on; whether it has its end
        | dict.fromkeys(("price", "sold", "takings", "tests", "free", "level"), _AMOUNT)
        | {"for_cash": _AMOUNT, "unpriced": _FLAG}  # of `sold`; it costs 0 while others cost more
        | {"since_reset": _FLAG}  # the counters run from the last reset, not from installation
        | {"machine_sold": _AMOUNT, "machine_cash": _AMOUNT}  # the vends in VA1 and in CA2
        | {"by_asset": _FLAG, "serial": NAME}  # `location` is the asset number; what ID1 gave
    ),
    "rejected": pa.schema(_PLACE | {"reason": NAME}),
}
NO_PRODUCT = "is missing, and there is no slot to go by"  # why a row is set aside
NO_PRODUCT_IN_SLOT = "it names no product, and slots.csv has none in slot"
KINDS = ("levels", "vends", "visits", "dex")
NO_REFUSALS = SCHEMAS["rejected"].empty_table()
HISTORY_TABLES = {table.name: table for table in (LEVELS, VENDS, VISITS)}


def lacks_only_a_product(reason: str) -> bool:
    """Whether a row was set aside for naming no product, as a few in most exports do."""
    return reason.endswith(NO_PRODUCT) or reason.startswith(NO_PRODUCT_IN_SLOT)


@dataclass(frozen=True, eq=False)
class Log:
    kind: str
    form: str  # how the file was saved
    facts: pa.Table  # Arrow, because a pandas frame for each of many small files is slow
    refusals: pa.Table
    notices: tuple[Notice, ...] = ()
    headers: dict[str, str] = field(default_factory=dict)  # the header of each column found
    unused_headers: tuple[str, ...] = ()
    reading: Reading = field(default_factory=Reading)  # decides its source's unclear files
    guessed: dict[str, str] = field(default_factory=dict)  # by column: from `words` or `cells`
    likely: dict[str, Fault] = field(default_factory=dict)  # by a column that may be an unused one
    categories: dict[str, str] = field(default_factory=dict)  # by item

    @cached_property
    def rows(self) -> pd.DataFrame:
        """The history table's columns and `slot`, by row number. A placeholder item is blank."""
        rows = self.facts.to_pandas().set_index("row")
        rows["item"] = rows["item"].mask(rows["placeholder"])
        if self.kind == "vends":
            rows = rows[~rows["reversed"]]
        elif self.kind == "visits":
            rows = rows[~rows["missed"]]
        for name in ("location", "item", "slot"):
            rows[name] = tidy_names(rows[name])
        if self.kind not in HISTORY_TABLES:
            return rows
        return HISTORY_TABLES[self.kind].conform(rows).assign(slot=rows["slot"])

    @cached_property
    def rejected(self) -> pd.DataFrame:
        """The rows set aside: row, timestamp, location and reason."""
        return self.refusals.to_pandas().astype({"location": "str", "reason": "str"})
