"""Today's orders, each beside the stock that it adds to."""

from datetime import date, timedelta
from typing import NamedTuple

from planning.domain.rows import rows
from planning.domain.tables.schema import PAIR
from planning.report.data import ReportData
from planning.report.wording import natural_key


class Order(NamedTuple):
    depot: str
    supplier: str  # blank if items.csv names none
    item: str
    cases: int
    units: int
    in_stock: int
    on_order: int
    needed_by: date
    is_late: bool  # it is needed before it can come


def list_orders(data: ReportData) -> list[Order]:
    """By depot and supplier, and then the most urgent first."""
    problem, orders = data.problem, data.solution.plan.orders
    if orders is None:
        return []
    held = problem.depot_stock.set_index(PAIR)["quantity"].to_dict()
    coming = problem.on_order.groupby(PAIR)["quantity"].sum().to_dict()
    lead_days = problem.network.catalogue["lead_days"].fillna(0)
    found = []
    for depot, supplier, item, cases, units, needed_by in rows(
        orders, *Order._fields[:5], "needed_by"
    ):
        day = needed_by.date() if needed_by else data.day
        stock = held[depot, item], coming.get((depot, item), 0)
        is_late = day < data.day + timedelta(int(lead_days[item]))
        found.append(Order(depot, supplier or "", item, cases, units, *stock, day, is_late))
    return sorted(
        found,
        key=lambda o: (*map(natural_key, (o.depot, o.supplier)), o.needed_by, natural_key(o.item)),
    )
