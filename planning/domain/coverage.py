"""The time that each machine's telemetry covers."""

from dataclasses import dataclass, field
from enum import StrEnum

import pandas as pd

from planning.domain.calendar import local_dates
from planning.domain.tables.history import GAPS


class GapCause(StrEnum):
    FLEET = "fleet"  # no machine's sales came, as when a file is missing or cut off
    MACHINE = "machine"  # this machine alone sent nothing: it is offline, broken, shut or empty
    PENDING = "pending"  # its next reading, count or day's total is not due yet


@dataclass(frozen=True, eq=False)
class Coverage:
    """From its first telemetry to the cut-off, a machine's sales are known outside its gaps."""

    gaps: pd.DataFrame = field(default_factory=GAPS.of)  # sorted by location and time
    newest: pd.Timestamp | None = None  # the fleet's last reading or sale

    @property
    def missing(self) -> pd.DataFrame:
        """The gaps for which telemetry should have come."""
        return self.gaps[self.gaps["cause"] != GapCause.PENDING]

    @property
    def pending_since(self) -> pd.Series:
        """By machine, the start of its pending gap, if it has one."""
        pending = self.gaps[self.gaps["cause"] == GapCause.PENDING]
        return pending.groupby("location")["start"].min()


def joined(gaps: pd.DataFrame) -> pd.DataFrame:
    """Sorted `GAPS` rows as location, cause, start and end, with those that touch made one."""
    before = gaps.shift()
    follows = (gaps[["location", "cause"]] == before[["location", "cause"]]).all(axis=1)
    follows &= gaps["start"] == before["end"]
    firsts = dict.fromkeys(("location", "cause", "start"), "first")
    return gaps.groupby((~follows).cumsum()).agg(firsts | {"end": "last"}).reset_index(drop=True)


def gap_dates(gaps: pd.DataFrame, timezone: str) -> pd.Series:
    """The local date of each `GAPS` row."""
    return local_dates(gaps["start"], timezone)
