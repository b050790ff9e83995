"""The price rules and bans that wait for a driver, where prices are set by hand."""

from collections.abc import Mapping
from datetime import date
from typing import NamedTuple

from planning.domain.network import PRICE_DECIMALS
from planning.domain.rows import rows
from planning.domain.rules import RuleKind
from planning.report.data import ReportData
from planning.report.wording import natural_key


class WaitingPrice(NamedTuple):
    location: str
    item: str
    shown: float
    wanted: float | None  # None takes the item off sale
    next_visit: date | None  # None if the outlook has none


def price_backlog(data: ReportData, next_visits: Mapping[str, date]) -> list[WaitingPrice]:
    """What will still be wrong after today's visits. Those that wait longest come first."""
    network = data.problem.network
    if network.settings.remote_prices:
        return []
    prices = data.today.prices
    tonight = prices[prices["last_period"] == data.calendar.periods_per_day]
    wanted: dict[tuple[str, str, float], float | None] = {}
    # A ban outranks a price, and an earlier price rule a later one.
    for rule in (*network.rule_index.of(RuleKind.BAN), *network.rule_index.of(RuleKind.PRICE)):
        if rule.holds_on(data.day):
            covered = tonight[network.rule_index.covers(rule, tonight)]
            for on_show in rows(covered, "location", "item", "price"):
                wanted.setdefault(on_show, rule.value)

    waiting = [
        WaitingPrice(machine, item, shown, price, next_visits.get(machine))
        for (machine, item, shown), price in wanted.items()
        if price is None or round(price - shown, PRICE_DECIMALS)
    ]
    waiting.sort(key=lambda w: (natural_key(w.location), natural_key(w.item)))
    return sorted(waiting, key=lambda w: w.next_visit or date.max, reverse=True)
