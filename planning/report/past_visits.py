"""What became of the last days' visits, the worst first."""

import datetime as dt
from collections import Counter
from typing import NamedTuple

import pandas as pd

from planning.domain.rows import rows
from planning.domain.tables.history import VISIT_OUTCOMES
from planning.report.wording import natural_key


class PastVisit(NamedTuple):
    date: dt.date
    location: str
    outcome: str
    detail: str | None


class PastVisits:
    def __init__(self, visit_log: pd.DataFrame) -> None:
        dated = visit_log.assign(date=visit_log["date"].dt.date)
        self.visits = sorted(
            (PastVisit(*row) for row in rows(dated, *PastVisit._fields)),
            key=lambda v: (
                VISIT_OUTCOMES.index(v.outcome),
                -v.date.toordinal(),
                natural_key(v.location),
            ),
        )

    @property
    def tally(self) -> str:
        counts = Counter(visit.outcome for visit in self.visits)
        return ", ".join(f"{count:,} {outcome}" for outcome, count in reversed(counts.items()))
