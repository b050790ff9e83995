"""Stock by date. A lot is the units of an item in a machine that share their last day of sale."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

from planning.domain.closures import days_without
from planning.domain.network import Network
from planning.domain.problem import Problem
from planning.domain.rules import RuleKind

LONGEST_LIFE = 36_500  # days
LONGEST_CLOSURE = 120  # days past the horizon in which a vehicle's next chance is sought
_LOT = re.compile(r"(\d{4}-\d\d-\d\d):(\d{1,7})")


class DatedLot(NamedTuple):
    last_day: int  # counted from the plan's first day, which is 0
    units: int


def life_days(network: Network) -> dict[str, int]:
    """For each item with a shelf life, the days on which a unit may sell, its first included."""
    days = network.catalogue["shelf_life_days"].dropna().clip(upper=LONGEST_LIFE)
    return np.floor(days).clip(lower=days > 0).astype(int).to_dict()


def lots_as_text(lots: Iterable[tuple[date, int]]) -> str | None:
    """A cell of stock.csv's `fresher` column."""
    return " ".join(f"{day}:{units}" for day, units in lots) or None


def lots_in(text: object) -> list[tuple[date, int]]:
    """The lots in such a cell, oldest first. It raises ValueError if there is anything else."""
    lots = []
    for word in text.split() if isinstance(text, str) else ():
        if not (found := _LOT.fullmatch(word)):
            raise ValueError(f"{word} is no lot")
        lots.append((date.fromisoformat(found[1]), int(found[2])))
    return sorted(lots)


def opening_lots(problem: Problem) -> Iterator[tuple[str, str, list[DatedLot]]]:
    """Each machine and dated item that may have stock, with its lots, oldest first.

    The oldest has no units if only the doubt about the stock keeps it there. Stock without a date
    is taken to have come with the last visit, or else on the day before the plan.
    """
    stock, life, today = problem.stock, life_days(problem.network), problem.settings.date
    is_dated = stock["item"].isin(list(life)) | stock["expires"].notna()
    last_visits = problem.network.machines["last_visit"].dropna()
    for row in stock[is_dated & ((stock["quantity"] > 0) | (stock["sd"] > 0))].itertuples():
        if today and pd.notna(row.expires):
            fresher = [DatedLot((day - today).days, units) for day, units in lots_in(row.fresher)]
            rest = max(0, row.quantity - sum(lot.units for lot in fresher))
            yield (
                row.location,
                row.item,
                [DatedLot((row.expires.date() - today).days, rest), *fresher],
            )
        elif row.item in life:
            visit = last_visits.get(row.location)
            came = min(-1, (visit.date() - today).days) if today and visit else -1
            yield row.location, row.item, [DatedLot(came + life[row.item] - 1, row.quantity)]


def reopening_days(network: Network) -> pd.Series:
    """By machine, the first day after the horizon on which its own rules let a vehicle come."""
    calendar, machines = network.calendar, network.machines.index
    longer = replace(calendar, days=calendar.days + LONGEST_CLOSURE)
    is_open = days_without(network, longer, RuleKind.CLOSED, RuleKind.NO_VISIT)
    is_open = np.pad(is_open, ((0, 0), (0, 1)), constant_values=True)
    return pd.Series(calendar.days + is_open[:, calendar.days :].argmax(axis=1), machines)
