"""Starts a workspace from a log."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

import pandas as pd

from planning import draft, ingest
from planning.domain.errors import Fault, InputError
from planning.domain.history import History
from planning.domain.names import fold
from planning.domain.network import Network
from planning.domain.settings import ColumnSettings, Reading, listed
from planning.domain.tables.telemetry import LOGS
from planning.storage import open_store
from planning.workspace.coordinates import gather_coordinates
from planning.workspace.exports import (
    Export,
    categories,
    cut_off,
    learned,
    read_logs,
    refuse_likely_columns,
    remarks,
)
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
    choices = replace(choices, columns=_scoped(choices.columns, exports))
    said = {
        "timezone": choices.timezone or draft.DEFAULT_TIMEZONE,
        "country": choices.country,
        "region": choices.region,
        "columns": choices.columns,
        "reading": choices.reading.model_dump(),
    }
    settings = ingest.checked_settings("init", ingest.default_settings().model_dump() | said)
    logs = read_logs(exports, settings)
    refuse_likely_columns(logs.values(), choices.default_price)
    reading = learned(choices.reading, logs.values())
    if not reading.machine and any("location" not in read.headers for read in logs.values()):
        reading = reading.model_copy(update={"machine": LONE_MACHINE})
    choices = replace(choices, reading=reading, columns=_with_guesses(choices.columns, logs))
    history = _before(logs, choices.reading, cut_off(as_of, settings))
    sightings = draft.gather_sightings(history.vends, history.levels)
    sightings = replace(sightings, categories=categories(logs.values(), sightings.items))
    coordinates = gather_coordinates(exports, settings, [draft.DEPOT, *sightings.machines])
    network = draft.draft_network(sightings, choices, coordinates)

    files = ingest.network_files(network) | {"settings.toml": draft.settings_toml(network.settings)}
    write_network(workspace, {}, files, list(logs))
    last_seen = sightings.rows["timestamp"].max().tz_convert(settings.timezone)
    return Started(
        network, draft.list_assumptions(network, sightings), list(remarks(logs)), last_seen
    )


def _scoped(columns: ColumnSettings, exports: Sequence[Export]) -> ColumnSettings:
    """A position, or the lack of a column, says nothing of the other kinds of file to come."""
    scoped: dict[str, Any] = dict(columns)
    for name, header in columns.items():
        if isinstance(header, str) and (
            header == ingest.NO_COLUMN or ingest.position_in(header) is not None
        ):
            for kind in sorted({export.kind for export in exports} & LOGS.keys()):
                if name in LOGS[kind].names:
                    scoped.pop(name, None)
                    scoped[kind] = {name: header} | scoped.get(kind, {})
    return scoped


def _with_guesses(columns: ColumnSettings, logs: dict[Export, ingest.Log]) -> ColumnSettings:
    """Keeps the guesses that a day's few rows would be too little for."""
    kept: dict[str, Any] = dict(columns)
    for read in logs.values():
        for column, how in read.guessed.items():
            header = read.headers[column]
            if (how == "cells" or column == "location") and ingest.position_in(header) is None:
                table = dict(kept.get(read.kind, {}))
                headers = list(dict.fromkeys([*listed(table.get(column, [])), header]))
                kept[read.kind] = table | {column: headers if len(headers) > 1 else header}
    return kept


def _before(logs: dict[Export, ingest.Log], reading: Reading, as_of: pd.Timestamp) -> History:
    """The logs' rows up to the cut-off, with one spelling for each name."""
    kinds = {read.kind for read in logs.values()}
    rows = {kind: ingest.merge_logs([r for r in logs.values() if r.kind == kind]) for kind in kinds}
    history = History(**rows).until(as_of)
    if history.is_empty:
        raise InputError(*(_nothing_usable(export, read) for export, read in logs.items()))
    frames = [history.levels, history.vends]
    for column in ("location", "item"):
        names = pd.concat([frame[column].value_counts() for frame in frames])
        commonest_last = names[names > 0].sort_values(kind="stable").index
        chosen = {fold(name): name for name in commonest_last}
        spelt = {name: chosen[fold(name)] for name in commonest_last}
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
