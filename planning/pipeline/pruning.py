"""Keeps cache/ from growing without end."""

import logging
from datetime import UTC, datetime, timedelta

from planning import ingest
from planning.pipeline.night import RUN_FOLDERS
from planning.pipeline.past import files_read_by, recently_issued
from planning.pipeline.run_folder import RunFolder

log = logging.getLogger(__name__)

ABANDONED_AFTER = timedelta(days=7)  # until then, somebody may retry a step of that run


def prune_cache(folder: RunFolder) -> None:
    """Drop old runs' working files, and telemetry that no recent night read. It never fails."""
    workspace, idle_since = folder.workspace, datetime.now(UTC) - ABANDONED_AFTER
    try:
        for shelf in RUN_FOLDERS.values():
            workspace.child(shelf).delete_idle_folders(idle_since)
        if folder.night.backfill:  # it read an old night's files, and knows nothing of today's
            return
        wanted = folder.intake.sources
        for issued in recently_issued(workspace, folder.night.day):
            wanted += files_read_by(issued) or []
        ingest.Cache(workspace, folder.network.settings).prune(wanted, idle_since)
    except Exception as error:
        log.warning("The cache was not pruned: %s", error)
