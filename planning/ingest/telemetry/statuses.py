"""Whether each row of a vends log is a sale, a free vend, a refund or nothing."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from planning.domain.notices import some_of
from planning.ingest.names import fold
from planning.ingest.sheets import Fields
from planning.ingest.sheets.fields import whole_ids
from planning.ingest.sheets.sheet import shown
from planning.ingest.telemetry import wording

_MOST_SHOWN = 12
_REMEDY = (
    'Decide each under [reading.statuses] in settings.toml, as `"STATUS" = "sale"`, "free" or '
    '"failed", or give --status STATUS=failed.'
)


@dataclass(frozen=True)
class Outcomes:
    """One flag for each row."""

    failed: np.ndarray
    refunded: np.ndarray
    free: np.ndarray
    status: pd.Categorical  # as written
    unknown: np.ndarray  # the status means nothing known, and counts as a sale

    def remarks(self, sales: np.ndarray) -> tuple[list[str], list[str]]:
        """Notes and warnings on the statuses that were counted as sales."""
        known, unknown = (
            _counted(self.status[sales & side]) for side in (~self.unknown, self.unknown)
        )
        notes = [f"these statuses count as sales: {known}."] if known else []
        doubts = [f"these statuses are not known, and count as sales: {unknown}. {_REMEDY}"]
        # Where every sale has one status, that is the word for a sale.
        several = len(set(self.status[sales].unique()) - {""}) > 1
        return (notes, doubts) if unknown and several else (notes + doubts * bool(unknown), [])


def read_outcomes(fields: Fields, took_nothing: np.ndarray) -> Outcomes:
    """`took_nothing` marks the rows at 0 in a file in which others took money."""
    decided = {fold(status): meaning for status, meaning in fields.reading.statuses.items()}
    status, said = _meanings(fields, "status", decided)
    _, paid_by = _meanings(fields, "payment", decided)
    free = (said == "free") | (paid_by == "free") | fields.cells("test").matching(wording.TICKED)
    free |= fields.cells("item").matching(wording.TEST_PRODUCT)
    unknown = (said == "unknown") & ~fields.cells("status").blank
    # Money that was reserved and never taken, or a code that no paid row has, is a failed vend.
    never_paid = unknown & ~status.isin(status[~took_nothing].unique())
    reserved = ~fields.cells("authorized").matching(r"^[^1-9]*$") & (said != "sale")
    unsettled = took_nothing & ~free & (never_paid | reserved)
    refunded = (said == "refunded") | (paid_by == "refunded")
    failed = (said == "failed") | (paid_by == "failed") | unsettled
    return Outcomes(failed & ~refunded, refunded, free, status, unknown)


def paid_in_cash(fields: Fields) -> np.ndarray:
    """1 for cash, 0 for any other way, and NaN where the log does not say."""
    payment = fields.cells("payment")
    cash, cashless = payment.matching(wording.CASH), payment.matching(wording.CASHLESS)
    return np.where(cash != cashless, cash, np.nan)


def _meanings(
    fields: Fields, column: str, decided: Mapping[str, str]
) -> tuple[pd.Categorical, pd.Categorical]:
    """Each row's text, and what it means."""
    cells = fields.cells(column)
    texts = pd.Categorical(whole_ids(cells.values).to_pandas())
    meant = pd.Categorical([decided.get(fold(t)) or wording.outcome(t) for t in texts.categories])
    return texts.take(cells.codes), meant.take(texts.codes[cells.codes])


def _counted(statuses: pd.Categorical) -> str:
    counts = statuses.value_counts().sort_values(ascending=False, kind="stable")
    return some_of((f"{shown(s)} ({n:,})" for s, n in counts.items() if n and s), _MOST_SHOWN)
