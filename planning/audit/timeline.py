"""One machine's part of a plan, spread over periods and items."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import numpy.typing as npt
import pandas as pd

from planning.audit.reading import trips_made
from planning.audit.tables import allowed_opening
from planning.domain.network import PRICE_DECIMALS
from planning.domain.plan import Plan
from planning.domain.problem import Problem

Array = npt.NDArray[Any]
Columns = dict[str, Array]


@dataclass(frozen=True)
class Timeline:
    """Grids have a row for each period and a column for each item. Row 0 is the opening state."""

    name: str
    items: list[str]
    tower_capacity: Array  # at most, where slots differ; `check_coils` knows each one
    opening_units: Array
    towers: Array
    prices: Array  # NaN where the item is not on sale
    brought: Array  # the most that the period's vehicles can put in
    visited: Array  # by period: a vehicle arrives
    loaded: Array  # by period: a vehicle takes goods out
    deliveries: Columns  # the arriving transfers' arrival_period, column, quantity and fill_to

    @property
    def gained(self) -> Array:
        return np.diff(self.towers, axis=0, prepend=self.towers[:1]).clip(min=0)

    @property
    def rearranged(self) -> Array:
        return np.count_nonzero(np.diff(self.towers, axis=0, prepend=self.towers[:1]), axis=1) > 0

    def columns(self, item: str | None) -> Array:
        """Which columns a rule about this item, or about all items, covers."""
        return np.array([item in (None, name) for name in self.items], dtype=bool)

    def describe(self, wrong: Array, cause: str) -> Iterator[str]:
        """A sentence for each item that has a true cell in the grid, at its first."""
        for column in np.flatnonzero(wrong.any(axis=0)):
            yield f"{self.items[column]} {cause} in period {wrong[:, column].argmax()}"


def timelines(problem: Problem, plan: Plan) -> Iterator[Timeline]:
    network, rows = problem.network, problem.calendar.periods + 1
    names, capacity = network.catalogue.index, network.capacity.per_tower.to_numpy()
    largest_slot = network.capacity.largest_slot.to_dict()
    item_names = names.to_numpy(dtype=object)
    trips = trips_made(network, plan)
    trips["departure"] = trips["arrival_period"] - trips["travel_periods"]

    def split(frame: pd.DataFrame, by: str, *wanted: str) -> Iterator[Columns]:
        columns = {name: frame[name].to_numpy(float, na_value=np.nan) for name in wanted}
        if "item" in frame:
            columns["item"] = names.get_indexer(frame["item"])
        return _by_machine(network.machines.index, frame[by], columns)

    span = ("first_period", "last_period")
    for name, stock, towers, prices, arriving, leaving in zip(
        network.machines.index,
        split(allowed_opening(problem), "location", "quantity", "towers", "price"),
        split(plan.towers, "location", *span, "towers"),
        split(plan.prices, "location", *span, "price"),
        split(plan.transfers, "destination", "arrival_period", "quantity", "fill_to"),
        split(trips, "origin", "departure"),
        strict=True,
    ):
        parts = stock, towers, prices, arriving
        items = np.unique(np.concatenate([part["item"] for part in parts]))
        for part in parts:
            part["column"] = np.searchsorted(items, part["item"])
        units = np.zeros(len(items))
        units[stock["column"]] = stock["quantity"]
        arriving["arrival_period"] = arriving["arrival_period"].astype(int)
        brought = np.zeros((rows, len(items)))
        np.add.at(brought, (arriving["arrival_period"], arriving["column"]), arriving["quantity"])
        yield Timeline(
            name,
            item_names[items].tolist(),
            capacity[items].clip(largest_slot.get(name, 0)),
            units,
            _grid(np.zeros_like(brought), stock, towers, "towers"),
            _grid(np.full_like(brought, np.nan), stock, prices, "price").round(PRICE_DECIMALS),
            brought,
            np.bincount(arriving["arrival_period"], minlength=rows) > 0,
            np.bincount(leaving["departure"].astype(int), minlength=rows) > 0,
            arriving,
        )


def _by_machine(machines: pd.Index, locations: pd.Series, columns: Columns) -> Iterator[Columns]:
    codes = machines.get_indexer(locations)
    order = np.argsort(codes, kind="stable")
    bounds = np.searchsorted(codes[order], np.arange(len(machines) + 1))
    for start, stop in pairwise(bounds):
        yield {name: values[order[start:stop]] for name, values in columns.items()}


def _grid(grid: Array, stock: Columns, spans: Columns, value: str) -> Array:
    grid[0, stock["column"]] = stock[value]
    periods = np.arange(len(grid))[:, None]
    period, span = np.nonzero(
        (spans["first_period"] <= periods) & (periods <= spans["last_period"])
    )
    grid[period, spans["column"][span]] = spans[value][span]
    return grid
