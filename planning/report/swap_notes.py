"""What a swap leaves unsaid: where the old item goes, and when the new one comes."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from datetime import timedelta
from functools import cached_property
from typing import NamedTuple

from planning.domain.rows import rows
from planning.domain.trips import with_timetable
from planning.report.data import ReportData
from planning.report.stock import Stock
from planning.report.wording import Wording, short_date


class _Move(NamedTuple):
    """Goods that leave a machine or reach it today. In one period, they leave first."""

    period: int
    arrives: bool
    item: str
    quantity: int
    level: int | None  # fill_to if they arrive, and else leave
    destination: str


class SwapNotes:
    def __init__(self, data: ReportData, stock: Mapping[str, Mapping[str, Stock]]) -> None:
        self._data, self._stock = data, stock
        self._wording = Wording(data.calendar, data.problem.settings.currency)
        transfers = data.solution.plan.transfers
        loads = with_timetable(data.problem.network, transfers[transfers["quantity"] > 0])
        is_today = loads["arrival_period"] <= data.calendar.periods_per_day
        self._later = loads[~is_today]
        self._moves: dict[str, list[_Move]] = defaultdict(list)
        ends = ("origin", "destination", "departure_period", "arrival_period")
        for origin, to, leaves, arrives, item, quantity, fill_to, leave in rows(
            loads[is_today], *ends, "item", "quantity", "fill_to", "leave"
        ):
            self._moves[origin].append(_Move(leaves, False, item, quantity, leave, to))
            self._moves[to].append(_Move(arrives, True, item, quantity, fill_to, to))

    @cached_property
    def _after_today(self) -> dict[tuple[str, str], int]:
        """The period of each machine's and item's first later delivery."""
        return dict(self._later.groupby(["destination", "item"])["arrival_period"].min().to_dict())

    def most_held(self, machine: str, period: int) -> Counter[str]:
        """By item, the most that can be there when a visit swaps towers. Sales make it fewer."""
        held = Counter({item: figure.quantity for item, figure in self._stock[machine].items()})
        for move in sorted(self._moves[machine], key=lambda move: move[:2]):
            if move[:2] >= (period, True):
                break
            there, level = held[move.item], move.level
            if move.arrives:
                filled = there + move.quantity
                held[move.item] = filled if level is None else max(there, min(filled, level))
            else:
                held[move.item] = max(there - move.quantity, min(there, level or 0))
        return held

    def on_item_out(self, machine: str, period: int, item: str) -> str | None:
        taken = [
            f"up to {move.quantity:,} for {move.destination}"
            for move in self._moves[machine]
            if move[:3] == (period, False, item)
        ]
        return f"Before the swap, {item} is collected: {', '.join(taken)}" if taken else None

    def on_item_in(self, machine: str, period: int, item: str) -> str | None:
        """For an item that is new to the machine."""
        arrivals = [m.period for m in self._moves[machine] if m.arrives and m.item == item]
        first = min((arrival for arrival in arrivals if arrival >= period), default=None)
        first = first or self._after_today.get((machine, item))
        if first == period:
            return None
        if first is None:
            return f"{item} is not brought now, and no delivery of it is planned yet"
        days, time = divmod(first - 1, self._data.calendar.periods_per_day)
        day = f"on {short_date(self._data.day + timedelta(days))}" if days else ""
        clock = f"at {self._wording.time(time + 1)}" if self._wording.has_times else ""
        return f"{item} is not brought now: it comes {' '.join(filter(None, (day, clock)))}"
