"""Starts a workspace from a log, and later adds what is new in its telemetry."""

import hashlib
import logging
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

import pandas as pd

from planning import draft, ingest
from planning.domain.calendar import as_instant
from planning.domain.errors import Fault, InputError
from planning.domain.history import History
from planning.domain.network import Network
from planning.domain.settings import Reading, Settings
from planning.domain.tables.history import LEVELS, VENDS
from planning.domain.tables.network import NETWORK_TABLES
from planning.pipeline.sources import read_operators_network
from planning.storage import Store, open_store

log = logging.getLogger(__name__)

LONE_MACHINE = "Machine 1"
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
    logs = _read_logs(exports, settings)
    choices = replace(choices, reading=_learned(choices.reading, list(logs.values())))
    history = _before(logs, choices.reading, _cut_off(as_of, settings))
    evidence = draft.gather_evidence(history.vends, history.levels)
    network = draft.draft_network(evidence, choices, _coordinates(exports, settings, evidence))

    files = ingest.network_files(network) | {"settings.toml": draft.settings_toml(network.settings)}
    _write_network(workspace, {}, files, list(logs))
    remarks = [remark for export, read in logs.items() for remark in _remarks(export, read)]
    last_seen = evidence.rows["timestamp"].max().tz_convert(settings.timezone)
    return Started(network, draft.list_assumptions(network, evidence), remarks, last_seen)


def update_workspace(
    root: str, exports: Sequence[Export], default_price: float | None, as_of: datetime | None
) -> draft.Additions:
    """Copy any new logs in, and append the machines, items, slots and prices that are missing."""
    workspace = open_store(root)
    folder = workspace.child("network")
    network = read_operators_network(folder)
    for export in _read_logs(exports, network.settings, strict=False):
        _copy_in(workspace, export)
    evidence = _all_evidence(workspace, network, as_of)
    coordinates = _coordinates(exports, network.settings, evidence)
    additions = draft.draft_additions(network, evidence, default_price, coordinates)

    files = {
        entry.key: folder.read(entry.key) for entry in folder.entries() if "/" not in entry.key
    }
    _write_network(workspace, files, dict(_amended(folder, files, network, additions)), [])
    return additions


def _read_logs(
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


def _learned(reading: Reading, logs: Sequence[ingest.Log]) -> Reading:
    """What a long log shows, for the short ones to come that cannot."""
    learned = {"machine": LONE_MACHINE} if any("location" not in r.headers for r in logs) else {}
    for known in (*(read.reading for read in logs), reading):
        learned |= known.model_dump(exclude_none=True)
    return Reading.model_validate(learned)


def _cut_off(as_of: datetime | None, settings: Settings) -> pd.Timestamp:
    return END_OF_TIME if as_of is None else as_instant(as_of, settings.timezone)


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


def _coordinates(
    exports: Sequence[Export], settings: Settings, evidence: draft.Evidence
) -> pd.DataFrame:
    """From the file that was given for them, or else from the logs."""
    given = [export for export in exports if export.kind == "coordinates"]
    machines = {ingest.fold(name): name for name in evidence.machines}
    found = pd.DataFrame(columns=["latitude", "longitude"], dtype=float)
    for export in given or exports:
        places = ingest.read_coordinates(str(export.path), export.data, settings)
        places = places.rename(index=lambda name: machines.get(ingest.fold(name)))
        found = found.combine_first(places.groupby(level=0).last())
    if given and found.empty:
        remedy = "It needs the columns location, latitude and longitude."
        raise InputError(Fault(str(given[0].path), "it places none of the machines", remedy=remedy))
    return found


def _all_evidence(workspace: Store, network: Network, as_of: datetime | None) -> draft.Evidence:
    nightly = network.settings.nightly.model_copy(update={"history_days": 1_000_000})
    unlimited = replace(network, settings=network.settings.model_copy(update={"nightly": nightly}))
    intake = ingest.ingest_telemetry(workspace, network)
    loaded = ingest.load_history(workspace, unlimited, intake, _cut_off(as_of, network.settings))
    vends = VENDS.concat([loaded.history.vends, loaded.unknown.vends])
    levels = LEVELS.concat([loaded.history.levels, loaded.unknown.levels])
    if vends.empty and levels.empty:
        raise InputError(Fault(workspace.url("telemetry"), "it has no sale or reading to go by"))
    return draft.gather_evidence(vends, levels)


def _amended(
    folder: Store, files: dict[str, bytes], network: Network, additions: draft.Additions
) -> Iterator[tuple[str, bytes]]:
    """The files that change, items and locations before those that refer to them."""
    towers = {(row, "towers"): count for row, count in additions.towers.items()}
    for table in sorted(NETWORK_TABLES, key=lambda table: table.name not in ("items", "locations")):
        rows = additions.rows.get(table.name, table.of())
        counts = towers if table.name == "locations" else {}
        if len(rows) or counts:
            names = {table.name + ending for ending in ingest.TABLE_ENDINGS}
            key = next((key for key in files if key.lower() in names), f"{table.name}.csv")
            data = files.get(key) or ",".join(table.names).encode()
            yield (
                key,
                ingest.amend_table(folder.url(key), data, table, network.settings, rows, counts),
            )


def _write_network(
    workspace: Store, kept: dict[str, bytes], new: dict[str, bytes], logs: Sequence[Export]
) -> None:
    """Nothing is written unless a night could read the result."""
    with tempfile.TemporaryDirectory() as scratch:
        trial = open_store(scratch)
        for name, data in (kept | new).items():
            trial.write(name, data)
        try:
            ingest.read_network(trial)
        except InputError as error:
            folder = workspace.url("network")
            faults = (replace(f, file=f.file.replace(trial.url(), folder)) for f in error.faults)
            refusal = Fault(folder, "nothing was written, because the draft would not be valid")
            raise InputError(refusal, *faults) from None
    for export in logs:
        _copy_in(workspace, export)
    for name, data in new.items():
        workspace.write(f"network/{name}", data)


def _copy_in(workspace: Store, export: Export) -> None:
    """Telemetry is never altered, so another file of the same name keeps its place."""
    name = export.path.name.lstrip(".~$")
    key = f"telemetry/{export.kind}/{name}"
    if workspace.read_if_present(key) not in (None, export.data):
        key = f"telemetry/{export.kind}/{hashlib.sha256(export.data).hexdigest()[:8]}-{name}"
    if not workspace.exists(key):
        workspace.write(key, export.data)
