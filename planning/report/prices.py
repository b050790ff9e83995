"""Today's price changes, and the advice where prices may not change."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from planning.domain.network import PRICE_DECIMALS
from planning.domain.rows import rows
from planning.domain.solution import PriceAdvice
from planning.report.data import ReportData
from planning.report.layouts import Layouts
from planning.report.stock import Stock
from planning.report.wording import natural_key


class PriceChange(NamedTuple):
    period: int
    before: float | None  # None if it was off sale, or is not known
    after: float | None  # None takes the item off sale


class Prices:
    def __init__(
        self, data: ReportData, stock: Mapping[str, Mapping[str, Stock]], layouts: Layouts
    ) -> None:
        self._stock = stock
        self._layouts = layouts
        self._periods = data.calendar.periods_per_day
        self._posted: dict[str, dict[str, list[float | None]]] = defaultdict(dict)
        for machine, item, first, last, price in rows(
            data.today.prices, "location", "item", "first_period", "last_period", "price"
        ):
            day = self._posted[machine].setdefault(item, [None] * self._periods)
            day[first - 1 : last] = [round(price, PRICE_DECIMALS)] * (last - first + 1)
        allowed = data.problem.network.prices.groupby(["item", "location"], dropna=False)
        choices = allowed["price"].nunique()
        self._has_choice = set(choices[choices > 1].index.get_level_values("item"))

    def at(self, machine: str, item: str, period: int) -> float | None:
        day = self._posted[machine].get(item)
        return day[period - 1] if day else None

    def changes(self, machine: str) -> dict[str, list[PriceChange]]:
        """By item. An item that only comes or goes with its towers is a swap, not a change."""
        towers = [self._layouts.counts(machine, period) for period in range(self._periods + 1)]
        changes = {}
        for item in self._posted[machine].keys() | towers[0].keys():
            found = self._changes_of(machine, item, [counts[item] > 0 for counts in towers])
            if found:
                changes[item] = found
        return {item: changes[item] for item in sorted(changes, key=natural_key)}

    def _changes_of(self, machine: str, item: str, present: list[bool]) -> list[PriceChange]:
        opening = self._stock[machine][item].price if present[0] else None
        shown = None if opening is None else round(opening, PRICE_DECIMALS)
        changes = []
        for period in range(1, self._periods + 1):
            price = self.at(machine, item, period) if present[period] else None
            if present[period] and price != shown:
                changes.append(PriceChange(period, shown, price))
            shown = price
        if len(changes) == 1 and changes[0].before is None:
            is_new = not present[changes[0].period - 1]
            is_obvious = changes[0].period == 1 and item not in self._has_choice
            if is_new or is_obvious:
                return []
        return changes


def price_advice(data: ReportData) -> list[PriceAdvice]:
    """The most valuable first."""
    advice = data.solution.price_advice.sort_values("gain", ascending=False, kind="stable")
    return [PriceAdvice(*row) for row in rows(advice, *PriceAdvice._fields)]
