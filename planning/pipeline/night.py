"""The reference that steps hand to each other in place of data."""

import hashlib
import secrets
from datetime import date, datetime

import pandas as pd
from pydantic import BaseModel, ConfigDict

from planning.domain.calendar import as_instant, start_of_day
from planning.storage import Store, open_store

RUN_FOLDERS = {False: "cache/runs", True: "cache/backfills"}  # by whether the run is a backfill


class Night(BaseModel):
    """One run for one day. It is small and plain JSON, so Airflow can pass it between tasks."""

    model_config = ConfigDict(frozen=True)

    root: str
    day: date
    as_of: datetime | None
    backfill: bool
    folder: str  # where this run keeps its working files, within the workspace

    @property
    def workspace(self) -> Store:
        return open_store(self.root)

    def cut_off(self, timezone: str) -> pd.Timestamp:
        """The instant after which telemetry is not seen. No plan sees its own day."""
        start = start_of_day(self.day, timezone)
        return start if self.as_of is None else min(start, as_instant(self.as_of, timezone))


def open_night(
    root: str,
    day: date,
    *,
    as_of: datetime | None = None,
    backfill: bool = False,
    run_id: str | None = None,
) -> Night:
    """Name a run without touching storage. The same `run_id` gets the same working folder."""
    name = hashlib.sha256((run_id or secrets.token_hex()).encode()).hexdigest()[:12]
    folder = f"{RUN_FOLDERS[backfill]}/{day}-{name}"
    return Night(root=root, day=day, as_of=as_of, backfill=backfill, folder=folder)
