"""The demand that every policy meets: recorded sales, or draws from a known law.

Each function gives location, item, period and units, with periods counted through the whole
backtest, and a price where the units are asked for only at that price.
"""

import numpy as np
import pandas as pd

from planning import scenarios
from planning.domain.calendar import Calendar
from planning.domain.history import History
from planning.domain.problem import Problem
from planning.domain.tables.schema import PAIR

TICK = pd.Timedelta(microseconds=1)


def period_of(instants: pd.Series, calendar: Calendar) -> pd.Series:
    clock = instants.dt.tz_convert(calendar.timezone).dt.tz_localize(None)
    return (clock - pd.Timestamp(calendar.date_of(0))) // pd.Timedelta(
        hours=calendar.period_hours
    ) + 1


def recorded_demand(history: History, calendar: Calendar) -> pd.DataFrame:
    """What was sold, with the price paid as `paid`. A machine's vends outrank its readings."""
    start = calendar.starts([1])[0]
    vends = history.vends[history.vends["paid"] & (history.vends["timestamp"] >= start)]
    vends = vends.astype(dict.fromkeys(PAIR, "str")).rename(columns={"quantity": "sold"})
    readings = history.reading_spans(start)
    readings = readings[~readings["location"].isin(vends["location"].unique())]
    sales = pd.concat([vends, readings], ignore_index=True)
    sales = sales[sales["sold"] > 0]

    first = period_of(sales["since"].fillna(sales["timestamp"]), calendar).to_numpy()
    ended = sales["timestamp"].mask(sales["since"].notna(), sales["timestamp"] - TICK)
    length = np.maximum(1, period_of(ended, calendar).to_numpy() - first + 1)
    # Sales over several periods are shared evenly between them, in whole units.
    row = np.repeat(np.arange(len(sales)), length)
    step = np.arange(len(row)) - np.repeat(length.cumsum() - length, length)
    rate = (sales["sold"].to_numpy() / length)[row]
    units = (np.floor(rate * (step + 1) + 0.5) - np.floor(rate * step + 0.5)).astype(int)
    shared = sales.iloc[row][PAIR].assign(
        period=first[row] + step, units=units, paid=sales["price"].to_numpy()[row]
    )
    return shared[(units > 0) & shared["period"].between(1, calendar.periods)]


def at_each_price(recorded: pd.DataFrame, fitted: pd.DataFrame, seed: int) -> pd.DataFrame:
    """Recorded sales at every price that a fitted response covers, and elsewhere at any price."""
    response = fitted.astype(dict.fromkeys(PAIR, "str")).groupby([*PAIR, "price"])["mean"].sum()
    response = response[response.groupby(PAIR).transform("size") > 1].reset_index()
    at_paid = response[response["mean"] > 0].rename(columns={"price": "paid", "mean": "usual"})
    rows = recorded.merge(at_paid, how="left", on=[*PAIR, "paid"])
    rows["luck"] = np.random.default_rng(seed).random(len(rows))
    scaled = rows.dropna(subset="usual").merge(response, on=PAIR)
    scaled["units"] = np.floor(
        scaled["units"] * (scaled["mean"] / scaled["usual"]) + scaled["luck"]
    )
    unscaled = rows[rows["usual"].isna()].assign(price=np.nan)
    return pd.concat([unscaled, scaled])[[*PAIR, "period", "price", "units"]].astype({"units": int})


def drawn_demand(truth: Problem, calendar: Calendar, seed: int) -> pd.DataFrame:
    """Draws from a problem's demand, which repeats from its date, or else from the first day."""
    late = (calendar.date_of(0) - (truth.settings.date or calendar.date_of(0))).days
    offset = late % truth.calendar.days * calendar.periods_per_day
    cells = truth.demand[[*PAIR, "period", "price"]].astype(dict.fromkeys(PAIR, "str"))
    rounds = [
        cells.assign(
            period=cells["period"] + start,
            units=scenarios.draw_rows(truth, seed, 1, f"backtest {start}")[:, 0],
        )
        for start in range(-offset, calendar.periods, truth.calendar.periods)
    ]
    drawn = pd.concat(rounds, ignore_index=True)
    return drawn[(drawn["units"] > 0) & drawn["period"].between(1, calendar.periods)]
