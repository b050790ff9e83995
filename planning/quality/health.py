"""The tables that the telemetry suites judge. Each suite's notes list the columns."""

from collections.abc import Callable
from dataclasses import replace
from datetime import timedelta
from functools import partial

import numpy as np
import pandas as pd

from planning.domain.calendar import Calendar, last_day_before
from planning.domain.closures import open_days
from planning.domain.demand_rules import ruled_machines
from planning.domain.history import History
from planning.domain.network import Network
from planning.domain.special_days import special_days
from planning.domain.spikes import usual_days
from planning.quality.measures import highest_prices, look_up, machine_fill

HOUR = pd.Timedelta(hours=1)
RECENT = pd.Timedelta(days=7)
HABIT = pd.Timedelta(days=90)  # how far back a machine's usual gaps between sales are measured
USUAL_GAP_QUANTILE = 0.95
PATIENCE = 2  # usual gaps without a sale before a machine counts as silent


def levels(network: Network, history: History) -> pd.DataFrame:
    rows = history.levels[["timestamp", "location", "item", "quantity"]]
    return rows.assign(machine_fill=machine_fill(network, rows, rows["quantity"]))


def vends(network: Network, history: History) -> pd.DataFrame:
    rows = history.vends[["timestamp", "location", "item", "quantity", "price"]]
    one_sale = history.vends["since"].isna()
    return rows.assign(
        machine_fill=machine_fill(network, rows, rows["quantity"]).where(one_sale),
        usual_days=usual_days(history.vends),
        price_ratio=rows["price"]
        / look_up(rows["item"], highest_prices(network)).replace(0, np.nan),
    )


def machines(
    network: Network, history: History, set_aside: pd.DataFrame, as_of: pd.Timestamp
) -> pd.DataFrame:
    names = network.machines.index

    def count(rows: pd.DataFrame) -> pd.Series:
        return rows["location"].value_counts().reindex(names, fill_value=0)

    def latest(rows: pd.DataFrame) -> pd.Series:
        return rows.groupby("location")["timestamp"].max().reindex(names)

    def recent(rows: pd.DataFrame) -> pd.Series:
        return count(rows.loc[rows["timestamp"] > as_of - RECENT, ["location"]])

    last_reading, stale_hours = latest(history.levels), network.settings.nightly.stale_hours
    reading_age, sale_age = (as_of - last_reading) / HOUR, (as_of - latest(history.vends)) / HOUR
    patience = np.fmax(stale_hours, PATIENCE * _usual_gap(history.vends, as_of).reindex(names))
    age = np.fmin(reading_age, sale_age)
    closed_hours = _closed_hours(network, age, as_of)
    reading_staleness = (reading_age - closed_hours) / stale_hours
    quiet_hours = _quiet_hours(network, history, sale_age, as_of)
    silence = np.fmin(reading_staleness, (sale_age - np.fmax(closed_hours, quiet_hours)) / patience)

    bad_levels = set_aside[set_aside["kind"] == "levels"]
    last_good = last_reading.reindex(bad_levels["location"]).set_axis(bad_levels.index)
    bad = recent(set_aside)
    return pd.DataFrame(
        {
            "rows": count(history.levels) + count(history.vends),
            "last_heard": np.where(age == reading_age, "reading", "sale"),
            "age_hours": age,
            "age_days": age / 24,
            "silence": silence,
            "reading_age_hours": reading_age,
            "reading_staleness": reading_staleness.where(silence <= 1),
            "bad_latest_rows": count(bad_levels[bad_levels["timestamp"] >= last_good]),
            "bad_share": bad / (bad + recent(history.levels) + recent(history.vends)),
        },
        index=names,
    ).reset_index()


def _usual_gap(vends: pd.DataFrame, as_of: pd.Timestamp) -> pd.Series:
    """Hours between days with a sale, so that a site's weekend does not look like a fault."""
    lately = vends.loc[vends["timestamp"] > as_of - HABIT, ["location", "timestamp"]]
    days = lately.assign(timestamp=lately["timestamp"].dt.floor("D")).drop_duplicates()
    gaps = days.sort_values("timestamp").groupby("location")["timestamp"].diff() / HOUR
    return gaps.groupby(days["location"]).quantile(USUAL_GAP_QUANTILE)


def _closed_hours(network: Network, age_hours: pd.Series, as_of: pd.Timestamp) -> pd.Series:
    """How much of each stale machine's silence fell on days when its site was closed."""
    stale = age_hours.where(age_hours > network.settings.nightly.stale_hours)
    return _idle_hours(network, stale, as_of, partial(open_days, network))


def _quiet_hours(
    network: Network, history: History, age_hours: pd.Series, as_of: pd.Timestamp
) -> pd.Series:
    """How much of each machine's time without a sale the calendar accounts for."""

    def busy(calendar: Calendar) -> np.ndarray:
        ruled = ruled_machines(network, history.vends, calendar).clip(0, 1)
        may_be_off = special_days(network.settings, calendar).may_be_off
        return np.asarray(open_days(network, calendar) * ruled * ~may_be_off)

    return _idle_hours(network, age_hours, as_of, busy)


def _idle_hours(
    network: Network,
    age_hours: pd.Series,
    as_of: pd.Timestamp,
    busy: Callable[[Calendar], np.ndarray],
) -> pd.Series:
    """Within the whole days of each machine's age. `busy` gives [machine, day] shares of a day."""
    silent_days = (age_hours.fillna(0) // 24).to_numpy(int)
    if (days := int(silent_days.max(initial=0))) == 0:
        return pd.Series(0.0, age_hours.index)
    first_day = last_day_before(as_of, network.settings.timezone) - timedelta(days - 1)
    idle = 1.0 - busy(replace(network.calendar, first_date=first_day, days=days))
    is_silent = np.arange(days, 0, -1) <= silent_days[:, None]
    return pd.Series(24 * (idle * is_silent).sum(axis=1), age_hours.index)
