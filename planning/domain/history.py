"""What is known about the machines at a cut-off."""

from dataclasses import dataclass, field

import pandas as pd

from planning.domain.coverage import Coverage
from planning.domain.notices import Notice
from planning.domain.tables.history import (
    CASH_LOG,
    LEVELS,
    OUTAGES,
    VENDS,
    VISIT_LOG,
    VISITS,
    WRITTEN_OFF,
)
from planning.domain.tables.network import SLOTS
from planning.domain.tables.schema import INSTANT_DTYPE

# An item that stops selling is first suspected of having sold out, and after this long believed.
LONGEST_DOUBT = pd.Timedelta(days=28)


@dataclass(frozen=True, eq=False)
class History:
    """Clean telemetry of the network's own machines and items, each fact once.

    Levels are sorted by location, item and time; vends and visits by location and time.
    """

    levels: pd.DataFrame = field(default_factory=LEVELS.of)
    vends: pd.DataFrame = field(default_factory=VENDS.of)
    visits: pd.DataFrame = field(default_factory=VISITS.of)
    missed_visits: pd.DataFrame = field(default_factory=VISITS.of)  # no tick, or no access
    depot_levels: pd.DataFrame = field(default_factory=LEVELS.of)
    deliveries: pd.DataFrame = field(default_factory=VISITS.of)  # to depots, also those to come

    @property
    def is_empty(self) -> bool:
        """Whether there is no reading and no sale to go by."""
        return self.levels.empty and self.vends.empty

    @property
    def fills(self) -> pd.DataFrame:
        """The visit records that can have added stock."""
        return self.visits[self.visits["kind"] == "fill"]

    def since(self, start: pd.Timestamp) -> "History":
        return History(**{n: rows[rows["timestamp"] >= start] for n, rows in vars(self).items()})

    def until(self, as_of: pd.Timestamp) -> "History":
        """Vends and visits stamped before the cut-off, and readings stamped up to it."""
        return History(
            self.levels[self.levels["timestamp"] <= as_of],
            self.vends[self.vends["timestamp"] < as_of],
            self.visits[self.visits["timestamp"] < as_of],
            self.missed_visits[self.missed_visits["timestamp"] < as_of],
            self.depot_levels[self.depot_levels["timestamp"] <= as_of],
            self.deliveries,
        )

    def reading_spans(self, since: pd.Timestamp) -> pd.DataFrame:
        """Each reading after an instant, with the one before it: `since`, `added` and `sold`.

        A rise in level without `added` is a refill, whose sales cannot be told. Nor is the
        stock of an item that has lost its towers sold: it was taken out.
        """
        before = self.levels.groupby(["location", "item"])[["timestamp", "quantity"]].shift()
        later = (self.levels["timestamp"] > since) & before["timestamp"].notna()
        levels, before = self.levels[later], before[later]
        rise = levels["quantity"] - before["quantity"]
        added = levels["added"].astype(float).fillna(rise.clip(lower=0))
        is_gone = (levels["towers"] == 0).fillna(False) & levels["added"].isna()
        sold = (added - rise).clip(0).mask(is_gone, 0)
        spans = levels.assign(since=before["timestamp"], added=added, sold=sold)
        return spans.astype({"location": "str", "item": "str", "added": "int64", "sold": "int64"})


@dataclass(frozen=True, eq=False)
class Inventory:
    """What the machines hold at one instant, read or estimated."""

    instant: pd.Timestamp
    stock: pd.DataFrame  # a stock table with towers, price, source and as_of filled in
    last_visits: pd.Series  # the local date of each machine's last known visit, by machine
    slots: pd.DataFrame = field(default_factory=SLOTS.of)  # one row for each slot
    outages: pd.DataFrame = field(default_factory=OUTAGES.of)  # only where no levels show them
    notices: tuple[Notice, ...] = ()
    # By machine, where its sales are known only up to a time before `instant`.
    counted_until: pd.Series = field(default_factory=lambda: pd.Series(dtype=INSTANT_DTYPE))
    coverage: Coverage | None = None  # of the history that it was tracked from
    visit_log: pd.DataFrame = field(default_factory=VISIT_LOG.of)
    written_off: pd.DataFrame = field(default_factory=WRITTEN_OFF.of)
    uncounted: frozenset[str] = frozenset()  # machines with no fill, plan or reading to count from
    cash_log: pd.DataFrame = field(default_factory=CASH_LOG.of)
