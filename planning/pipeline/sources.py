"""What a night reads: the operator's files, or for a backfill, those that its night read."""

import hashlib
import io
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta

import pandas as pd

from planning import ingest, publish
from planning.domain.errors import Fault, InputError
from planning.domain.network import Network
from planning.domain.notices import Notice
from planning.domain.plan import Plan
from planning.pipeline.night import Night
from planning.pipeline.run_folder import INTAKE, NETWORK, SET_ASIDE, SUITES, read_files
from planning.storage import Store

OUTLOOK_DAYS = 7  # an older outlook says too little about tonight


@dataclass(frozen=True)
class Sources:
    network: Store
    suites: Store
    telemetry: list[ingest.Source] | None = None  # None for every file that is there now
    notices: tuple[Notice, ...] = ()


def sources_for(night: Night) -> Sources:
    workspace = night.workspace
    live = workspace.child("network"), workspace.child("expectations")
    if not night.backfill:
        return Sources(*live)
    if publish.current_manifest(workspace, night.day):
        record = publish.open_published(workspace, night.day).store()
        if record.exists(INTAKE):
            files = ingest.Intake.model_validate_json(record.read(INTAKE)).sources
            text = "This backfill used the network and the telemetry files that its night had."
            notice = Notice(level="note", text=text)
            return Sources(record.child(NETWORK), record.child(SUITES), list(files), (notice,))
    text = "That night did not run, so this backfill used today's network/ and telemetry files."
    return Sources(*live, notices=(Notice(level="warning", text=text),))


def read_operators_network(folder: Store) -> Network:
    if not folder.entries():
        remedy = "Draft one from a sales export with `vendplan init`."
        raise InputError(Fault(folder.url(), "the workspace has no network", remedy=remedy))
    return ingest.read_network(folder)


def snapshot(folder: Store, *suffixes: str) -> dict[str, bytes]:
    """The files that vendplan reads in a folder, without an editor's locks and backups."""
    return {
        name: data
        for name, data in read_files(folder).items()
        if "/" not in name and name[0] not in ".~" and name.lower().endswith(suffixes)
    }


def digest(files: Mapping[str, bytes]) -> str:
    hashes = [(name, hashlib.sha256(data).hexdigest()) for name, data in sorted(files.items())]
    return hashlib.sha256(repr(hashes).encode()).hexdigest()


def last_issued(workspace: Store, day: date) -> publish.Published | None:
    """The latest plan issued for a day shortly before this one."""
    for days_ago in range(1, OUTLOOK_DAYS + 1):
        if manifest := publish.current_manifest(workspace, day - timedelta(days=days_ago)):
            return publish.Published(workspace, manifest)
    return None


def set_aside_by(issued: publish.Published | None) -> pd.DataFrame | None:
    """The rows that a night did not use, if its record of them can be read."""
    try:
        data = issued.store().read_if_present(SET_ASIDE) if issued else None
    except publish.DamagedPlan:
        return None
    return None if data is None else pd.read_parquet(io.BytesIO(data))


def last_outlook(workspace: Store, day: date, network: Network) -> Plan | None:
    """What the last issued plan expected to do from this day on, in this day's periods."""
    issued = last_issued(workspace, day)
    if issued is None or issued.manifest.details["period_hours"] != network.settings.period_hours:
        return None
    days_ago = (day - issued.manifest.date).days
    if days_ago >= issued.manifest.details["horizon_days"]:
        return None
    calendar = network.calendar
    return issued.solution().plan.rolled(days_ago * calendar.periods_per_day, calendar.periods)
