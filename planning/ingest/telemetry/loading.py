"""Builds the history that a night may know, from the cache and tonight's network."""

import hashlib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa

from planning.domain.history import History
from planning.domain.network import Network
from planning.domain.notices import Notice
from planning.domain.plan import Plan
from planning.domain.tables.schema import INSTANT_DTYPE
from planning.ingest.names import tidy_names
from planning.ingest.telemetry import overlaps
from planning.ingest.telemetry.cache import Cache, CachedFile, DamagedCache
from planning.ingest.telemetry.dex_clocks import date_audits
from planning.ingest.telemetry.dex_sales import sales_between
from planning.ingest.telemetry.dex_totals import disagreements
from planning.ingest.telemetry.file_dates import date_in_name
from planning.ingest.telemetry.intake import Intake, cached_versions
from planning.ingest.telemetry.log import HISTORY_TABLES, NO_PRODUCT_IN_SLOT, SCHEMAS
from planning.ingest.telemetry.naming import Naming
from planning.ingest.telemetry.reporting import (
    set_aside_notices,
    unknown_at_depots,
    unknown_notices,
)
from planning.ingest.telemetry.swapped_slots import after_swaps, made_swaps, planned_swaps
from planning.storage import Store

_SET_ASIDE = {
    "file": "str",
    "row": "Int64",
    "location": "str",
    "reason": "str",
    "kind": "str",
    "timestamp": INSTANT_DTYPE,
}
_NAMES = ("location", "item", "slot")
_VEND_ORDER = [
    "location",
    "timestamp",
    "item",
    "slot",
    "paid",
    "price",
    "quantity",
    "since",
    "cash",
]
LONGEST_LEAD = pd.Timedelta(days=366)
_NO_MACHINE = "it names no machine; set `machine` under [reading] in settings.toml"


@dataclass(frozen=True, eq=False)
class Loaded:
    history: History
    unknown: History  # the rows of machines and items that the network lacks
    set_aside: pd.DataFrame  # file, row, location, reason, kind, timestamp; no row for a whole file
    notices: tuple[Notice, ...]

    @property
    def digest(self) -> str:
        return _digest(self.history)

    def as_seen_at(self, network: Network, as_of: pd.Timestamp) -> "Loaded":
        """A longer history cut down to what a night with this cut-off uses."""
        start = _first_instant(network, as_of)
        history, unknown = (h.since(start).until(as_of) for h in (self.history, self.unknown))
        set_aside = _within(self.set_aside, start, as_of)
        has_older = any((rows["timestamp"] < start).any() for rows in vars(self.history).values())
        notices = (
            *set_aside_notices(set_aside, None, as_of),
            *unknown_notices(unknown, network),
            *(_too_old(start) if has_older and history.is_empty else ()),
        )
        return Loaded(history, unknown, set_aside, notices)


def load_history(
    workspace: Store,
    network: Network,
    intake: Intake,
    as_of: pd.Timestamp,
    reported: pd.DataFrame | None = None,
    issued: Mapping[date, Plan] | None = None,
) -> Loaded:
    """Vends and visits before the cut-off and readings up to it, as far back as `history_days`.

    `reported` is what the last night set aside. The `issued` plans say what swapped slots hold.
    """
    for _ in SCHEMAS:  # each kind of row may meet damage of its own
        with suppress(DamagedCache):
            return _Loader(workspace, network, intake, as_of, issued or {}).load(reported)
    return _Loader(workspace, network, intake, as_of, issued or {}).load(reported)


