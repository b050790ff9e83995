"""Whether each row of a vends log is a sale, a free vend, a refund or nothing."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from planning.domain.names import fold
from planning.domain.notices import some_of
from planning.ingest.sheets import Fields
from planning.ingest.sheets.fields import whole_ids
from planning.ingest.sheets.sheet import Cells, shown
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
    unknown: np.ndarray  # the status means nothing known, and counts as a sale
    status: Cells

    def remarks(self, sales: np.ndarray) -> tuple[list[str], list[str]]:
        """Notes and warnings on the statuses that were counted as sales."""
        known, unknown = (self._count(sales & side) for side in (~self.unknown, self.unknown))
        notes = [f"these statuses count as sales: {_listed(known)}."] if known else []
        if not unknown:
            return notes, []
        doubt = f"these statuses are not known, and count as sales: {_listed(unknown)}. {_REMEDY}"
        # Where every sale has one status, that is the word for a sale.
        return (notes, [doubt]) if len(known) + len(unknown) > 1 else ([doubt], [])

    def _count(self, rows: np.ndarray) -> Counter[str]:
        texts = self.status.values.to_pylist()
        counts = np.bincount(self.status.codes[rows], minlength=len(texts)).tolist()
        return Counter({text: n for text, n in zip(texts, counts, strict=True) if text and n})


def read_outcomes(fields: Fields, took_nothing: np.ndarray) -> Outcomes:
    """`took_nothing` marks the rows at 0 in a file in which others took money."""
    decided = {fold(status): meaning for status, meaning in fields.reading.statuses.items()}
    status, payment = (_distinct(fields.cells(name)) for name in ("status", "payment"))
    said, paid_by = (
        np.array([decided.get(fold(t)) or wording.outcome(t) for t in c.values.to_pylist()], str)
        for c in (status, payment)
    )

    def means(outcome: str) -> np.ndarray:
        return np.asarray((said == outcome)[status.codes] | (paid_by == outcome)[payment.codes])

    free = means("free") | _matching(fields, "test", wording.TICKED)
    free |= _matching(fields, "item", wording.TEST_PRODUCT)
    unknown = (said == "unknown")[status.codes] & ~status.blank
    # Money that was reserved and never taken, or a code that no paid row has, is a failed vend.
    never_paid = unknown & ~np.isin(status.codes, status.codes[~took_nothing])
    unsettled = took_nothing & ~free & (never_paid | _matching(fields, "authorized", "[1-9]"))
    refunded = means("refunded")
    return Outcomes((means("failed") | unsettled) & ~refunded, refunded, free, unknown, status)


def paid_in_cash(fields: Fields) -> np.ndarray:
    """1 for cash, 0 for any other way, and NaN where the log does not say."""
    cash, cashless = (_matching(fields, "payment", p) for p in (wording.CASH, wording.CASHLESS))
    return np.where(cash != cashless, cash, np.nan)


def _matching(fields: Fields, column: str, pattern: str) -> np.ndarray:
    if column not in fields:
        return np.zeros(len(fields), bool)
    cells = _distinct(fields.cells(column))
    found = [re.search(pattern, text, re.IGNORECASE) for text in cells.values.to_pylist()]
    return np.asarray(np.array(found, bool)[cells.codes])


def _distinct(cells: Cells) -> Cells:
    encoded = whole_ids(cells.values).dictionary_encode()
    return Cells(encoded.dictionary, encoded.indices.to_numpy()[cells.codes])


def _listed(counts: Counter[str]) -> str:
    return some_of((f"{shown(status)} ({n:,})" for status, n in counts.most_common()), _MOST_SHOWN)
