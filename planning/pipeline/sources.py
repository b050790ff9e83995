"""What a night reads: the operator's files, or for a backfill, those that its night read."""

from contextlib import suppress
from dataclasses import dataclass

from planning import ingest, publish
from planning.domain.errors import Fault, InputError
from planning.domain.network import Network
from planning.domain.notices import Cause, Notice
from planning.pipeline.keys import NETWORK, SUITES
from planning.pipeline.night import Night
from planning.pipeline.past import files_read_by
from planning.storage import Store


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
    issued, damage = publish.salvage(workspace, night.day)
    if issued and (files := files_read_by(issued)) is not None and (kept := _snapshots(issued)):
        text = "This backfill used the network and the telemetry files that its night had."
        return Sources(*kept, files, (Notice(level="note", text=text),))
    why = "That night's record cannot be read" if issued or damage else "That night did not run"
    text = f"{why}, so this backfill used today's network/ and telemetry files."
    return Sources(*live, notices=(Notice(level="warning", text=text),))


def last_good_sources(night: Night) -> Sources | None:
    """Today's telemetry, with the latest copy of network/ that a published plan still holds."""
    for day in reversed(publish.day_folders(night.workspace)):
        issued = publish.salvage(night.workspace, day)[0] if day <= night.day else None
        if issued and (kept := _snapshots(issued)):
            text = f"Changes to network/ since the plan for {day} are not in this plan."
            notice = Notice(level="warning", text=text, cause=Cause.FALLBACK)
            return Sources(*kept, notices=(notice,))
    return None


def _snapshots(issued: publish.Published) -> tuple[Store, Store] | None:
    """A plan's copies of network/ and expectations/, if they are whole."""
    with suppress(*publish.UNREADABLE):
        for name in issued.manifest.files_by_name:
            if name.startswith((f"{NETWORK}/", f"{SUITES}/")):
                issued.read(name)
        ingest.read_network(issued.store(NETWORK))
        return issued.store(NETWORK), issued.store(SUITES)
    return None


def read_operators_network(folder: Store) -> Network:
    if not folder.entries():
        remedy = "Draft one from a sales export with `vendplan init`."
        raise InputError(Fault(folder.url(), "the workspace has no network", remedy=remedy))
    return ingest.read_network(folder)


def snapshot(folder: Store, *suffixes: str) -> dict[str, bytes]:
    """The files that vendplan reads in a folder, without an editor's locks and backups."""
    return {
        name: folder.read(name)
        for name in (entry.key for entry in folder.entries())
        if "/" not in name and name[0] not in ".~" and name.lower().endswith(suffixes)
    }
