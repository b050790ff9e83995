"""Finds a workspace's telemetry files, and reads those that the cache does not have yet."""

import hashlib
import logging
import re
import time
from collections.abc import Collection, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor

from pydantic import BaseModel

from planning.domain.errors import Fault, InputError, did_you_mean
from planning.domain.network import Network
from planning.domain.notices import Cause, Notice, some_of
from planning.domain.settings import Settings
from planning.ingest.sheets.unpacking import MOST_FILE_BYTES, check_size
from planning.ingest.telemetry.cache import Cache, CachedFile, Parsed, Source
from planning.ingest.telemetry.kinds import read_any
from planning.ingest.telemetry.log import KINDS, Log
from planning.ingest.telemetry.reporting import first_warnings
from planning.storage import PARALLEL_READS, Archived, Entry, StorageError, Store

log = logging.getLogger(__name__)

_BATCH_BYTES = 64_000_000
_BATCH_FILES = 2_000
_PACKING = 10  # how many times its size a packed file may hold
_UNPACKED = (".csv", ".txt")
_LONG_BYTES = 500_000
_SECONDS_BETWEEN_PROGRESS = 5
# Hidden files, editors' locks, markers and unfinished downloads.
_NOT_DATA = re.compile(
    r"/(\.|~\$|__MACOSX/)|/(thumbs\.db|desktop\.ini|_success)$|\.(tmp|part|crdownload)$",
    re.IGNORECASE,
)


class Intake(BaseModel):
    """The files that a night read."""

    sources: list[Source]
    notices: list[Notice]


def ingest_telemetry(
    workspace: Store, network: Network, only: Sequence[Source] | None = None
) -> Intake:
    """Caches every telemetry file that is there now, or `only` those that a past night had."""
    cache = Cache(workspace, network.settings)
    if only is None:
        entries, warnings = _telemetry_entries(workspace)
        cached = {(file.source.key, file.tag): file for file in cache.files()}
        files = [
            cached[entry.key, entry.tag] for entry in entries if (entry.key, entry.tag) in cached
        ]
        new = [entry for entry in entries if (entry.key, entry.tag) not in cached]
        read, unopened = _read_into(cache, workspace, new, network.settings)
        if unopened and not (files or read):  # then storage is at fault, and not a file
            raise next(iter(unopened.values()))
        files += read + _last_copies(cache, unopened)
        notices = _unopened_notices(unopened)
    else:
        files, notices = cached_versions(cache, workspace, only, network.settings)
        warnings = []
    files.sort(key=lambda file: file.source.key)
    for file in sorted(files, key=lambda file: file.source.arrived, reverse=True):
        warnings += file.warnings
    notices += first_warnings(warnings, "warnings about telemetry files")
    return Intake(sources=[file.source for file in files], notices=notices)


def cached_versions(
    cache: Cache, workspace: Store, sources: Sequence[Source], settings: Settings
) -> tuple[list[CachedFile], list[Notice]]:
    """Those versions of those files, read again if the cache has lost them, and warnings."""
    cached = {(file.source.key, file.source.sha256): file for file in cache.files()}
    found = {source.key: cached.get((source.key, source.sha256)) for source in sources}
    unopened: dict[str, Exception] = {}
    if lost := {key for key, file in found.items() if file is None}:
        entries = [entry for entry in workspace.entries("telemetry") if entry.key in lost]
        read, unopened = _read_into(cache, workspace, entries, settings)
        found |= {file.source.key: file for file in read}
    files, warnings = [], []
    for source in sources:
        if source.key in unopened:
            continue
        if (file := found[source.key]) is None:
            warnings.append(f"{source.key} is no longer there, so its rows are missing.")
        elif file.source.sha256 != source.sha256:
            warnings.append(f"{source.key} has changed since, and was read as it is now.")
            files.append(file)
        else:
            files.append(
                file if file.source == source else file.model_copy(update={"source": source})
            )
    changes = first_warnings(warnings, "files that have changed or gone")
    return files, _unopened_notices(unopened) + changes


def is_not_data(path: str) -> bool:
    return _NOT_DATA.search(f"/{path}") is not None


def _telemetry_entries(workspace: Store) -> tuple[list[Entry], list[str]]:
    entries, warnings = [], []
    for entry in workspace.entries("telemetry"):
        _, folder, *inside = entry.key.split("/")
        if is_not_data(entry.key):
            continue
        if re.search("[\ud800-\udfff]", entry.key):
            warnings.append(f"{entry.key!a} was not read, as its name is not Unicode. Rename it.")
        elif inside and folder.lower() in KINDS:
            entries.append(entry)
        else:
            remedy = did_you_mean(folder, KINDS) if inside else ""
            warnings.append(
                f"{entry.key} was not read: it is not in {'/, '.join(KINDS)}/. {remedy}".strip()
            )
    return entries, warnings


