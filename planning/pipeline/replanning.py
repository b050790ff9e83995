"""Planning a day again, when the vans may be loaded or on their way."""

from contextlib import suppress
from dataclasses import replace
from datetime import UTC, timedelta

import pandas as pd

from planning import ingest, optimize, publish
from planning.domain.calendar import as_instant, start_of_day
from planning.pipeline.run_folder import RunFolder


def keeping_issued_rounds(folder: RunFolder, options: optimize.Options) -> optimize.Options:
    """The options for a day that already has rounds: start from them, and keep them once it begins.

    A day has begun if a visit is recorded on it, or if the clock or `--as-of` is within it.
    """
    night, network = folder.night, folder.network
    if night.backfill or network.vans.empty:
        return options
    with suppress(publish.NoPlan, *publish.UNREADABLE):
        issued = publish.open_published(folder.workspace, night.day).outlook()
        options = replace(options, previous=issued.until(network.calendar.periods))
        timezone = network.settings.timezone
        start, end = (start_of_day(night.day + timedelta(days), timezone) for days in (0, 1))
        now = pd.Timestamp.now(UTC) if night.as_of is None else as_instant(night.as_of, timezone)
        made = _recorded_visits(folder, start, end)
        if made or start < now < end:
            options = replace(options, made_visits=made)
    return options


def _recorded_visits(folder: RunFolder, start: pd.Timestamp, end: pd.Timestamp) -> frozenset[str]:
    network = folder.network.looking_back(2)
    loaded = ingest.load_history(folder.workspace, network, folder.intake, end)
    return frozenset(loaded.history.since(start).fills["location"])
