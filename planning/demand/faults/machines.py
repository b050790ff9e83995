"""Machines whose gap in the telemetry goes on, and is their own."""

import numpy as np
import pandas as pd

from planning.demand.axes import DAY, Axes, positions
from planning.demand.evidence import Evidence
from planning.demand.faults.silences import AT_FIRST, UNSEEN_BURSTS
from planning.domain.coverage import Coverage, GapCause
from planning.domain.history import History, Inventory

FEWEST_TOGETHER, SHARE_TOGETHER = 3, 0.25  # machines whose common silence is a holiday
WHOLE_DAY = 0.95


def in_company(silent: np.ndarray, could_sell: np.ndarray) -> np.ndarray:
    """[day] whether so many of the [machine, day] were silent that it is no fault of theirs."""
    return silent.sum(axis=0) >= np.maximum(FEWEST_TOGETHER, SHARE_TOGETHER * could_sell.sum(0))


def has_open_gap(inventory: Inventory, axes: Axes) -> bool:
    """Whether any machine has had a gap of its own, and any gap goes on."""
    gaps = (inventory.coverage or Coverage()).gaps
    goes_on = gaps["end"].max() >= axes.as_of - pd.Timedelta(seconds=2)
    return bool(goes_on and (gaps["cause"] == GapCause.MACHINE).any())


def silent_machines(
    history: History, inventory: Inventory, evidence: Evidence, rate: np.ndarray
) -> pd.DataFrame:
    """Machine, kind, since and noticed. `rate` is each pair's units a day."""
    axes, gaps = evidence.axes, (inventory.coverage or Coverage()).gaps
    machine = positions(gaps["location"], axes.machines)
    times = {edge: axes.seconds(gaps[edge]) for edge in ("start", "end")}
    gaps = gaps.assign(machine=machine, is_own=gaps["cause"] == GapCause.MACHINE, **times)
    day = (gaps["start"] // DAY).clip(0, axes.calendar.days - 1)
    silent = np.zeros((len(axes.machines), axes.calendar.days), bool)
    silent[machine, day] = gaps["is_own"] & (gaps["share"] > 0.5)
    gaps["units"] *= ~in_company(silent, np.ones_like(silent))[day]

    spell = ((gaps["machine"].diff() != 0) | (gaps["start"] > gaps["end"].shift())).cumsum()
    goes_on = gaps["end"].groupby(spell).transform("max") >= axes.now - 1
    own = gaps[goes_on & gaps["is_own"]].groupby("machine")
    found = own.agg(since=("start", "min"), days=("share", "sum"), units=("units", "sum"))
    if found.empty:
        return found.reset_index().assign(kind="silent", noticed=0)

    # A reading that is overdue needs no statistics. A sales log is silent by chance too.
    last_read, last_row = (
        _latest(rows, evidence, found.index) for rows in (history.levels, history.vends)
    )
    is_overdue = last_read >= found["since"] - DAY
    missed = found["units"] * _share_in_stock(found["since"], inventory, evidence, rate)
    proven = (found["days"] >= WHOLE_DAY) & is_overdue | (missed * UNSEEN_BURSTS > AT_FIRST)
    reports = (last_row > found["since"] + DAY / 2) & (last_row >= axes.now - 2 * DAY)
    kind = np.where(reports, "no_sales", "silent")  # free vends, or counters that stand still
    return found.assign(kind=kind, noticed=found["since"] + DAY)[proven].reset_index()


def _latest(rows: pd.DataFrame, evidence: Evidence, machines: pd.Index) -> np.ndarray:
    last = rows.groupby("location", observed=True)["timestamp"].max()
    return evidence.axes.seconds(last.reindex(evidence.axes.machines[machines]))


def _share_in_stock(
    since: pd.Series, inventory: Inventory, evidence: Evidence, rate: np.ndarray
) -> np.ndarray:
    """Of each machine's usual sales, those of items that had not run out when it fell silent."""
    axes, pairs, outages = evidence.axes, evidence.pairs, inventory.outages
    began = since.reindex(positions(outages["location"], axes.machines)).to_numpy()
    was_out = (axes.seconds(outages["start"]) <= began) & (began < axes.seconds(outages["end"]))
    rate = rate * pairs.stocked
    in_stock = rate * ~np.isin(pairs.key, axes.pair_keys(outages[was_out]))
    left, usual = (np.bincount(pairs.machine, w, len(axes.machines)) for w in (in_stock, rate))
    return (left / np.maximum(usual, 1e-9))[since.index]
