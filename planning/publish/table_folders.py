"""Copies under tables/ that a query engine can read: one folder and one schema for each table.

Each file is stamped with what it was copied from, so whoever comes next can finish a copy that was
cut short. A date's row in `days` goes first and comes back last: while it is there, the date is
whole. Nothing in vendplan reads these copies, and no failure to make them is an error.
"""

import hashlib
import logging
import time
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from datetime import date

import pyarrow as pa
import pyarrow.parquet as pq

from planning.publish.published import dated_folders
from planning.storage import PARALLEL_READS, LostRace, StorageError, Store

log = logging.getLogger(__name__)

DAYS = "days"
PLAN_COLUMNS = [("plan_date", pa.date32()), ("plan_version", pa.int32())]
STAMP = b"vendplan.copied_from"
MOST_PASSES = 30  # a pass is lost only to another writer's progress
MOST_SECONDS = 120  # years of older dates must not hold up what waits for tonight's plan
NEWEST_DATES, OLDER_DATES = 7, 10  # that one night sees to


@dataclass(frozen=True)
class Original:
    """What one date's copies are made from."""

    identity: str  # changes when the rows do
    read: Callable[[], tuple[int, Mapping[str, pa.Table]]]  # the plan's version, and its tables


@dataclass(frozen=True)
class TableFolders:
    store: Store
    schemas: Mapping[str, pa.Schema]  # by table, without PLAN_COLUMNS; DAYS is the last
    originals: Store  # has a date= folder for each date
    original: Callable[[date], Original | None]

    def refresh(self, days: Iterable[date] | None = None) -> None:
        """Make the copies of these dates, or of all, agree with their originals. It never fails."""
        self._refresh_chosen(lambda: self._all_days() if days is None else days)

    def refresh_some(self, tonight: date) -> None:
        """The same for one night's share, which does not grow with the years."""
        self._refresh_chosen(lambda: self._share(tonight))

    def _share(self, tonight: date) -> set[date]:
        """The newest dates, those whose copy is missing or left over, and others by turns."""
        days = sorted(self._all_days(), reverse=True)
        newest, older = days[:NEWEST_DATES], days[NEWEST_DATES:]
        whole = {entry.key.split("/")[0] for entry in self.store.child(DAYS).entries()}
        kept = set(dated_folders(self.originals))
        unsettled = [day for day in older if day not in kept or f"date={day}" not in whole]
        turn = tonight.toordinal() * OLDER_DATES % max(1, len(older))
        in_order = dict.fromkeys([*unsettled, *older[turn:], *older[:turn]])
        return {*newest, *list(in_order)[:OLDER_DATES], *{tonight} & kept}

    def _refresh_chosen(self, choose: Callable[[], Iterable[date]]) -> None:
        deadline = time.monotonic() + MOST_SECONDS

        def failure(day: date) -> str | None:
            if time.monotonic() > deadline:
                return f"{day} is left for the next run."
            try:
                self._refresh(day)
            except Exception as error:
                return f"{day}: {error}"
            return None

        try:
            newest_first = sorted(choose(), reverse=True)
            with ThreadPoolExecutor(PARALLEL_READS) as pool:
                failures = list(filter(None, pool.map(failure, newest_first)))
        except (StorageError, OSError) as error:
            failures = [str(error)]
        if failures:
            others = f" So are {len(failures) - 1:,} older dates." if failures[1:] else ""
            log.warning("%s is out of date. %s%s", self.store.url(), failures[0], others)

    def _all_days(self) -> set[date]:
        first = self.store.child(next(iter(self.schemas)))  # written first, and removed last
        return {*dated_folders(self.originals), *dated_folders(first)}

    def _refresh(self, day: date) -> None:
        keys = {name: f"{name}/date={day}/rows.parquet" for name in self.schemas}
        stamp = self._stamp(self.original(day))
        if stamp and stamp == _stamp_on(self.store.read_if_present(keys[DAYS])):
            return
        for _ in range(MOST_PASSES):
            # Copies first, then the original: a writer who was overtaken then loses its write_if.
            seen = {name: self.store.read_if_present(key) for name, key in keys.items()}
            original = self.original(day)
            stamp = self._stamp(original)
            stale = [name for name in keys if _stamp_on(seen[name]) != stamp]
            if not stale:
                return
            if original is None:
                for name in reversed(stale):
                    self.store.delete(f"{name}/date={day}")
                continue
            files = self._files(day, original)
            if seen[DAYS] is not None:
                self.store.delete(keys[DAYS])
            with suppress(LostRace):
                for name in stale:
                    if name != DAYS:
                        self.store.write_if(keys[name], files[name], expected=seen[name])
                self.store.write_if(keys[DAYS], files[DAYS], expected=None)
        raise StorageError("Other runs kept changing it.")

    def _stamp(self, original: Original | None) -> bytes | None:
        """It covers the schemas, so that a release with a new column copies every date again."""
        if original is None:
            return None
        columns = {
            name: [(field.name, str(field.type)) for field in schema]
            for name, schema in self.schemas.items()
        }
        return hashlib.sha256(repr((original.identity, columns)).encode()).hexdigest().encode()

    def _files(self, day: date, original: Original) -> dict[str, bytes]:
        """A table that the original lacks has no rows, and a column that it lacks is null."""
        version, tables = original.read()
        files = {}
        for name, declared in self.schemas.items():
            rows = tables.get(name, declared.empty_table())
            columns = [
                rows[field.name] if field.name in rows.schema.names else pa.nulls(len(rows))
                for field in declared
            ]
            columns += [pa.repeat(value, len(rows)) for value in (day, version)]
            schema = pa.schema([*declared, *PLAN_COLUMNS], {STAMP: self._stamp(original)})
            sink = pa.BufferOutputStream()
            pq.write_table(pa.table(columns, schema.names).cast(schema), sink)
            files[name] = bytes(sink.getvalue())
        return files


def _stamp_on(data: bytes | None) -> bytes | None:
    if data is None:
        return None
    with suppress(pa.ArrowException, OSError):
        return bytes((pq.read_schema(pa.BufferReader(data)).metadata or {}).get(STAMP, b""))
    return b""
