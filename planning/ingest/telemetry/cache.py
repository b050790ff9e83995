"""Clean telemetry as Parquet, partitioned by kind and month.

Files are cached in batches. A batch is named by its contents and never changes, and its record is
written last, so parallel runs need no lock: at worst two of them cache the same file.
"""

import hashlib
import re
from collections.abc import Collection, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from importlib.metadata import version
from pathlib import PurePosixPath

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from pydantic import BaseModel, ConfigDict, ValidationError

from planning.domain.settings import Settings
from planning.ingest.telemetry.log import INSTANT, NAME, SCHEMAS
from planning.storage import PARALLEL_READS, Archived, StorageError, Store

_LAYOUT = 5  # raise it when a reader's results change within a release
_BY_MONTH = ("levels", "vends", "visits")  # a DEX clock, or a bad row's time, cannot be trusted


class Source(BaseModel):
    """One version of one telemetry file."""

    model_config = ConfigDict(frozen=True)

    key: str  # relative to the workspace
    sha256: str
    arrived: datetime
    size: int

    @property
    def kind(self) -> str:
        return self.key.split("/")[1].lower()


class CachedFile(BaseModel):
    source: Source
    tag: str  # the store's, which shows without reading it that the file is unchanged
    warnings: list[str] = []
    refusal: str | None = None  # why none of it could be read
    batch: str = ""


class _Batch(BaseModel):
    files: list[CachedFile]
    parts: dict[str, int]  # sizes by key


@dataclass(frozen=True)
class Parsed:
    file: CachedFile
    tables: dict[str, pa.Table]  # by kind


class DamagedCache(StorageError):
    """A part is gone or unreadable. Its batch's record has been dropped, so a new try rebuilds."""


