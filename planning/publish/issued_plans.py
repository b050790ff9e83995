"""The plans that were issued, read many at a time, and as far as damage allows."""

from bisect import bisect_left
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import date
from functools import cached_property

from planning.domain.plan import Plan
from planning.domain.tables.plan import TRANSFERS
from planning.publish.published import day_folders
from planning.publish.salvage import UNREADABLE, Damage, salvage
from planning.publish.tables import OUTLOOK, ArrowPlan, plans_from_arrow, read_arrow_plan
from planning.storage import PARALLEL_READS, Store

DAYS_AT_ONCE = 64  # pandas takes about as long over a day's rows as over this many days'


class IssuedPlans(Mapping[date, Plan]):
    """Each day's current plan, read when it is first asked for. Backfills were never issued.

    A day whose plan is lost has an empty one. `damage` has what was wrong with the days asked for.
    """

    def __init__(self, workspace: Store) -> None:
        self.damage: dict[date, Damage] = {}
        self._workspace = workspace
        self._read: dict[date, tuple[Plan, Damage | None]] = {}

    @cached_property
    def _dates(self) -> list[date]:
        return day_folders(self._workspace)

    def __getitem__(self, day: date) -> Plan:
        if day not in self:
            raise KeyError(day)
        if day not in self._read:
            self._read_from(day)
        plan, damage = self._read[day]
        if damage:
            self.damage[day] = damage
        return plan

    def __contains__(self, day: object) -> bool:
        return day in self._dates

    def __iter__(self) -> Iterator[date]:
        return iter(self._dates)

    def __len__(self) -> int:
        return len(self._dates)

    def check(self, first: date, last: date) -> None:
        """Add to `damage` the days not yet read whose manifest or transfers are not whole."""

        def is_whole(day: date) -> bool:
            with suppress(*UNREADABLE):
                published, damage = salvage(self._workspace, day)
                return not damage and (not published or bool(published.read(TRANSFERS.file)))
            return False

        days = [day for day in self._dates if first <= day <= last and day not in self._read]
        with ThreadPoolExecutor(PARALLEL_READS) as pool:
            for day, whole in zip(days, pool.map(is_whole, days), strict=True):
                if not whole and (damage := self._tables(day)[1]):
                    self.damage[day] = damage

    def _read_from(self, first: date) -> None:
        following = self._dates[bisect_left(self._dates, first) :][:DAYS_AT_ONCE]
        days = [day for day in following if day not in self._read]
        with ThreadPoolExecutor(PARALLEL_READS) as pool:
            tables, damage = zip(*pool.map(self._tables, days), strict=True)
        plans = plans_from_arrow(tables)
        self._read.update(zip(days, zip(plans, damage, strict=True), strict=True))

    def _tables(self, day: date) -> tuple[ArrowPlan, Damage | None]:
        published, damage = salvage(self._workspace, day)
        if published is None:
            return {}, damage
        try:
            return read_arrow_plan(published.store()), damage
        except UNREADABLE as error:
            cause = str(error)
        try:  # the outlook begins with the same day
            last_period = 24 // published.manifest.details["period_hours"]
            return read_arrow_plan(published.store(OUTLOOK), last_period), Damage(cause)
        except UNREADABLE:
            return {}, Damage(cause, is_lost=True)