def _last_copies(cache: Cache, keys: Collection[str]) -> list[CachedFile]:
    """These files as they were last read, where they ever were."""
    newest_last = sorted(cache.files(), key=lambda file: file.source.arrived)
    return list({file.source.key: file for file in newest_last if file.source.key in keys}.values())


def _unopened_notices(unopened: Mapping[str, Exception]) -> list[Notice]:
    """A lifecycle rule archives files by the hundred, so those share one warning."""
    texts, archived = [], []
    for key, error in unopened.items():
        if isinstance(error, Archived):
            archived.append(key)
        else:
            reason = str(getattr(error, "strerror", None) or error).rstrip(".")
            texts.append(
                f"{key} cannot be opened ({reason}). Its new rows are missing until it can."
            )
    if archived:
        texts.insert(
            0,
            f"Rows are missing from telemetry that S3 has archived: {some_of(archived[::-1])}. "
            "Restore those files, or move them out of telemetry/ if they are too old to matter.",
        )
    return first_warnings(texts, "files that cannot be opened", cause=Cause.MISSING_DATA)


def _read_into(
    cache: Cache, workspace: Store, entries: Sequence[Entry], settings: Settings
) -> tuple[list[CachedFile], dict[str, Exception]]:
    """The files now cached, and by key, why others could not be opened. Those are tried again."""
    unopened: dict[str, Exception] = {}

    def fetch(entry: Entry) -> bytes | None:
        try:
            return b"" if entry.size > MOST_FILE_BYTES else workspace.read_if_present(entry.key)
        except (OSError, StorageError) as error:
            unopened[entry.key] = error
            return None

    contents: dict[Entry, bytes | None] = {}

    def parse(entry: Entry) -> Parsed | None:
        return _parse(entry, contents.pop(entry), settings)  # popped, to free the file's bytes

    files: list[CachedFile] = []
    last_report = time.monotonic()
    for batch in _batches(entries):
        with ThreadPoolExecutor(PARALLEL_READS) as pool:
            contents.update(zip(batch, pool.map(fetch, batch), strict=True))
        with ThreadPoolExecutor(2) as pool:
            parsed = list((pool.map if all(map(_is_long_text, batch)) else map)(parse, batch))
        if present := [one for one in parsed if one is not None]:
            files += cache.add(present)
        if time.monotonic() - last_report > _SECONDS_BETWEEN_PROGRESS:
            log.info("Read %d of %d new telemetry files", len(files), len(entries))
            last_report = time.monotonic()
    return files, dict(sorted(unopened.items()))


def _is_long_text(entry: Entry) -> bool:
    """Arrow does half the work on such a file, and meanwhile lets another thread run."""
    return entry.size > _LONG_BYTES and entry.key.lower().endswith(_UNPACKED)


def _batches(entries: Sequence[Entry]) -> Iterator[list[Entry]]:
    batch: list[Entry] = []
    size = 0
    for entry in entries:
        if batch and (size + entry.size > _BATCH_BYTES or len(batch) == _BATCH_FILES):
            yield batch
            batch, size = [], 0
        batch.append(entry)
        size += entry.size * (1 if entry.key.lower().endswith(_UNPACKED) else _PACKING)
    if batch:
        yield batch


def _parse(entry: Entry, data: bytes | None, settings: Settings) -> Parsed | None:
    """Nothing for a file that has gone since it was listed, or could not be opened."""
    if data is None:
        return None
    key, digest = entry.key, hashlib.sha256(data).hexdigest()
    source = Source(key=key, sha256=digest, arrived=entry.modified, size=entry.size)
    try:
        read = _read(source, data, settings)
    except InputError as error:
        refusal = " ".join(f"{fault.cause}. {fault.remedy}".strip() for fault in error.faults)
        warnings = [f"Set aside {fault}" for fault in error.faults]
        return Parsed(
            CachedFile(source=source, tag=entry.tag, warnings=warnings, refusal=refusal), {}
        )
    warnings = [notice.text for notice in read.notices if notice.level != "note"]
    file = CachedFile(source=source, tag=entry.tag, warnings=warnings)
    return Parsed(file, {source.kind: read.facts, "rejected": read.refusals})


def _read(source: Source, data: bytes, settings: Settings) -> Log:
    check_size(source.key, source.size)
    try:
        return read_any(source.key, data, source.kind, settings)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # a fault in a reader must not cost the whole fleet its plan
        log.exception("Reading %s failed", source.key)
        raise InputError(Fault(source.key, f"reading it failed ({error!r})")) from error
