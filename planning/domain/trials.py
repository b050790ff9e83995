"""How trials pass from a problem to its plan, and from that to the next night."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date

import pandas as pd

from planning.domain.network import Network
from planning.domain.plan import Plan
from planning.domain.problem import Problem
from planning.domain.renaming import under_current_names
from planning.domain.tables.schema import PAIR
from planning.domain.tables.trials import TRIALS, TrialKind, TrialStatus


def with_trials(problem: Problem, plan: Plan) -> Plan:
    """The plan with the problem's trials. One that waits gets the day of its planned visit."""
    rows = problem.trials
    waiting = (rows["status"] == TrialStatus.WAITING).to_numpy()
    if waiting.any():
        starts = rows[PAIR].merge(arrivals(problem, plan), "left").set_axis(rows.index)
        begins = waiting & starts["period"].notna()
        # What is there already went in after the cut-off, on the day that the row gives.
        held = problem.opening.loc[problem.opening["towers"] > 0, PAIR]
        is_open = waiting & ~pd.MultiIndex.from_frame(rows[PAIR]).isin(list(held.itertuples(False)))
        days = (starts["period"] - 1) // problem.calendar.periods_per_day
        dates = pd.Timestamp(problem.settings.date or pd.NaT) + pd.to_timedelta(days, unit="D")
        rows = rows.assign(
            first_date=rows["first_date"].mask(is_open, dates),
            replaces=rows["replaces"].mask(is_open, starts["replaces"]),
        )
        rows = rows[begins | ~is_open | (rows["kind"] != TrialKind.SPREAD)]
    return replace(plan, trials=TRIALS.merge([rows]) if len(rows) else None)


def arrivals(problem: Problem, plan: Plan) -> pd.DataFrame:
    """Location, item, period and `replaces`, for each waiting item that the plan gives a tower."""
    waiting = problem.trials.loc[problem.trials["status"] == TrialStatus.WAITING, PAIR]
    towers = plan.towers[plan.towers["location"].isin(waiting["location"])]
    opening = problem.opening[problem.opening["towers"] > 0].assign(first_period=0, last_period=0)
    spans = pd.concat([opening[towers.columns], towers[towers["towers"] > 0]])
    first = spans.groupby(PAIR, as_index=False).agg(period=("first_period", "min"))
    begun = waiting.merge(first[first["period"] > 0])

    near = spans.merge(begun[["location", "period"]].drop_duplicates())
    before, after = (
        near["towers"] * (near["period"] - step).between(near["first_period"], near["last_period"])
        for step in (1, 0)
    )
    lost = near.assign(lost=before - after, left=after)
    lost = lost.groupby([*PAIR, "period"], as_index=False)[["lost", "left"]].sum()
    lost = lost[lost["lost"] > 0].sort_values("left", kind="stable")
    if plan.swaps is not None:  # then the slot tells
        swaps = plan.swaps.rename(columns={"item_in": "item", "item_out": "replaces"})
        named = swaps[[*PAIR, "period", "replaces"]].drop_duplicates([*PAIR, "period"])
    else:
        named = begun[:0].assign(replaces="")
    visit = ["location", "period"]
    paired = begun.assign(turn=begun.groupby(visit).cumcount()).merge(
        lost[visit].assign(replaces=lost["item"], turn=lost.groupby(visit).cumcount()), "left"
    )
    return pd.concat([named.merge(begun), paired[named.columns]]).drop_duplicates(PAIR)


def last_trials(network: Network, issued: Mapping[date, Plan], day: date) -> pd.DataFrame:
    """The trials as the latest plan before a day left them, at the network's machines."""
    for earlier in sorted((d for d in issued if d < day), reverse=True):
        if (rows := issued[earlier].trials) is not None:
            rows = under_current_names(network, rows).drop_duplicates(list(TRIALS.key))
            known = rows["location"].isin(network.machines.index)
            known &= rows["item"].isin(network.catalogue.index)
            return TRIALS.merge([rows[known & (rows["status"] != TrialStatus.SUGGESTED)]])
        if not issued[earlier].towers.empty:  # or else it is lost, and says nothing
            break
    return TRIALS.of()
