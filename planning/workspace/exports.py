"""The files that an operator hands to `init`."""

import hashlib
import logging
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from pathlib import Path, PurePosixPath

import pandas as pd

from planning import ingest
from planning.domain.calendar import as_instant
from planning.domain.errors import Fault, InputError
from planning.domain.names import fold
from planning.domain.settings import Reading, Settings, listed
from planning.domain.tables.telemetry import LOGS
from planning.storage import Store

log = logging.getLogger(__name__)

END_OF_TIME = pd.Timestamp("2200-01-01", tz="UTC")


@dataclass(frozen=True)
class Export:
    """A file that the operator starts from."""

    kind: str  # vends, levels, coordinates or costs
    path: Path
    data: bytes
    name: str  # its path below the kind's folder in telemetry/
    day: date | None = None  # of a stock report, as the operator gave it

    @classmethod
    def read_all(cls, kind: str, path: Path, day: date | None = None) -> list["Export"]:
        """A file, or all the files in a folder and its subfolders."""
        files = {path.name.lstrip(".~$"): path}
        if kind in LOGS and path.is_dir():
            inside = {f.relative_to(path).as_posix(): f for f in sorted(path.rglob("*"))}
            files = {n: f for n, f in inside.items() if f.is_file() and not ingest.is_not_data(n)}
            if not files:
                raise InputError(Fault(str(path), "the folder holds no file"))
        return [cls(kind, file, _contents(file), name, day) for name, file in files.items()]


def _contents(path: Path) -> bytes:
    try:
        ingest.check_size(str(path), path.stat().st_size)
        return path.read_bytes()
    except OSError as error:
        raise InputError(Fault(str(path), f"it cannot be read: {error.strerror}")) from None


def read_logs(
    exports: Sequence[Export], settings: Settings, strict: bool = True
) -> dict[Export, ingest.Log]:
    """With `strict`, the settings come from flags, messages say so, and no doubt is passed over."""
    logs: dict[Export, ingest.Log] = {}

    def read_each(settings: Settings) -> Iterator[Fault]:
        for export in exports:
            if export.kind in LOGS and export not in logs:
                log.info("Reading %s", export.path)
                try:
                    logs[export] = ingest.read_log(
                        str(export.path), export.data, export.kind, settings, export.day
                    )
                except InputError as error:
                    yield from error.faults

    faults = list(read_each(settings))
    if strict and faults and logs:  # what a long file shows may decide a short one
        reading = learned(settings.reading, logs.values())
        faults = list(read_each(settings.model_copy(update={"reading": reading})))
    if strict:
        faults = list(map(_with_flag, faults)) or list(_unused_columns(logs, settings))
    if faults:
        raise InputError(*faults)
    return {_dated(export, logs[export]): logs[export] for export in exports if export in logs}


def refuse_likely_columns(logs: Iterable[ingest.Log], default_price: float | None) -> None:
    """A draft without the machine, quantity or price that a log may hold would look right."""
    settled = ("price", "total") if default_price else ()
    if faults := [f for read in logs for column, f in read.likely.items() if column not in settled]:
        raise InputError(*faults)


def learned(reading: Reading, logs: Iterable[ingest.Log]) -> Reading:
    """What a long log shows, for the short ones that cannot."""
    shown: dict[str, object] = {}
    for known in (*(read.reading for read in logs), reading):
        shown |= known.model_dump(exclude_defaults=True)
    return Reading.model_validate(shown)


def _dated(export: Export, read: ingest.Log) -> Export:
    """A night has only the file's name to date it by."""
    if export.day is None or export.kind != "levels" or "timestamp" in read.headers:
        return export
    name = PurePosixPath(export.name)
    when = f"{export.day:%FT%H%M}" if isinstance(export.day, datetime) else export.day
    return replace(export, name=str(name.with_stem(f"{name.stem} of {when}")))


def categories(logs: Iterable[ingest.Log], items: Iterable[str]) -> dict[str, str]:
    """What the logs say of these items, however they spell them."""
    given = {fold(item): name for read in logs for item, name in read.categories.items()}
    return {item: given[folded] for item in items if (folded := fold(item)) in given}


def remarks(logs: dict[Export, ingest.Log]) -> Iterator[str]:
    """How each file was read. Of many files with one header, only the first has it listed."""
    seen = []
    for export, read in logs.items():
        is_new = (read.headers, read.unused_headers) not in seen
        seen.append((read.headers, read.unused_headers))
        columns = ", ".join(f"{column}={header}" for column, header in read.headers.items())
        yield f"{export.path}: {read.rows.index.nunique():,} rows" + f", read as {columns}" * is_new
        if is_new and read.unused_headers:
            yield f"{export.path}: not used: {', '.join(map(repr, read.unused_headers))}"
        yield from (str(notice) for notice in read.notices if is_new or notice.level != "note")
        if len(read.rejected):
            first = read.rejected.iloc[0]
            yield (
                f"{export.path}: {len(read.rejected):,} rows are set aside, "
                f"such as row {first['row']}: {first['reason']}"
            )


def _with_flag(fault: Fault) -> Fault:
    """There is no settings.toml yet in which to settle a doubt."""
    for name in Reading.model_fields:
        if name in fault.remedy and "[reading]" in fault.remedy:
            flag = f"--{name.replace('_', '-')}"
            return replace(fault, remedy=f"Give {flag}, which sets {name} in settings.toml.")
    return fault


def _unused_columns(logs: dict[Export, ingest.Log], settings: Settings) -> Iterator[Fault]:
    for key, value in settings.columns.items():
        kind = key.lower().partition("/")[0] if isinstance(value, dict) else None
        own = {export: read for export, read in logs.items() if kind in (None, export.kind)}
        for column, given in value.items() if isinstance(value, dict) else [(key, value)]:
            headers = listed(given)
            used = [read.headers[column] for read in own.values() if column in read.headers]
            is_used = not set(map(ingest.fold_header, headers)).isdisjoint(
                map(ingest.fold_header, used)
            )
            is_picked = used and (not headers[0] or ingest.position_in(headers[0]) is not None)
            if own and not (is_used or is_picked or headers[0] == ingest.NO_COLUMN):
                export, read = next(iter(own.items()))
                known = ", ".join(map(repr, (*read.headers.values(), *read.unused_headers)))
                cause = f"--column {column}={headers[0]} fits nothing; the header has {known}"
                yield Fault(str(export.path), cause)


def cut_off(as_of: datetime | None, settings: Settings) -> pd.Timestamp:
    return END_OF_TIME if as_of is None else as_instant(as_of, settings.timezone)


def copy_in(workspace: Store, export: Export) -> None:
    """Telemetry is never altered, so another file of the same name keeps its place."""
    key = PurePosixPath("telemetry", export.kind, export.name)
    if workspace.read_if_present(str(key)) not in (None, export.data):
        key = key.with_name(f"{hashlib.sha256(export.data).hexdigest()[:8]}-{key.name}")
    if not workspace.exists(str(key)):
        workspace.write(str(key), export.data)
