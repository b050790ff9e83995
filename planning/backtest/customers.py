"""The demand that every policy meets: recorded sales, or draws from a known law.

Each function gives location, item, period and units, with periods counted through the whole
backtest, and a price where the units are asked for only at that price.
"""

import numpy as np
import pandas as pd

from planning import scenarios
from planning.domain.calendar import TICK, Calendar, first_instants, local_times
from planning.domain.history import History
from planning.domain.problem import Problem
from planning.domain.tables.schema import PAIR, PAIR_AS_TEXT

LENDING_WEEKS = 8  # on each side of a gap


def period_of(instants: pd.Series, calendar: Calendar) -> pd.Series:
    elapsed = local_times(instants, calendar.timezone) - pd.Timestamp(calendar.date_of(0))
    return elapsed // pd.Timedelta(hours=calendar.period_hours) + 1


def recorded_demand(
    history: History, calendar: Calendar, gaps: pd.DataFrame | None = None
) -> pd.DataFrame:
    """What was sold, with the price paid as `paid`. A machine's vends outrank its readings.

    The history's `GAPS` rows are filled with the sales of another week.
    """
    start = calendar.starts([1])[0]
    earliest = start - pd.Timedelta(weeks=LENDING_WEEKS)
    vends = history.vends[history.vends["paid"] & (history.vends["timestamp"] >= earliest)]
    vends = vends.astype(PAIR_AS_TEXT).rename(columns={"quantity": "sold"})
    readings = history.reading_spans(earliest)
    selling = vends.loc[vends["timestamp"] >= start, "location"].unique()
    readings = readings[~readings["location"].isin(selling)]
    vends = vends[~vends["location"].isin(readings["location"].unique())]
    sales = pd.concat([vends, readings], ignore_index=True)
    sales = sales[sales["sold"] > 0]
    if gaps is not None and len(gaps):
        sales = pd.concat([sales, _borrowed(sales, gaps, calendar)], ignore_index=True)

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


def _borrowed(sales: pd.DataFrame, gaps: pd.DataFrame, calendar: Calendar) -> pd.DataFrame:
    """For each gap, its machine's sales at those hours in the nearest week that has them."""

    def day_of(instants: pd.Series) -> pd.Series:
        return (period_of(instants, calendar) - 1) // calendar.periods_per_day

    gaps = gaps.assign(day=day_of(gaps["start"]))
    middle = (
        sales["timestamp"] - (sales["timestamp"] - sales["since"].fillna(sales["timestamp"])) / 2
    )
    sales = sales.assign(middle=middle, day=day_of(middle))
    wanted = gaps[gaps["day"].between(0, calendar.days - 1) & (gaps["share"] > 0)]
    steps = [sign * weeks for weeks in range(1, LENDING_WEEKS + 1) for sign in (7, -7)]
    offers = wanted.reset_index(names="gap").merge(pd.Series(steps, name="step"), how="cross")
    offers["day"] -= offers["step"]
    logged = sales.groupby("location")["day"].agg(["min", "max"]).reindex(offers["location"])
    keys = [pd.MultiIndex.from_frame(rows[["location", "day"]]) for rows in (offers, gaps)]
    whole = offers["day"].between(*logged.to_numpy().T) & ~keys[0].isin(keys[1])
    rows = offers[whole].drop_duplicates("gap").merge(sales, on=["location", "day"])

    def moved(instants: pd.Series) -> pd.Series:
        clock = local_times(instants, calendar.timezone)
        later = pd.DatetimeIndex(clock + pd.to_timedelta(rows["step"], unit="D"))
        return pd.Series(first_instants(later, calendar.timezone).tz_convert("UTC"), rows.index)

    rows = rows.assign(**{name: moved(rows[name]) for name in ("timestamp", "since", "middle")})
    return rows[rows["middle"].between(rows["start"], rows["end"], inclusive="left")]


def at_each_price(recorded: pd.DataFrame, fitted: pd.DataFrame, seed: int) -> pd.DataFrame:
    """Recorded sales at every price that a fitted response covers, and elsewhere at any price."""
    response = fitted.astype(PAIR_AS_TEXT).groupby([*PAIR, "price"])["mean"].sum()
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
    cells = truth.demand[[*PAIR, "period", "price"]].astype(PAIR_AS_TEXT)
    rounds = [
        cells.assign(
            period=cells["period"] + start,
            units=scenarios.draw_rows(truth, seed, 1, f"backtest {start}")[:, 0],
        )
        for start in range(-offset, calendar.periods, truth.calendar.periods)
    ]
    drawn = pd.concat(rounds, ignore_index=True)
    return drawn[(drawn["units"] > 0) & drawn["period"].between(1, calendar.periods)]
