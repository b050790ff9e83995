"""From a network and its history to the problem for one day. Nothing here touches storage."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date

import pandas as pd

from planning import demand, inventory
from planning.domain.calendar import start_of_day
from planning.domain.history import History, Inventory
from planning.domain.network import Network
from planning.domain.notices import Notice
from planning.domain.plan import Plan
from planning.domain.problem import Problem
from planning.domain.tables.network import DEMAND, STOCK
from planning.pipeline.pricing import reconcile_prices, with_ruled_prices
from planning.pipeline.promotions import end_promotions
from planning.pipeline.service import in_service

LONGEST_RUN_DOWN = pd.Timedelta(days=7)  # before that, stock falls at the average rate


def make_problem(
    network: Network, history: History, issued: Mapping[date, Plan], day: date, as_of: pd.Timestamp
) -> tuple[Problem, list[Notice]]:
    """Track stock and fit demand up to the cut-off, then project stock to the start of the day."""
    # Retired machines stay in the network until the end, because their history still informs.
    listed = network.dated(day)
    tracked = inventory.track(listed, history, issued, as_of)
    stock, ended = end_promotions(listed, history, tracked.stock, day)
    network, stock, unlisted = reconcile_prices(with_ruled_prices(listed), stock)
    tracked = replace(tracked, stock=stock, notices=(*ended, *unlisted, *tracked.notices))
    model = demand.fit_demand(network, history, tracked, as_of)

    timezone = network.settings.timezone
    counted_until = max(min([as_of, *tracked.counted_until]), as_of - LONGEST_RUN_DOWN)
    seen_until = counted_until.tz_convert(timezone).date()
    between = replace(network.calendar, first_date=seen_until, days=max(1, (day - seen_until).days))
    start = start_of_day(day, timezone)
    opening = inventory.project(network, tracked, issued, model.forecast(between), between, start)
    # A plan for a day after the cut-off may have posted a rule's price since.
    stock, ended = end_promotions(listed, history, opening.stock, day)
    opening = replace(opening, stock=stock, notices=(*ended, *opening.notices))

    problem, notices = assemble(network, opening, model.forecast(network.calendar), day)
    serving = {None, *problem.network.machines.index}
    distinct = dict.fromkeys([*notices, *opening.notices, *model.notices])
    return problem, [notice for notice in distinct if notice.location in serving]


def assemble(
    network: Network, opening: Inventory, forecast: pd.DataFrame, day: date
) -> tuple[Problem, list[Notice]]:
    """The problem for the machines in service, with their tracked layouts and last visits."""
    names = network.locations["location"]
    seen = pd.to_datetime(opening.last_visits.reindex(names)).set_axis(names.index)
    last_visit = pd.concat([network.locations["last_visit"], seen], axis=1).max(axis=1)
    locations = network.locations.assign(last_visit=last_visit.astype("datetime64[s]"))
    network = in_service(replace(network, locations=locations, slots=opening.slots), day)
    machines = network.machines.index
    stock = opening.stock[opening.stock["location"].isin(machines)].reset_index(drop=True)
    network, stock, notices = reconcile_prices(with_ruled_prices(network), stock)
    forecast = forecast[forecast["location"].isin(machines)].reset_index(drop=True)
    return Problem(network, STOCK.conform(stock), DEMAND.conform(forecast)), notices
