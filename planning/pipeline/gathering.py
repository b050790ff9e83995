"""Puts what a night may know on its workbench: the network, and telemetry up to the cut-off."""

import json
import logging

import pandas as pd

from planning import ingest, quality
from planning.domain.calendar import as_instant
from planning.domain.errors import Fault, InputError
from planning.domain.history import History
from planning.domain.network import Network
from planning.domain.notices import Notice
from planning.pipeline import workbench as keys
from planning.pipeline.sources import (
    digest,
    last_issued,
    read_operators_network,
    set_aside_by,
    snapshot,
    sources_for,
)
from planning.pipeline.workbench import Workbench
from planning.storage import Store

log = logging.getLogger(__name__)


def gather(bench: Workbench) -> None:
    sources = sources_for(bench.night)
    # Read in place first, so that a fault names the operator's file and nothing is written.
    read_operators_network(sources.network)
    network_files = snapshot(sources.network, ".toml", ".csv", ".tsv", ".txt", ".xlsx", ".gz")
    suite_files = snapshot(sources.suites, ".json")
    quality.Suites(suite_files)
    bench.clear()
    bench.save(keys.NETWORK, network_files)
    bench.save(keys.SUITES, suite_files)

    log.info("Reading telemetry up to %s", f"{bench.as_of:%Y-%m-%d %H:%M}")
    intake = ingest.ingest_telemetry(bench.workspace, bench.network, sources.telemetry)
    issued = last_issued(bench.workspace, bench.night.day)
    reported = set_aside_by(issued)
    loaded = ingest.load_history(bench.workspace, bench.network, intake, bench.as_of, reported)
    require_telemetry(bench.workspace, intake, loaded, bench.as_of)
    bench.store.write(keys.INTAKE, intake.model_dump_json(indent=1).encode())
    bench.save_frame(keys.SET_ASIDE, loaded.set_aside)
    bench.save_history(loaded.history)
    notices = [*sources.notices, *intake.notices, *loaded.notices]
    asked = bench.night.as_of
    if asked and as_instant(asked, bench.network.settings.timezone) > bench.as_of:
        text = f"The cut-off {asked} is after the start of the day, which was used instead."
        notices.append(Notice(level="warning", text=text))
    bench.save_notices("ingest", notices)

    inputs = {
        "network": digest(network_files),
        "expectations": digest(suite_files),
        "telemetry": loaded.digest,
        "as_of": digest({"as_of": bench.as_of.isoformat().encode()}),
        "last_plan": digest({"manifest": issued.manifest.folder.encode()} if issued else {}),
    }
    bench.store.write(keys.INPUTS, json.dumps(inputs).encode())


def clean_history(workspace: Store, network: Network, as_of: pd.Timestamp) -> History:
    """What a night with this cut-off would fit on, without a workbench."""
    intake = ingest.ingest_telemetry(workspace, network)
    loaded = ingest.load_history(workspace, network, intake, as_of)
    require_telemetry(workspace, intake, loaded, as_of)
    suites = quality.Suites(snapshot(workspace.child("expectations"), ".json"))
    return quality.screen(suites, network, loaded.history, loaded.set_aside, as_of).history


def require_telemetry(
    workspace: Store, intake: ingest.Intake, loaded: ingest.Loaded, as_of: pd.Timestamp
) -> None:
    """Refuse a night that has no reading and no sale at all to go by."""
    if len(loaded.history.levels) or len(loaded.history.vends):
        return
    folder = workspace.url("telemetry")
    if not intake.sources:
        remedy = "Put files in its levels/, vends/ or dex/ folder."
        raise InputError(Fault(folder, "there is no telemetry", remedy=remedy))
    cause = f"no reading or sale of the network's machines is usable before {as_of:%Y-%m-%d %H:%M}"
    why = [str(notice) for notice in (*intake.notices, *loaded.notices) if notice.level != "note"]
    raise InputError(Fault(folder, cause, remedy=" ".join(why)))
