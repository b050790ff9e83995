"""Puts what a night may know in its run folder: the network, and telemetry up to the cut-off."""

import hashlib
import json
import logging
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor

import pandas as pd

from planning import ingest, quality
from planning.domain.calendar import as_instant
from planning.domain.errors import Fault, InputError
from planning.domain.history import History
from planning.domain.network import Network
from planning.domain.notices import Notice
from planning.pipeline import keys
from planning.pipeline.past import last_issued, set_aside_by
from planning.pipeline.run_folder import RunFolder
from planning.pipeline.sources import Sources, read_operators_network, snapshot, sources_for
from planning.publish import IssuedPlans
from planning.storage import Store

log = logging.getLogger(__name__)


def gather(folder: RunFolder, sources: Sources | None = None) -> None:
    folder.start_empty()
    sources = sources or sources_for(folder.night)
    # Read in place first, so that a fault names the operator's file and nothing is written.
    read_operators_network(sources.network)
    network_files = snapshot(sources.network, ".toml", ".csv", ".tsv", ".txt", ".xlsx", ".gz")
    suite_files = snapshot(sources.suites, ".json")
    quality.Suites(suite_files)
    folder.save(keys.NETWORK, network_files)
    folder.save(keys.SUITES, suite_files)
    folder.save_notices("sources", sources.notices)

    log.info("Reading telemetry up to %s", f"{folder.as_of:%Y-%m-%d %H:%M}")
    intake = ingest.ingest_telemetry(folder.workspace, folder.network, sources.telemetry)
    issued = last_issued(folder.workspace, folder.night.day)
    reported = set_aside_by(issued)
    loaded = ingest.load_history(
        folder.workspace,
        folder.network,
        intake,
        folder.as_of,
        reported,
        IssuedPlans(folder.workspace),
    )
    require_telemetry(folder.workspace, intake, loaded, folder.as_of)
    folder.store.write(keys.INTAKE, intake.model_dump_json(indent=1).encode())
    folder.save_frame(keys.SET_ASIDE, loaded.set_aside)
    with ThreadPoolExecutor(1) as thread:  # Arrow writes the history while pandas hashes it
        hashed = thread.submit(lambda: loaded.digest)
        folder.save_history(loaded.history)
    notices = [*intake.notices, *loaded.notices]
    asked = folder.night.as_of
    if asked and as_instant(asked, folder.network.settings.timezone) > folder.as_of:
        text = f"The cut-off {asked} is after the start of the day, which was used instead."
        notices.append(Notice(level="warning", text=text))
    folder.save_notices("ingest", notices)

    inputs = {
        "network": _hash(network_files),
        "expectations": _hash(suite_files),
        "telemetry": hashed.result(),
        "as_of": _hash({"as_of": folder.as_of.isoformat().encode()}),
        "last_plan": _hash({"manifest": issued.manifest.folder.encode()} if issued else {}),
    }
    folder.store.write(keys.INPUTS, json.dumps(inputs).encode())


def clean_history(workspace: Store, network: Network, as_of: pd.Timestamp) -> History:
    """What a night with this cut-off would fit on, without a run folder."""
    intake = ingest.ingest_telemetry(workspace, network)
    loaded = ingest.load_history(workspace, network, intake, as_of, issued=IssuedPlans(workspace))
    return screen_history(workspace, network, intake, loaded, as_of).history


def screen_history(
    workspace: Store,
    network: Network,
    intake: ingest.Intake,
    loaded: ingest.Loaded,
    as_of: pd.Timestamp,
) -> quality.Screened:
    require_telemetry(workspace, intake, loaded, as_of)
    return quality.screen(read_suites(workspace), network, loaded.history, loaded.set_aside, as_of)


def read_suites(workspace: Store) -> quality.Suites:
    return quality.Suites(snapshot(workspace.child("expectations"), ".json"))


def require_telemetry(
    workspace: Store, intake: ingest.Intake, loaded: ingest.Loaded, as_of: pd.Timestamp
) -> None:
    """Refuse a night that has no reading and no sale at all to go by."""
    if not loaded.history.is_empty:
        return
    folder = workspace.url("telemetry")
    if not intake.sources:
        remedy = "Put files in its levels/, vends/ or dex/ folder."
        raise InputError(Fault(folder, "there is no telemetry", remedy=remedy))
    cause = f"no reading or sale of the network's machines is usable before {as_of:%Y-%m-%d %H:%M}"
    why = [str(notice) for notice in (*intake.notices, *loaded.notices) if notice.level != "note"]
    raise InputError(Fault(folder, cause, remedy=" ".join(why)))


def _hash(files: Mapping[str, bytes]) -> str:
    hashes = [(name, hashlib.sha256(data).hexdigest()) for name, data in sorted(files.items())]
    return hashlib.sha256(repr(hashes).encode()).hexdigest()
