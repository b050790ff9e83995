"""Planned visits beside those that records or readings show."""

import pandas as pd

from planning.domain.history import History
from planning.domain.tables.history import VISITS
from planning.domain.tables.schema import PAIR_AS_TEXT
from planning.review.planned import Planned
from planning.review.span import MACHINE_DAY, PAIR_DAY, Span

LEAST_OVERLAP = 0.25  # of a day, or of a shorter wait between readings


def daily_visits(
    history: History, readings: pd.DataFrame, planned: Planned, span: Span
) -> pd.DataFrame:
    """Each machine and day with a planned or a seen visit.

    The columns are location, day, van, units_planned, planned, made and units_added. The last two
    are blank where nothing could show them.
    """
    plans = planned.visits.set_index(MACHINE_DAY)
    records, fills = (
        rows.astype({"location": "str"}).assign(day=span.day_of(rows["timestamp"]))
        for rows in (VISITS.concat([history.visits, history.missed_visits]), history.fills)
    )
    waits = readings.assign(added=readings["added"].clip(lower=0))
    waits = waits.groupby(["location", "since", "timestamp"], as_index=False)["added"].sum()
    read = span.cut(waits, "since", "timestamp")
    recorded = fills.groupby(MACHINE_DAY)["added"].sum(min_count=1).astype(float)
    # A row without an item leaves the items that were not counted as planned, or filled up.
    recorded = recorded.where(
        fills["added"].notna().groupby([fills["location"], fills["day"]]).all()
    )
    refills = _refills(read, plans.index.union(recorded.index), span)
    seen = recorded.index.union(refills.index)
    seen = seen[seen.get_level_values("day").isin(planned.items["day"].unique())]

    keys = plans.index.union(seen)
    machine, day = (keys.get_level_values(name) for name in MACHINE_DAY)
    # Drivers' records come in together, so once any is in, the lack of one means something.
    began = machine.map(records.groupby("location")["day"].min()).to_numpy(float)
    keeps_records = (day >= began) & day.isin(records["day"].unique())
    covered = read.groupby(MACHINE_DAY)["length"].sum().reindex(keys) / span.periods_per_day
    rows = plans.reindex(keys)
    would_show = (covered >= 1 - LEAST_OVERLAP) & (rows["units_planned"] > 0)
    made = pd.Series(keys.isin(seen), keys, "boolean")
    return rows.assign(
        planned=keys.isin(plans.index),
        made=made.where(made | keeps_records | would_show),
        units_added=refills.combine_first(recorded).reindex(keys),
    ).reset_index()


def _refills(read: pd.DataFrame, expected: pd.MultiIndex, span: Span) -> pd.Series:
    """Units by machine and day. A refill between two readings goes to a day with a known visit."""
    rows = read[read["added"] > 0].reset_index(names="wait")
    days = rows.groupby(["wait", *MACHINE_DAY], as_index=False).agg(
        part=("part", "sum"), length=("length", "sum"), added=("added", "first")
    )
    overlaps = (days["part"] >= LEAST_OVERLAP) | (
        days["length"] >= LEAST_OVERLAP * span.periods_per_day
    )
    days["fits"] = overlaps & pd.MultiIndex.from_frame(days[MACHINE_DAY]).isin(expected)
    # One that is mostly outside the span belongs to another review, unless a visit explains it.
    days = days[days["fits"] | (days.groupby("wait")["part"].transform("sum") >= 0.5)]
    likeliest = days.sort_values(["fits", "part"], ascending=False, kind="stable")
    return likeliest.drop_duplicates("wait").groupby(MACHINE_DAY)["added"].sum().astype(float)


def daily_waste(history: History, span: Span) -> pd.DataFrame:
    """Location, item, day and `waste`: the units that drivers counted as expired."""
    rows = history.visits.dropna(subset=["item", "expired"]).astype(PAIR_AS_TEXT)
    rows = rows.assign(day=span.day_of(rows["timestamp"]), waste=rows["expired"].astype(float))
    return rows.groupby(PAIR_DAY, as_index=False)["waste"].sum()
