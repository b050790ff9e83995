"""One check for each rule of rules.csv. `periods` marks when the rule is in force."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from planning.audit.in_force import RulesInForce
from planning.audit.reading import trips_made
from planning.audit.timeline import Array, Timeline
from planning.domain.network import PRICE_DECIMALS
from planning.domain.plan import Plan
from planning.domain.rules import BANS, Rule, RuleKind

RuleCheck = Callable[[Timeline, RulesInForce, Rule, Array], Iterator[str]]


def ban(machine: Timeline, rules: RulesInForce, rule: Rule, periods: Array) -> Iterator[str]:
    banned = periods[:, None] & machine.columns(rule.item)
    on_sale = rules.reached(machine, banned) & ~np.isnan(machine.prices)
    yield from machine.describe(on_sale, "is on sale")
    yield from machine.describe(banned & (machine.brought > 0), "is delivered")
    kept = banned & machine.visited[:, None] & (machine.towers > 0)
    yield from machine.describe(kept, "keeps a tower at the visit")


def must_stock(machine: Timeline, rules: RulesInForce, rule: Rule, periods: Array) -> Iterator[str]:
    visits = np.flatnonzero(periods & machine.visited)
    least = 1 if rule.value is None else rule.value
    if not len(visits) or not least:
        return
    column = machine.columns(rule.item)
    if not column.any() or (machine.towers[visits][:, column] < least).any():
        yield f"a visit leaves {rule.item} fewer than {least:g} towers"
        return
    column &= _would_keep(machine, rules, visits[0])
    if ((machine.opening_units + machine.brought[: visits[0] + 1].sum(0))[column] < least).any():
        yield f"{rule.item} is not loaded into its towers in period {visits[0]}"


def _would_keep(machine: Timeline, rules: RulesInForce, period: int) -> Array:
    """The items of which a load is sure to be in date until the next visit."""
    life = rules.network.catalogue["shelf_life_days"].reindex(machine.items).to_numpy()
    later, per_day = np.flatnonzero(machine.visited[period + 1 :]), rules.calendar.periods_per_day
    if not len(later) or any(origin in rules.towers for origin, _ in rules.trips_to[machine.name]):
        return np.isnan(life)
    return ~(((period - 1) // per_day + np.floor(life)) * per_day < period + later[0])


def price(machine: Timeline, rules: RulesInForce, rule: Rule, periods: Array) -> Iterator[str]:
    offered = (machine.towers > 0) | ~np.isnan(machine.prices)
    ruled = periods[:, None] & machine.columns(rule.item) & ~rules.cells(machine, *BANS)
    other = machine.prices != np.round(rule.value or 0, PRICE_DECIMALS)
    wrong = rules.reached(machine, ruled) & offered & other
    yield from machine.describe(wrong, f"is not on sale at {rule.value:g}")


def keep_layout(machine: Timeline, _: RulesInForce, __: Rule, periods: Array) -> Iterator[str]:
    for period in np.flatnonzero(periods & machine.rearranged):
        yield f"towers change in period {period}"


def max_swaps(machine: Timeline, _: RulesInForce, rule: Rule, periods: Array) -> Iterator[str]:
    swaps = machine.gained.sum(axis=1)
    for period in np.flatnonzero(periods & (swaps > rule.value)):
        yield f"{swaps[period]:.0f} towers get another item in period {period}"


def closed(machine: Timeline, rules: RulesInForce, rule: Rule, periods: Array) -> Iterator[str]:
    yield from no_visit(machine, rules, rule, periods)
    for period in np.flatnonzero(periods & machine.loaded):
        yield f"a vehicle loads in period {period}"


def no_visit(machine: Timeline, _: RulesInForce, __: Rule, periods: Array) -> Iterator[str]:
    for period in np.flatnonzero(periods & machine.visited):
        yield f"a vehicle arrives in period {period}"


def must_visit(machine: Timeline, rules: RulesInForce, _: Rule, periods: Array) -> Iterator[str]:
    for day in np.flatnonzero(rules.by_day(periods) & ~rules.by_day(machine.visited)):
        yield f"no vehicle arrives on day {day + 1}"


def max_days_between_visits(
    machine: Timeline, rules: RulesInForce, rule: Rule, periods: Array
) -> Iterator[str]:
    last_visit = rules.network.machines.at[machine.name, "last_visit"]
    first_date, longest = rules.calendar.first_date, int(rule.value or 0)
    known = first_date is not None and pd.notna(last_visit)
    last = min(-1, (last_visit.date() - first_date).days) if known else -1
    in_force, open_days = rules.by_day(periods), rules.open_days(machine.name)
    for day, visited in enumerate(rules.by_day(machine.visited)):
        last = day if visited else last
        could_have_come = open_days[max(0, day + 1 - longest) : day + 1].any()
        if in_force[day] and day - last >= longest and could_have_come:
            yield f"day {day + 1} makes {day - last} days in a row without a visit"
            return


RULE_CHECKS: dict[RuleKind, RuleCheck] = {
    RuleKind(check.__name__): check
    for check in (
        ban,
        must_stock,
        price,
        keep_layout,
        max_swaps,
        closed,
        no_visit,
        must_visit,
        max_days_between_visits,
    )
} | {RuleKind.RECALL: ban}


def check_depots_and_routes(rules: RulesInForce, plan: Plan) -> Iterator[str]:
    """The two rules that bind vehicles rather than machines: max_stops, and a closed depot."""
    network = rules.network
    trips = trips_made(network, plan)
    depots = network.depots
    for name in dict.fromkeys([*depots, *network.trips["route"].dropna(), *network.vans["van"]]):
        for rule, periods in rules.at(name, RuleKind.MAX_STOPS, RuleKind.CLOSED):
            if rule.location is None and name not in depots:
                continue
            other_end = "route" if rule.kind == RuleKind.MAX_STOPS else "destination"
            counted = trips[(trips["origin"] == name) | (trips[other_end] == name)]
            made = np.bincount(counted["day"], minlength=rules.calendar.days)
            most = (rule.value or 0) if rule.kind == RuleKind.MAX_STOPS else 0
            for day in np.flatnonzero(rules.by_day(periods) & (made > most)):
                yield f"{name}: {made[day]} trips on day {day + 1} ({rule})"
