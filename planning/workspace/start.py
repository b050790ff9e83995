"""Starts a workspace from a log."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime

import pandas as pd

from planning import draft, ingest
from planning.domain.errors import Fault, InputError
from planning.domain.history import History
from planning.domain.network import Network
from planning.domain.settings import Reading
from planning.storage import open_store
from planning.workspace.exports import Export, cut_off, machine_coordinates, read_logs
from planning.workspace.writing import write_network

LONE_MACHINE = "Machine 1"


@dataclass(frozen=True, eq=False)
class Started:
    network: Network
    assumptions: list[str]
    remarks: list[str]  # about the files that were read
    last_seen: pd.Timestamp


def start_workspace(
    root: str, exports: Sequence[Export], choices: draft.Choices, as_of: datetime | None
) -> Started:
    """Draft network/ from the telemetry before `as_of`, and copy all of it in."""
    workspace = open_store(root)
    if any(not entry.key.startswith(".") for entry in workspace.child("network").entries()):
        remedy = "Add what is new with --update, or move the folder away to start again."
        raise InputError(Fault(workspace.url("network"), "it exists already", remedy=remedy))
    said = {
        "timezone": choices.timezone or draft.DEFAULT_TIMEZONE,
        "columns": choices.columns,
        "reading": choices.reading.model_dump(),
    }
    settings = ingest.checked_settings("init", ingest.default_settings().model_dump() | said)
    logs = read_logs(exports, settings)
    choices = replace(choices, reading=_learned(choices.reading, list(logs.values())))
    history = _before(logs, choices.reading, cut_off(as_of, settings))
    sightings = draft.gather_sightings(history.vends, history.levels)
    network = draft.draft_network(
        sightings, choices, machine_coordinates(exports, settings, sightings)
    )

    files = ingest.network_files(network) | {"settings.toml": draft.settings_toml(network.settings)}
    write_network(workspace, {}, files, list(logs))
    remarks = [remark for export, read in logs.items() for remark in _remarks(export, read)]
    last_seen = sightings.rows["timestamp"].max().tz_convert(settings.timezone)
    return Started(network, draft.list_assumptions(network, sightings), remarks, last_seen)


def _learned(reading: Reading, logs: Sequence[ingest.Log]) -> Reading:
    """What a long log shows, for the short ones to come that cannot."""
    learned = {"machine": LONE_MACHINE} if any("location" not in r.headers for r in logs) else {}
    for known in (*(read.reading for read in logs), reading):
        learned |= known.model_dump(exclude_none=True)
    return Reading.model_validate(learned)


def _before(logs: dict[Export, ingest.Log], reading: Reading, as_of: pd.Timestamp) -> History:
    """The logs' rows up to the cut-off, with one spelling for each name."""
    rows = {export.kind: read.rows for export, read in logs.items()}
    history = History(**rows).until(as_of)
    if history.vends.empty and history.levels.empty:
        raise InputError(*(_nothing_usable(export, read) for export, read in logs.items()))
    frames = [history.levels, history.vends]
    for column in ("location", "item"):
        names = pd.concat([frame[column].value_counts() for frame in frames])
        commonest_last = names[names > 0].sort_values(kind="stable").index
        chosen = {ingest.fold(name): name for name in commonest_last}
        spelt = {name: chosen[ingest.fold(name)] for name in commonest_last}
        frames = [f.assign(**{column: f[column].map(spelt).astype("str")}) for f in frames]
    return History(*(frame.fillna({"location": reading.machine or ""}) for frame in frames))


def _nothing_usable(export: Export, read: ingest.Log) -> Fault:
    if len(read.rows):
        cause = f"it has no row before --as-of; its first is of {read.rows['timestamp'].min():%F}"
        return Fault(str(export.path), cause)
    if len(read.rejected):
        first = read.rejected.iloc[0]
        return Fault(str(export.path), f"no row is usable: {first['reason']}", int(first["row"]))
    return Fault(str(export.path), f"it holds no {export.kind}")


def _remarks(export: Export, read: ingest.Log) -> Iterator[str]:
    columns = ", ".join(f"{column}={header}" for column, header in read.headers.items())
    yield f"{export.path}: {len(read.rows):,} rows, read as {columns}"
    yield from map(str, read.notices)
    if len(read.rejected):
        first = read.rejected.iloc[0]
        yield (
            f"{export.path}: {len(read.rejected):,} rows are set aside, "
            f"such as row {first['row']}: {first['reason']}"
        )
