"""A night's data, worked into the lists that the page, the spreadsheets and the terminal share."""

from collections import defaultdict
from datetime import date
from functools import cached_property

import pandas as pd

from planning.domain.notices import Cause, Notice
from planning.report import attention, outlook, routes
from planning.report.cash import Cash
from planning.report.changes import Changes, compare
from planning.report.data import ReportData
from planning.report.layouts import Layouts
from planning.report.navigation import gpx_names
from planning.report.orders import Order, list_orders
from planning.report.past_visits import PastVisits
from planning.report.price_backlog import WaitingPrice, price_backlog
from planning.report.prices import PriceAdvice, PriceChange, Prices, price_advice
from planning.report.recalls import recall_counts
from planning.report.rounds import idle_vans, list_rounds
from planning.report.skipped import Skipped, list_skipped
from planning.report.stock import opening_stock
from planning.report.stops import Stop, list_stops
from planning.report.trials import Trials
from planning.report.wording import Wording, natural_key
from planning.report.work import ChoreList, TodaysWork

MOST_DRIVER_NOTICES = 3  # at one stop


class Digest:
    def __init__(self, data: ReportData) -> None:
        self.data = data
        self.network = data.problem.network
        self.rounds = list_rounds(data)
        self.idle_vans = idle_vans(data, self.rounds)
        self.gpx_names = gpx_names(self.rounds)
        van_times = {call.location: call.minute for tour in self.rounds for call in tour.calls}
        self.wording = Wording(data.calendar, self.network.settings.currency, van_times)
        self.stock = opening_stock(data)
        layouts = Layouts(data, self.stock)
        self._prices = Prices(data, self.stock, layouts)
        self.trials = Trials(data)
        self.stops = list_stops(data, self.stock, layouts, self._prices, self.trials)
        self.visits = [stop for stop in self.stops if stop.is_visit]
        self.load_sheets = routes.load_sheets(self.stops, self.network.items)
        self.returns = routes.list_returns(self.stops)
        self.recalls = recall_counts(data)
        self.notices = attention.all_notices(data)
        self.held_back = {n.location for n in self.notices if n.level == "hold" and n.location}
        self.verdict = attention.verdict(data, len(self.held_back))
        self.calendar_notes = [n.text for n in self.notices if n.cause == Cause.CALENDAR]
        apart = (Cause.BREAKDOWN, Cause.CALENDAR)
        self.topics = attention.topics([n for n in self.notices if n.cause not in apart])

    @staticmethod
    def of(night: "ReportData | Digest") -> "Digest":
        return night if isinstance(night, Digest) else Digest(night)

    @cached_property
    def work(self) -> list[ChoreList]:
        """It has the faults, which `topics` therefore leaves out."""
        return TodaysWork(self.data, self.stock, self.recalls, self.next_visits, self.wording).lists

    @cached_property
    def stops_by_route(self) -> dict[str, list[Stop]]:
        stops = defaultdict(list)
        for stop in self.stops:
            stops[stop.route].append(stop)
        return dict(stops)

    @cached_property
    def routes(self) -> list[str]:
        """The named routes that run today."""
        named = {load.route for stop in self.stops for load in stop.loads} - {""}
        return sorted(named, key=natural_key)

    @cached_property
    def notices_by_machine(self) -> dict[str | None, list[Notice]]:
        """The worst first."""
        notices = defaultdict(list)
        for notice in self.notices:
            notices[notice.location].append(notice)
        return notices

    def driver_notices(self, machine: str) -> list[str]:
        return attention.for_driver(self.notices_by_machine[machine])[:MOST_DRIVER_NOTICES]

    @cached_property
    def price_changes(self) -> dict[str, dict[str, list[PriceChange]]]:
        """By machine and item."""
        machines = sorted(self.network.machines.index, key=natural_key)
        return {machine: found for machine in machines if (found := self._prices.changes(machine))}

    @property
    def price_change_count(self) -> int:
        return sum(len(found) for items in self.price_changes.values() for found in items.values())

    @cached_property
    def price_backlog(self) -> list[WaitingPrice]:
        return price_backlog(self.data, self.next_visits)

    @cached_property
    def orders(self) -> list[Order]:
        return list_orders(self.data)

    @cached_property
    def cash(self) -> Cash:
        return Cash(self.data, self.next_visits)

    @property
    def swap_count(self) -> int:
        return sum(len(stop.swaps) for stop in self.visits)

    @property
    def units_loaded(self) -> int:
        return sum(sheet.units for sheet in self.load_sheets)

    @cached_property
    def advice(self) -> list[PriceAdvice]:
        return price_advice(self.data)

    @cached_property
    def days(self) -> list[outlook.Day]:
        return outlook.coming_days(self.data, self._planned_visits)

    @cached_property
    def visit_dates(self) -> dict[str, list[date]]:
        return outlook.visit_dates(self.data, self._planned_visits)

    @cached_property
    def next_visits(self) -> dict[str, date]:
        """The first after today, for the machines that have one."""
        return {machine: dates[0] for machine, dates in self.visit_dates.items()}

    @cached_property
    def past_visits(self) -> PastVisits:
        return PastVisits(self.data.visit_log)

    @cached_property
    def standings(self) -> list[outlook.Standing]:
        return outlook.standings(self.data, self.stock, self.next_visits)

    @cached_property
    def skipped(self) -> list[Skipped]:
        return list_skipped(self.data, self.next_visits)

    @property
    def freshness(self) -> str:
        return attention.freshness([standing.basis for standing in self.standings])

    @cached_property
    def changes(self) -> Changes | None:
        previous = self.data.previous
        return None if previous is None else compare(self.data, previous, self.wording)

    @cached_property
    def _planned_visits(self) -> pd.DataFrame:
        return outlook.planned_visits(self.data)
