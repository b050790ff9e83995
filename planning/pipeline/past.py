"""What a night takes from earlier ones. Nothing that is wrong with them may cost it its plan."""

import io
from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import date, timedelta

import pandas as pd

from planning import ingest, publish
from planning.domain.network import Network
from planning.domain.notices import Cause, Notice
from planning.domain.plan import Plan
from planning.pipeline import keys
from planning.storage import Store

OUTLOOK_DAYS = 7  # an older outlook says too little about tonight
MOST_DAMAGE_NAMED = 5


def recently_issued(workspace: Store, day: date) -> Iterator[publish.Published]:
    """The plans issued for the days shortly before this one, latest first."""
    for earlier in _days_before(day):
        if published := publish.salvage(workspace, earlier)[0]:
            yield published


def last_issued(workspace: Store, day: date) -> publish.Published | None:
    return next(recently_issued(workspace, day), None)


def set_aside_by(issued: publish.Published | None) -> pd.DataFrame | None:
    """The rows that a night did not use, if its record of them can be read."""
    with suppress(*publish.UNREADABLE):
        return issued and pd.read_parquet(io.BytesIO(issued.read(keys.SET_ASIDE)))
    return None


def files_read_by(issued: publish.Published) -> list[ingest.Source] | None:
    """The telemetry files that a night read, if its record of them can be read."""
    with suppress(*publish.UNREADABLE):
        return ingest.Intake.model_validate_json(issued.read(keys.INTAKE)).sources
    return None


def last_outlook(workspace: Store, day: date, network: Network) -> Plan | None:
    """What the last readable plan expected to do from this day on, in this day's periods."""
    calendar = network.calendar
    for issued in recently_issued(workspace, day):
        with suppress(*publish.UNREADABLE):
            details, days_ago = issued.manifest.details, (day - issued.manifest.date).days
            same_periods = details["period_hours"] == network.settings.period_hours
            if not same_periods or days_ago >= details["horizon_days"]:
                return None
            return issued.outlook().rolled(days_ago * calendar.periods_per_day, calendar.periods)
    return None


def damage_notices(
    workspace: Store, day: date, met: Mapping[date, publish.Damage]
) -> Iterator[Notice]:
    """Warnings of the damage that tracking stock has `met`, and of any in the latest plan."""
    damaged = sorted((dict(_recent_damage(workspace, day)) | dict(met)).items(), reverse=True)
    for earlier, damage in damaged[:MOST_DAMAGE_NAMED]:
        effect = (
            "Its visits count only where readings or visit records show them."
            if damage.is_lost
            else "Tonight's plan did without that file."
        )
        yield _warning(f"The plan for {earlier} is damaged. {effect} {damage.cause}")
    if older := damaged[MOST_DAMAGE_NAMED:]:
        yield _warning(f"Older plans that are damaged too: {len(older):,}, from {older[-1][0]}.")


def _warning(text: str) -> Notice:
    return Notice(level="warning", text=text, cause=Cause.DAMAGED_PLAN)


def _recent_damage(workspace: Store, day: date) -> Iterator[tuple[date, publish.Damage]]:
    """What is wrong with the plans since the last whole one."""
    for earlier in _days_before(day):
        published, damage = publish.salvage(workspace, earlier)
        try:
            if published and not damage:
                published.read_all()
                return
        except publish.UNREADABLE as error:
            damage = publish.Damage(str(error))
        if damage:
            yield earlier, damage


def _days_before(day: date) -> list[date]:
    return [day - timedelta(days=days_ago) for days_ago in range(1, OUTLOOK_DAYS + 1)]
