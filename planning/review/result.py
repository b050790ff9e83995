"""A review's rows, and their totals. A total is blank where none of its parts is known."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from planning.publish import Manifest
from planning.review.span import dates_from
from planning.review.trials import TrialResult

WHOLE_DAY = 0.75  # of a day's sales that must be known for it not to count as missing


@dataclass(frozen=True, eq=False)
class Review:
    """Both tables also have date, location, site and van. docs/tasks/review.md lists the rest."""

    first_day: date
    last_day: date
    backfill: bool
    currency: str
    plans: dict[date, Manifest]
    unreadable: dict[date, str]  # why a day's plan is left out
    items: pd.DataFrame
    visits: pd.DataFrame
    trials: Sequence[TrialResult]

    @property
    def days(self) -> list[date]:
        return dates_from(self.first_day, self.last_day)

    def on(self, day: date) -> "Review":
        items, visits = (rows[rows["date"] == day] for rows in (self.items, self.visits))
        one_day = replace(self, first_day=day, last_day=day, items=items, visits=visits)
        return replace(one_day, plans={day: self.plans[day]}, unreadable={}, trials=())

    def by(self, column: str) -> pd.DataFrame:
        """The measures for each date, site, location, item or van."""
        tables = [self._item_measures.groupby(self.items[column]).sum(min_count=1)]
        if column != "item":
            tables.append(self._visit_measures.groupby(self.visits[column]).sum(min_count=1))
            tables[1] = tables[1].reindex(tables[0].index.union(tables[1].index), fill_value=0)
        rows = pd.concat(tables, axis=1)
        return rows.assign(**{name: np.nan for name in self._unseen if name in rows})

    @cached_property
    def totals(self) -> dict[str, float | None]:
        totals = self._item_measures.sum(min_count=1).to_dict()
        totals |= self._visit_measures.sum(min_count=min(1, len(self.visits))).to_dict()
        totals |= dict.fromkeys(self._unseen)
        return {name: None if pd.isna(value) else round(value, 2) for name, value in totals.items()}

    @cached_property
    def missing_sales(self) -> pd.DataFrame:
        """The date and location of each machine-day whose sales are not known, or only in part."""
        known = self.items.groupby(["date", "location"], as_index=False)["known"].max()
        return known[known["known"] < WHOLE_DAY]

    def summary(self) -> dict[str, Any]:
        known = self.items.dropna(subset="sold")
        sold, error = float(known["sold"].sum()), known["forecast"] - known["sold"]
        totals = {
            name: int(value) if value is not None and value == int(value) else value
            for name, value in self.totals.items()
        }
        return {
            "from": self.first_day.isoformat(),
            "to": self.last_day.isoformat(),
            "backfill": self.backfill,
            "currency": self.currency,
            **totals,
            "bias": round(float(error.sum() / sold), 4) if sold else None,
            "wape": round(float(error.abs().sum() / sold), 4) if sold else None,
            "machine_days_without_sales": len(self.missing_sales),
            "days_without_plan": [day.isoformat() for day in self.days if day not in self.plans],
            "trials": [trial.summary() for trial in self.trials],
        }

    @property
    def _unseen(self) -> list[str]:
        """The measures for which no visit is no news, as there is no record and no reading."""
        if self.items["sold_out"].notna().any() or self.visits["made"].notna().any():
            return []
        return ["visits_unplanned", "units_added", *["visits_made"] * self.backfill]

    @cached_property
    def _item_measures(self) -> pd.DataFrame:
        rows = self.items
        measures = {
            "units_sold": rows["sold"],
            "units_forecast": rows["forecast"].where(rows["sold"].notna()),
            "revenue": rows["revenue"],
            "margin": rows["revenue"] - rows["sold"] * rows["unit_cost"],
            "lost_units": rows["lost"],
            "lost_revenue": rows["lost_revenue"],
            "sell_outs": rows["sold_out"],
            "waste_units": rows["waste"],
            "waste_cost": rows["waste"] * rows["unit_cost"],
        }
        return pd.DataFrame(measures).astype(float)

    @cached_property
    def _visit_measures(self) -> pd.DataFrame:
        planned, made = self.visits["planned"], self.visits["made"]
        # Nobody set out to make a backfill's visits, so all that were made stand beside them.
        counts = planned | self.backfill
        measures = {
            "visits_planned": planned,
            "visits_made": made.where(counts, pd.NA if made.hasnans else False),
            "visits_missed": planned & ~made,
            "visits_unknown": made.isna(),
            "visits_unplanned": ~planned,
            "units_planned": self.visits["units_planned"].fillna(0),
            "units_added": self.visits["units_added"],
        }
        return pd.DataFrame(measures).astype(float)
