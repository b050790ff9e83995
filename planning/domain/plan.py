"""What to do: tower assignments, prices and transfers."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

import pandas as pd

from planning.domain.tables.plan import PLAN_TABLES, POSTED_PRICES, TOWERS, TRANSFERS, PlanTable


@dataclass(frozen=True, eq=False)
class Plan:
    """A pandas frame for each of `PLAN_TABLES`. An optional table is None where it has no use.

    Its shape is checked here. Whether it can be carried out is for `audit` to say.
    """

    towers: pd.DataFrame = field(default_factory=TOWERS.of)
    prices: pd.DataFrame = field(default_factory=POSTED_PRICES.of)
    transfers: pd.DataFrame = field(default_factory=TRANSFERS.of)
    swaps: pd.DataFrame | None = None
    routes: pd.DataFrame | None = None
    fills: pd.DataFrame | None = None
    pulls: pd.DataFrame | None = None
    orders: pd.DataFrame | None = None
    trials: pd.DataFrame | None = None

    def __post_init__(self) -> None:
        for table in PLAN_TABLES:
            if (rows := getattr(self, table.name)) is not None:
                _check_shape(table, rows)
            elif table.required:
                raise ValueError(f"a plan needs its {table.name} table")

    def tables(self) -> Iterator[tuple[PlanTable, pd.DataFrame]]:
        """The tables that this plan has, each with its rows."""
        for table in PLAN_TABLES:
            if (rows := getattr(self, table.name)) is not None:
                yield table, rows

    def until(self, period: int) -> "Plan":
        """The plan cut off after a period."""

        def cut(table: PlanTable, rows: pd.DataFrame) -> pd.DataFrame:
            first, last = table.periods[0], table.periods[-1]
            begun = rows[rows[first] <= period].reset_index(drop=True)
            return begun.assign(**{last: begun[last].clip(upper=period)})

        return self._changed(cut)

    def rolled(self, elapsed: int, periods: int) -> "Plan":
        """What is left after some periods, renumbered from 1 and fitted to a new horizon.

        The layout and prices that the plan ends with stay until the new horizon ends.
        """
        end = max(self.towers["last_period"].to_numpy().max(initial=0), elapsed + 1)

        def moved(table: PlanTable, rows: pd.DataFrame) -> pd.DataFrame:
            first, last = table.periods[0], table.periods[-1]
            left = rows[rows[last] > elapsed]
            renumbered = {first: (left[first] - elapsed).clip(lower=1)}
            if table.is_span:
                renumbered[last] = (left[last] - elapsed).mask(left[last] >= end, periods)
            return left.assign(**renumbered)

        return self._changed(moved).until(periods)

    @staticmethod
    def merge(plans: Sequence["Plan"]) -> "Plan":
        """One plan from plans for different machines. Their order makes no difference."""
        parts: dict[PlanTable, list[pd.DataFrame]] = {}
        for plan in plans:
            for table, rows in plan.tables():
                parts.setdefault(table, []).append(rows)
        return Plan(**{table.name: table.merge(frames) for table, frames in parts.items()})

    def _changed(self, change: Callable[[PlanTable, pd.DataFrame], pd.DataFrame]) -> "Plan":
        return Plan(**{table.name: change(table, rows) for table, rows in self.tables()})


def _check_shape(table: PlanTable, rows: pd.DataFrame) -> None:
    dtypes = dict(zip(rows.columns.tolist(), rows.dtypes.tolist(), strict=True))
    if missing := [name for name in table.names if name not in dtypes]:
        raise ValueError(f"a plan's {table.name} table lacks {', '.join(missing)}")
    for name in table.periods:
        if dtypes[name] == "int64":  # it holds no blank, and a night checks a year of plans
            continue
        if not pd.api.types.is_integer_dtype(dtypes[name]) or rows[name].hasnans:
            raise ValueError(f"{name} in a plan's {table.name} table must be whole numbers")
