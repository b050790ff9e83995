"""The check that no machine is left to hold more cash than `max_cash` allows."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd

from planning.audit.in_force import RulesInForce
from planning.audit.tables import allowed_opening, unlisted_prices
from planning.audit.timeline import Array
from planning.domain.network import PRICE_DECIMALS
from planning.domain.plan import Plan
from planning.domain.problem import Problem
from planning.domain.rules import RuleKind
from planning.domain.tables.schema import PAIR, PAIR_AS_TEXT

ROUNDING = 0.01


def check_cash(problem: Problem, plan: Plan, rules: RulesInForce) -> Iterator[str]:
    """A machine may be over its limit only if no vehicle could have come since its last visit."""
    if all(rule.kind != RuleKind.MAX_CASH for rule in problem.network.rule_list):
        return
    calendar, takings = problem.calendar, _takings(problem)
    visits = plan.transfers.groupby("destination")["arrival_period"].agg(set)
    for machine in problem.network.machines.itertuples():
        share = 1 if pd.isna(machine.cash_share) else machine.cash_share
        cash = share * takings[machine.Index]
        for rule, periods in rules.at(machine.Index, RuleKind.MAX_CASH):
            held, could_have_come = machine.cash_held, False
            open_days = rules.open_days(machine.Index)
            if pd.isna(held):
                is_known = calendar.first_date and pd.notna(machine.last_visit)
                days = (calendar.date_of(0) - machine.last_visit.date()).days if is_known else 1
                held = max(1, days) * cash.sum() / calendar.days
            for period in range(1, calendar.periods + 1):
                day, hour = divmod(period - 1, calendar.periods_per_day)
                could_have_come |= hour == 0 and open_days[day]
                if period in visits.get(machine.Index, ()):
                    held, could_have_come = 0, False
                held += cash[period - 1]
                is_checked = periods[period] and hour == calendar.periods_per_day - 1
                if is_checked and could_have_come and held > (rule.value or 0) + ROUNDING:
                    yield f"{machine.Index}: it holds {held:.2f} in cash on day {day + 1} ({rule})"
                    break


def _takings(problem: Problem) -> dict[str, Array]:
    """By machine and period, from its items at the prices on show. If it has none, from all."""
    periods, opening = problem.calendar.periods, allowed_opening(problem)
    opening = opening[opening["towers"] > 0]
    demand = problem.demand.astype(PAIR_AS_TEXT).reset_index(drop=True)
    demand = demand.drop(unlisted_prices(problem, demand).index)
    rows = demand.merge(opening[[*PAIR, "price", "towers"]], "left", PAIR, suffixes=("", "_shown"))
    rows = rows.round(dict.fromkeys(("price", "price_shown"), PRICE_DECIMALS))
    is_sold = rows["towers"].notna() | ~rows["location"].isin(opening["location"])
    rows = rows[is_sold & (rows["price"] == rows["price_shown"].fillna(rows["price"]))]
    money = (rows["mean"] * rows["price"]).groupby([rows[c] for c in (*PAIR, "period")]).max()
    takings: dict[str, Array] = defaultdict(lambda: np.zeros(periods))
    for (machine, period), amount in money.groupby(["location", "period"]).sum().items():
        takings[machine][period - 1] = amount
    return takings
