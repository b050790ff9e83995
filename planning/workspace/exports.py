"""The files that an operator hands to `init`."""

import hashlib
import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

import pandas as pd

from planning import draft, ingest
from planning.domain.calendar import as_instant
from planning.domain.errors import Fault, InputError
from planning.domain.settings import Reading, Settings
from planning.storage import Store

log = logging.getLogger(__name__)

END_OF_TIME = pd.Timestamp("2200-01-01", tz="UTC")


@dataclass(frozen=True)
class Export:
    """A file that the operator starts from."""

    kind: str  # vends, levels or coordinates
    path: Path
    data: bytes

    @classmethod
    def read(cls, kind: str, path: Path) -> "Export":
        try:
            ingest.check_size(str(path), path.stat().st_size)
            return cls(kind, path, path.read_bytes())
        except OSError as error:
            raise InputError(Fault(str(path), f"it cannot be read: {error.strerror}")) from None


def read_logs(
    exports: Sequence[Export], settings: Settings, strict: bool = True
) -> dict[Export, ingest.Log]:
    """With `strict`, the settings come from flags, and messages say so."""
    logs = {}
    for export in exports:
        if export.kind != "coordinates":
            log.info("Reading %s", export.path)
            try:
                logs[export] = ingest.read_log(str(export.path), export.data, export.kind, settings)
            except InputError as error:
                raise InputError(
                    *(map(_with_flag, error.faults) if strict else error.faults)
                ) from None
    if strict and (faults := list(_unused_columns(logs, settings))):
        raise InputError(*faults)
    return logs


def _with_flag(fault: Fault) -> Fault:
    """There is no settings.toml yet in which to settle a doubt."""
    for name in Reading.model_fields:
        if name in fault.remedy and "[reading]" in fault.remedy:
            flag = f"--{name.replace('_', '-')}"
            return replace(fault, remedy=f"Give {flag}, which sets {name} in settings.toml.")
    return fault


def _unused_columns(logs: dict[Export, ingest.Log], settings: Settings) -> Iterator[Fault]:
    for column, header in settings.columns.items():
        used = {ingest.fold_header(read.headers.get(column, "")) for read in logs.values()}
        if ingest.fold_header(header) not in used:
            export, read = next(iter(logs.items()))
            known = ", ".join(map(repr, (*read.headers.values(), *read.unused_headers)))
            cause = f"--column {column}={header} fits nothing; the header has {known}"
            yield Fault(str(export.path), cause)


def cut_off(as_of: datetime | None, settings: Settings) -> pd.Timestamp:
    return END_OF_TIME if as_of is None else as_instant(as_of, settings.timezone)


def machine_coordinates(
    exports: Sequence[Export], settings: Settings, sightings: draft.Sightings
) -> pd.DataFrame:
    """From the file that was given for them, or else from the logs."""
    given = [export for export in exports if export.kind == "coordinates"]
    machines = {ingest.fold(name): name for name in sightings.machines}
    found = pd.DataFrame(columns=["latitude", "longitude"], dtype=float)
    for export in given or exports:
        places = ingest.read_coordinates(str(export.path), export.data, settings)
        places = places.rename(index=lambda name: machines.get(ingest.fold(name)))
        found = found.combine_first(places.groupby(level=0).last())
    if given and found.empty:
        remedy = "It needs the columns location, latitude and longitude."
        raise InputError(Fault(str(given[0].path), "it places none of the machines", remedy=remedy))
    return found


def copy_in(workspace: Store, export: Export) -> None:
    """Telemetry is never altered, so another file of the same name keeps its place."""
    name = export.path.name.lstrip(".~$")
    key = f"telemetry/{export.kind}/{name}"
    if workspace.read_if_present(key) not in (None, export.data):
        key = f"telemetry/{export.kind}/{hashlib.sha256(export.data).hexdigest()[:8]}-{name}"
    if not workspace.exists(key):
        workspace.write(key, export.data)