class Cache:
    def __init__(self, workspace: Store, settings: Settings) -> None:
        # The lone machine's name is given on loading, but having one changes what is guessed.
        reading = settings.reading.model_dump() | {"machine": settings.reading.machine is not None}
        how = (_LAYOUT, version("vendplan"), settings.timezone, settings.columns, reading)
        self._shelf, self._name = workspace.child("cache/history"), _short_hash(repr(how))
        self.store = self._shelf.child(self._name)
        sizes = {entry.key: entry.size for entry in self.store.entries()}
        with ThreadPoolExecutor(PARALLEL_READS) as pool:
            records = pool.map(self._record, [key for key in sizes if key.startswith("batches/")])
        whole = [b for b in records if b and b.files and b.parts.items() <= sizes.items()]
        self._batches = {batch.files[0].batch: batch for batch in whole}

    def files(self) -> list[CachedFile]:
        return [file for batch in self._batches.values() for file in batch.files]

    def add(self, parsed: Sequence[Parsed]) -> list[CachedFile]:
        name = _short_hash("".join(one.file.model_dump_json() for one in parsed))
        parts = {}
        for kind in SCHEMAS:
            for folder, rows in _partitions(kind, parsed):
                sink = pa.BufferOutputStream()
                pq.write_table(rows, sink, compression="zstd", write_page_checksum=True)
                data = bytes(sink.getvalue())
                self.store.write(key := f"{folder}/{name}.parquet", data)
                parts[key] = len(data)
        batch = _Batch(
            files=[p.file.model_copy(update={"batch": name}) for p in parsed], parts=parts
        )
        self.store.write(f"batches/{name}.json", batch.model_dump_json().encode())
        self._batches[name] = batch
        return batch.files

    def rows(
        self, kind: str, files: Collection[CachedFile], start: datetime, end: datetime
    ) -> pa.Table:
        """Those files' rows, at least from `start` to `end`, each with its `file`."""
        wanted: dict[str, list[str]] = {}
        for file in files:
            wanted.setdefault(file.batch, []).append(file.source.key)
        first, last = (_folder(kind, f"{moment:%Y-%m}") for moment in (start, end))
        parts = [
            (batch, key)
            for batch in wanted
            for key in self._batches[batch].parts
            if first <= key.rpartition("/")[0] <= last
        ]
        schema = SCHEMAS[kind].append(pa.field("file", NAME))
        damage: dict[str, str] = {}

        def read(batch: str, key: str) -> pa.Table:
            try:
                part = pq.ParquetFile(
                    pa.BufferReader(self.store.read(key)), page_checksum_verification=True
                )
                rows = part.read(schema.names, use_threads=False)
            except (OSError, Archived, pa.ArrowInvalid) as error:
                damage[batch] = f"{self.store.url(key)} cannot be read: {error}"
                return schema.empty_table()
            if len(wanted[batch]) == len(self._batches[batch].files):
                return rows
            return rows.filter(pc.is_in(rows["file"], pa.array(wanted[batch])))

        with ThreadPoolExecutor(PARALLEL_READS) as pool:
            tables = list(pool.map(lambda part: read(*part), parts))
        if damage:
            # The other batches stay: their files may have been archived since.
            for batch in damage:
                self.store.delete(f"batches/{batch}.json")
            raise DamagedCache(min(damage.values()))
        return pa.concat_tables([schema.empty_table(), *tables])

    def prune(self, wanted: Collection[Source], idle_since: datetime) -> None:
        """Drop the batches that hold no wanted file, and what has lain unused since then."""
        versions = {(source.key, source.sha256) for source in wanted}
        # A file that is delivered again unchanged is cached again, and one copy is enough.
        newest_last = sorted(self.files(), key=lambda file: file.source.arrived)
        homes = {(file.source.key, file.source.sha256): file.batch for file in newest_last}
        kept = {batch for held, batch in homes.items() if held in versions}
        dropped = self._batches.keys() - kept
        for entry in self.store.entries():
            name = PurePosixPath(entry.key).stem
            # A part without a record may belong to a batch that another run is still writing.
            if name in dropped or (name not in kept and entry.modified < idle_since):
                self.store.delete(entry.key)
        self._batches = {name: self._batches[name] for name in kept}
        self._shelf.delete_idle_folders(idle_since, but=self._name)

    def has_rows_before(self, moment: datetime) -> bool:
        months = re.findall(
            r"month=([\d-]+)", " ".join(k for b in self._batches.values() for k in b.parts)
        )
        return any(month <= f"{moment:%Y-%m}" for month in months)

    def _record(self, key: str) -> _Batch | None:
        with suppress(FileNotFoundError, Archived, ValidationError):
            return _Batch.model_validate_json(self.store.read(key))
        return None


def _short_hash(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:20]


def _folder(kind: str, month: str) -> str:
    return f"{kind}/month={month}" if kind in _BY_MONTH else kind


def _partitions(kind: str, parsed: Sequence[Parsed]) -> Iterator[tuple[str, pa.Table]]:
    """The batch's rows of one kind by folder, each with its file and when that arrived."""
    found = [(p.file.source, p.tables[kind]) for p in parsed if len(p.tables.get(kind, ()))]
    if not found:
        return
    owners = np.repeat(np.arange(len(found), dtype=np.int32), [len(table) for _, table in found])
    keys = pa.array([source.key for source, _ in found])
    arrivals = pa.array([source.arrived for source, _ in found], INSTANT)
    rows = pa.concat_tables([table for _, table in found]).combine_chunks()
    rows = rows.append_column("file", pa.DictionaryArray.from_arrays(owners, keys))
    rows = rows.append_column("arrived", arrivals.take(owners))
    if kind not in _BY_MONTH:
        yield kind, rows
        return
    months = rows["timestamp"].to_numpy().astype("datetime64[M]")
    run_starts = np.flatnonzero(np.r_[True, months[1:] != months[:-1]])
    for month in np.unique(months[run_starts]):
        picked, starts = months == month, run_starts[months[run_starts] == month]
        # Daily files give each month one run of rows, and a slice copies nothing.
        part = rows.slice(starts[0], picked.sum()) if len(starts) == 1 else rows.filter(picked)
        yield _folder(kind, str(month)), part
