"""The readings that a problem's machines would send while a simple operator serves them."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from planning.domain.problem import Problem
from planning.domain.tables.history import LEVELS
from planning.domain.tables.schema import PAIR
from planning.scenarios import draw_rows


def simulate_levels(
    problem: Problem,
    first_day: date,
    days: int,
    seed: int,
    *,
    refill_periods: int | None = None,
    cover: float | None = None,
) -> pd.DataFrame:
    """A reading of every item with demand, at the start and at the end of every period.

    The problem's horizon repeats from `first_day`. Each item gets one of its prices at random
    in every period. The operator calls every `refill_periods` (daily by default) and fills the
    towers. With `cover`, it loads between a half and one and a half times that multiple of the
    demand expected until its next call instead, whatever the towers hold.
    """
    rng = np.random.default_rng(seed)
    calendar = replace(problem.calendar, first_date=first_day, days=days)
    refill_periods = refill_periods or calendar.periods_per_day
    pairs, price, mean, asked = _demand(problem, calendar.periods, seed, rng)
    capacity = problem.network.capacity.of_rows(pairs).to_numpy(int)

    quantity, added, towers = np.zeros((3, len(pairs), calendar.periods + 1), dtype=np.int64)
    for period in range(calendar.periods):
        stock = quantity[:, period]
        if period % refill_periods == 0:
            layout = _layout(problem, pairs, rng)
            load = layout * capacity
            if cover is not None:
                due = mean[:, period : period + refill_periods].sum(axis=1)
                load = np.ceil(due * cover * rng.uniform(0.5, 1.5, len(due))).clip(1) * (layout > 0)
            added[:, period + 1] = load - stock
        quantity[:, period + 1] = np.maximum(stock + added[:, period + 1] - asked[:, period], 0)
        towers[:, period + 1] = layout

    stamps = calendar.starts(np.arange(calendar.periods + 1) + 1)
    levels = pairs.loc[pairs.index.repeat(len(stamps))].assign(
        timestamp=stamps[np.tile(np.arange(len(stamps)), len(pairs))].tz_convert("UTC"),
        quantity=quantity.ravel(),
        price=np.where(towers > 0, np.pad(price, ((0, 0), (1, 0))), np.nan).ravel(),
        added=added.ravel(),
        towers=towers.ravel(),
    )
    return LEVELS.conform(_without_skipped_hours(levels.reset_index(drop=True)))


def _demand(
    problem: Problem, periods: int, seed: int, rng: np.random.Generator
) -> tuple[pd.DataFrame, np.ndarray, np.ndarray, np.ndarray]:
    """The pairs, and [pair, period] the price on show, the mean demand and the units asked for."""
    demand, horizon = problem.demand, problem.calendar.periods
    by_pair = demand.groupby(PAIR, observed=True)
    pairs, pair = by_pair.size().index.to_frame(index=False), by_pair.ngroup().to_numpy()
    rank = by_pair["price"].rank(method="dense").to_numpy(int) - 1
    prices = np.full((len(pairs), rank.max() + 1), np.nan)
    prices[pair, rank] = demand["price"]
    row = np.full((*prices.shape, horizon), -1)
    row[pair, rank, demand["period"] - 1] = np.arange(len(demand))

    repeat, period = np.divmod(np.arange(periods), horizon)
    shown = rng.integers(np.isfinite(prices).sum(axis=1)[:, None], size=(len(pairs), periods))
    everyone = np.arange(len(pairs))[:, None]
    rows = row[everyone, shown, period]
    draws = draw_rows(problem, seed, repeat[-1] + 1, "telemetry")
    mean, asked = demand["mean"].to_numpy()[rows], draws[rows, repeat]
    return pairs, prices[everyone, shown], mean * (rows >= 0), asked * (rows >= 0)


def _layout(problem: Problem, pairs: pd.DataFrame, rng: np.random.Generator) -> np.ndarray:
    """The problem's own towers if it states them; else a tower each for as many items as fit."""
    if problem.stock["towers"].notna().any():
        towers = problem.opening.set_index(PAIR)["towers"]
        return towers.reindex(pd.MultiIndex.from_frame(pairs), fill_value=0).to_numpy()
    room = problem.network.machines["towers"].reindex(pairs["location"]).to_numpy()
    turn = pd.Series(rng.random(len(pairs))).groupby(pairs["location"], observed=True).rank()
    return (turn.to_numpy() <= room).astype(int)


def _without_skipped_hours(levels: pd.DataFrame) -> pd.DataFrame:
    """A period that daylight saving skips takes no time, so it shares its reading."""
    reading = [*PAIR, "timestamp"]
    if not (repeated := levels.duplicated(reading, keep="last")).any():
        return levels
    added = levels.groupby(reading, observed=True)["added"].transform("sum")
    return levels.assign(added=added)[~repeated].reset_index(drop=True)