class _Loader:
    def __init__(
        self,
        workspace: Store,
        network: Network,
        intake: Intake,
        as_of: pd.Timestamp,
        issued: Mapping[date, Plan],
    ) -> None:
        self.issued = issued
        self.network, self.naming = network, Naming(network)
        self.as_of = pd.Timestamp(as_of).tz_convert("UTC")
        self.start = _first_instant(network, self.as_of)
        self.cache = Cache(workspace, network.settings)
        files, self.file_notices = cached_versions(
            self.cache, workspace, intake.sources, network.settings
        )
        files.sort(key=lambda file: (file.source.arrived, file.source.key))
        first_copies: dict[tuple[object, ...], CachedFile] = {}
        for file in files:
            source, order = file.source, network.settings.reading.date_order
            # A stock report that is dated by its name may well be the same as the day before's.
            day = date_in_name(source.key, order) if source.kind == "levels" else None
            first_copies.setdefault((source.kind, source.sha256, day), file)
        self.files = list(first_copies.values())
        self.sources = {file.source.key: file.source for file in self.files}
        self.set_aside: list[pd.DataFrame] = []
        self.doubts: list[Notice] = []

    def load(self, reported: pd.DataFrame | None) -> Loaded:
        counted, dex_levels = self._dex()
        logged = overlaps.merge_vends(self._named("vends"))
        vends = _joined(logged, overlaps.beyond_logged(counted, logged)).sort_values(_VEND_ORDER)
        levels = overlaps.merge_levels(_joined(self._named("levels"), dex_levels), self.network)
        visits = overlaps.merge_visits(self._named("visits", self.as_of + LONGEST_LEAD))
        read, delivered = (rows["location"].isin(self.network.depots) for rows in (levels, visits))
        at_depots = (
            self._split("levels", levels[read], self.network.depots),
            self._split("visits", visits[delivered & ~visits["missed"]], self.network.depots),
        )
        levels = levels[~read] if read.any() else levels
        visits = visits[~delivered & (visits["timestamp"] < self.as_of)]
        parts = (
            self._split("levels", levels),
            self._split("vends", vends),
            self._split("visits", visits[~visits["missed"]]),
            self._split("visits", visits[visits["missed"]]),
            *at_depots,
        )
        history, unknown = (History(*frames) for frames in zip(*parts, strict=True))
        set_aside = self._all_set_aside()
        only_older = history.is_empty and self.cache.has_rows_before(self.start)
        notices = (
            *self.file_notices,
            *self.doubts,
            *set_aside_notices(set_aside, reported, self.as_of),
            *unknown_notices(unknown, self.network),
            *unknown_at_depots(unknown),
            *(_too_old(self.start) if only_older else ()),
        )
        return Loaded(history, unknown, set_aside, notices)

    def _cached(self, kind: str, end: pd.Timestamp | None = None) -> pd.DataFrame:
        table = self.cache.rows(kind, self.files, self.start, end or self.as_of)
        rows = table.to_pandas(self_destruct=True, split_blocks=True)
        pa.default_memory_pool().release_unused()
        rows["file"] = rows["file"].cat.set_categories(list(self.sources), ordered=True)
        return rows.assign(slot=tidy_names(rows["slot"])) if "slot" in rows else rows

    def _named(self, kind: str, end: pd.Timestamp | None = None) -> pd.DataFrame:
        rows = self._cached(kind, end)
        wanted = ~_is_outside(rows["timestamp"], self.start, end or self.as_of, kind == "levels")
        return self._with_items(self._with_machines(rows if wanted.all() else rows[wanted]))

    def _with_machines(self, rows: pd.DataFrame) -> pd.DataFrame:
        rows["location"] = self.naming.machines(rows["location"])
        return self._without(rows, rows["location"].isna(), _NO_MACHINE)

    def _with_items(self, rows: pd.DataFrame, slots_first: bool = False) -> pd.DataFrame:
        rows = self.naming.items(rows, slots_first)
        if rows["by_slot"].any() and len(self._swaps):
            rows = after_swaps(rows, self._swaps, self.network)
        if "towers" in rows and rows["vacant"].any():  # the level of an empty slot says nothing
            rows = rows[~rows["vacant"] | (rows["quantity"] > 0)]
        unnamed = rows["item"].isna() & rows["slot"].notna()
        unnamed &= rows["location"].isin(self.network.machines.index)
        slots = rows.loc[unnamed, "slot"].astype("str")
        reasons = f"{NO_PRODUCT_IN_SLOT} " + slots + " on that day"
        return self._without(rows, unnamed, reasons)

    @cached_property
    def _swaps(self) -> pd.DataFrame:
        """The planned swaps that count as made."""
        planned = planned_swaps(self.network, self.issued, self.start, self.as_of)
        if planned.empty:
            return planned
        visits = self._cached("visits")
        visits = visits[visits["timestamp"] < self.as_of]
        visits = self.naming.items(visits.assign(location=self.naming.machines(visits["location"])))
        return made_swaps(planned, overlaps.merge_visits(visits), self.network.settings.timezone)

    def _without(
        self, rows: pd.DataFrame, unusable: pd.Series, reason: str | pd.Series
    ) -> pd.DataFrame:
        """The other rows; these are set aside."""
        if not unusable.any():
            return rows
        places = rows.loc[unusable, ["file", "row", "location", "timestamp"]]
        self.set_aside.append(places.assign(reason=reason))
        return rows[~unusable]

    def _dex(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Vends from the counters, and the levels that some machines report."""
        counters = self._cached("dex")
        if counters.empty:
            return counters, counters
        counters["location"] = self.naming.serials_or_assets(counters)
        arrivals = {key: source.arrived for key, source in self.sources.items()}
        timezone = self.network.settings.timezone
        counters = date_audits(
            self._with_machines(counters), arrivals, self.start, self.as_of, timezone
        )
        counters = counters[counters["timestamp"].between(self.start, self.as_of)]
        first_rows = counters["reason"].notna() & ~counters.duplicated(["file", "audit"])
        counters = self._without(counters, first_rows, counters["reason"])
        counters = counters[counters["reason"].isna()]

        vends = sales_between(counters)
        vends = self._without(vends, vends["reason"].notna(), vends["reason"])
        self.doubts += disagreements(counters, vends)
        # A machine that keeps no levels may report a zero for each.
        kept = counters.groupby(["location", "timestamp"])["level"].transform("max") > 0
        levels = counters[kept & counters["level"].notna()].rename(columns={"level": "quantity"})
        levels = levels.assign(added=float("nan"), towers=float("nan"))
        return self._with_items(vends, slots_first=True), self._with_items(levels, slots_first=True)

    def _split(
        self, kind: str, rows: pd.DataFrame, places: list[str] | None = None
    ) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The rows that the network knows and the others, in the history's shape."""
        table = HISTORY_TABLES[kind]
        known = rows["location"].isin(self.network.machines.index if places is None else places)
        known &= rows["item"].isin(self.network.catalogue.index) | rows["item"].isna()
        rows = rows[table.names]

        def shaped(part: pd.DataFrame) -> pd.DataFrame:
            names = {name: tidy_names(part[name]) for name in _NAMES if name in part}
            return table.conform(part.assign(**names).reset_index(drop=True))

        return shaped(rows if known.all() else rows[known]), shaped(rows[~known])

    def _all_set_aside(self) -> pd.DataFrame:
        rejected = self._cached("rejected")
        # A line that could not be split names no machine, though its file may have many.
        named = rejected["location"].notna() | rejected["timestamp"].notna()
        rejected["location"] = self.naming.machines(rejected["location"]).where(named)
        refusals = [(file.source.key, file.refusal) for file in self.files if file.refusal]
        whole_files = pd.DataFrame(refusals, columns=["file", "reason"])
        parts = (rejected, whole_files, *self.set_aside)
        rows = pd.concat(
            (part.reindex(columns=list(_SET_ASIDE)).astype(_SET_ASIDE) for part in parts),
            ignore_index=True,
        )
        sources = [self.sources[file] for file in rows["file"].unique()]
        rows["kind"] = rows["file"].map({s.key: s.kind for s in sources}).astype("str")
        # A damaged audit whose clock is wrong too must not go unreported.
        arrived = rows["file"].map({s.key: s.arrived for s in sources if s.kind == "dex"})
        arrived = arrived.astype(object).astype(_SET_ASIDE["timestamp"])
        undated = ~rows["timestamp"].between(self.start, arrived) & (arrived <= self.as_of)
        rows["timestamp"] = rows["timestamp"].mask(undated, arrived)
        on_order = rows["location"].isin(self.network.depots) & (rows["kind"] == "visits")
        on_order &= rows["timestamp"] >= self.as_of
        rows = pd.concat([_within(rows, self.start, self.as_of), rows[on_order]])
        return rows.drop_duplicates().sort_values(["file", "row"], ignore_index=True)


def _first_instant(network: Network, as_of: pd.Timestamp) -> pd.Timestamp:
    days = min(network.settings.nightly.history_days, (as_of.year - 1900) * 365)
    return as_of.tz_convert("UTC") - pd.Timedelta(days=days)


def _is_outside(
    stamps: pd.Series, start: pd.Timestamp, as_of: pd.Timestamp, is_reading: bool | pd.Series
) -> pd.Series:
    at_cut_off = (stamps == as_of) & np.logical_not(is_reading)
    return (stamps < start) | (stamps > as_of) | at_cut_off


def _within(set_aside: pd.DataFrame, start: pd.Timestamp, as_of: pd.Timestamp) -> pd.DataFrame:
    is_reading = set_aside["kind"].isin(["levels", "dex"])
    return set_aside[~_is_outside(set_aside["timestamp"], start, as_of, is_reading)]


def _too_old(start: pd.Timestamp) -> list[Notice]:
    text = f"Telemetry before {start:%Y-%m-%d} is not used; see the history_days setting."
    return [Notice(level="warning", text=text)]


def _joined(rows: pd.DataFrame, more: pd.DataFrame) -> pd.DataFrame:
    """Both frames' rows, with names still categorical."""
    if more.empty:
        return rows
    for name in _NAMES:
        names = (
            rows[name].cat.categories.astype("str").union(more[name].cat.categories.astype("str"))
        )
        rows, more = (f.assign(**{name: f[name].cat.set_categories(names)}) for f in (rows, more))
    return pd.concat([rows, more.reindex(columns=rows.columns)], ignore_index=True)


def _digest(history: History) -> str:
    digest = hashlib.sha256()
    at_depots = (rows for rows in (history.depot_levels, history.deliveries) if len(rows))
    for rows in (history.levels, history.vends, history.visits, history.missed_visits, *at_depots):
        digest.update(f"{len(rows)};".encode())
        digest.update(pd.util.hash_pandas_object(rows, index=False).to_numpy().data)
    return digest.hexdigest()
