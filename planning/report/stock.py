"""The opening stock, with how each figure is known."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import pandas as pd

from planning.domain.rows import rows
from planning.report.data import ReportData
from planning.report.wording import age


class Basis(NamedTuple):
    source: str | None  # read or estimated
    hours: float | None  # the age, at the cut-off, of the reading or fill that it rests on

    def __str__(self) -> str:
        old = None if self.hours is None else f"{age(self.hours)} old"
        return ", ".join(filter(None, (self.source, old))) or "unconfirmed"

    @property
    def brief(self) -> str:
        source = "est." if self.source == "estimated" else self.source
        return " ".join(filter(None, (source, None if self.hours is None else age(self.hours))))


class Stock(NamedTuple):
    quantity: int
    towers: int
    price: float | None
    basis: Basis


def opening_stock(data: ReportData) -> dict[str, dict[str, Stock]]:
    """By machine and item. A machine without stock has an empty entry."""
    opening = data.problem.opening
    hours = (data.as_of - opening["as_of"]) / pd.Timedelta(hours=1)
    columns = ("location", "item", "quantity", "towers", "price", "source", "hours")
    stock: dict[str, dict[str, Stock]] = defaultdict(dict)
    for machine, item, quantity, towers, price, *basis in rows(
        opening.assign(hours=hours.clip(lower=0).round(1)), *columns
    ):
        stock[machine][item] = Stock(quantity, towers, price, Basis(*basis))
    return stock


def weakest_basis(stock: Iterable[Stock]) -> Basis:
    """What can be said of all these figures: estimated if any is, and as old as the oldest."""
    bases = {figure.basis for figure in stock if figure.towers}
    sources = {basis.source for basis in bases}
    source = next((name for name in ("estimated", "read") if name in sources), None)
    return Basis(source, max((b.hours for b in bases if b.hours is not None), default=None))
