"""Tracks stock, fits demand, and puts the two together."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from typing import NamedTuple

import pandas as pd

from planning import demand, inventory
from planning.domain.alerts import alert_notices
from planning.domain.calendar import start_of_day
from planning.domain.history import History, Inventory
from planning.domain.network import Network
from planning.domain.notices import Notice
from planning.domain.plan import Plan
from planning.domain.problem import Problem
from planning.domain.tables.network import DEMAND, STOCK
from planning.domain.tables.schema import PAIR
from planning.domain.trials import last_trials
from planning.problem_builder.depots_and_cash import with_depots_and_cash
from planning.problem_builder.price_trials import end_disallowed_trials, with_trial_prices
from planning.problem_builder.pricing import reconcile_prices
from planning.problem_builder.promotions import awaiting_drivers, end_promotions
from planning.problem_builder.service import in_service
from planning.problem_builder.surcharges import without_surcharges

LONGEST_RUN_DOWN = pd.Timedelta(days=7)  # before that, stock falls at the average rate


class FittedProblem(NamedTuple):
    problem: Problem
    notices: list[Notice]
    opening: Inventory  # with the telemetry's coverage, and the log of recent visits


def make_problem(
    network: Network, history: History, issued: Mapping[date, Plan], day: date, as_of: pd.Timestamp
) -> tuple[Problem, list[Notice]]:
    """The problem and the notices of `fit_problem`."""
    return fit_problem(network, history, issued, day, as_of)[:2]


def fit_problem(
    network: Network, history: History, issued: Mapping[date, Plan], day: date, as_of: pd.Timestamp
) -> FittedProblem:
    """Track stock and fit demand up to the cut-off, then project stock to the start of the day.

    `issued` has each past day's plan. The problem has a `STOCK` row, with towers and price, for
    each item in a machine, and a `DEMAND` row for each item, period and price that it could offer.
    """
    # Retired machines stay in the network until the end, because their history still informs.
    listed = network.dated(day)
    past = end_disallowed_trials(listed, last_trials(listed, issued, day), day)
    trials = demand.TrialInputs(past, inventory.track_depots(listed, history, issued).stock)
    listed = with_trial_prices(listed, past)
    history = without_surcharges(network, history)
    tracked = inventory.track(listed, history, issued, as_of)
    network, tracked = _with_allowed_prices(listed, history, tracked, day)
    model = demand.fit_demand(network, history, tracked, as_of, trials)
    if tracked.coverage and len(tracked.coverage.missing):
        # The fit needed the stock, and the stock after a gap needs the fit.
        rates = model.daily_rates(tracked.coverage.missing)
        tracked = inventory.track(listed, history, issued, as_of, tracked.coverage, rates)
        network, tracked = _with_allowed_prices(listed, history, tracked, day)

    timezone = network.settings.timezone
    counted_until = max(min([as_of, *tracked.counted_until]), as_of - LONGEST_RUN_DOWN)
    seen_until = counted_until.tz_convert(timezone).date()
    between = replace(network.calendar, first_date=seen_until, days=max(1, (day - seen_until).days))
    start = start_of_day(day, timezone)
    opening = inventory.project(network, tracked, issued, model.forecast(between), between, start)
    if _has_new_prices(opening, tracked):  # a plan for a day after the cut-off has posted them
        network, opening = _with_allowed_prices(network, history, opening, day)
    opening = inventory.with_recalls(network, opening, history, issued)

    begun = model.trials[model.trials["first_date"] == pd.Timestamp(day)]
    network = with_trial_prices(network, begun)
    model = replace(model, network=network)
    problem = assemble(network, opening, model.forecast(network.calendar), day)
    problem, opening = with_depots_and_cash(problem, opening, history, issued, as_of)
    serving, alerts = {None, *problem.network.machines.index}, model.alerts()
    problem = replace(
        problem,
        alerts=alerts[alerts["location"].isin(serving)],
        trials=model.trials[model.trials["location"].isin(serving)],
        day_factors=model.day_factors(problem.network),
    )
    faults = alert_notices(alerts, network.settings)
    of_calendar = model.calendar_notices(problem.network)
    distinct = dict.fromkeys([*faults, *opening.notices, *model.notices, *of_calendar])
    return FittedProblem(problem, [n for n in distinct if n.location in serving], opening)


def assemble(network: Network, opening: Inventory, forecast: pd.DataFrame, day: date) -> Problem:
    """The problem for the machines in service, with their tracked layouts and last visits."""
    names = network.locations["location"]
    seen = pd.to_datetime(opening.last_visits.reindex(names)).set_axis(names.index)
    last_visit = pd.concat([network.locations["last_visit"], seen], axis=1).max(axis=1)
    locations = network.locations.assign(last_visit=last_visit.astype("datetime64[s]"))
    network = in_service(replace(network, locations=locations, slots=opening.slots), day)
    machines = network.machines.index
    stock = opening.stock[opening.stock["location"].isin(machines)].reset_index(drop=True)
    forecast = forecast[forecast["location"].isin(machines)].reset_index(drop=True)
    return Problem(network, STOCK.conform(stock), DEMAND.conform(forecast))


def _with_allowed_prices(
    network: Network, history: History, held: Inventory, day: date
) -> tuple[Network, Inventory]:
    stock, ended = end_promotions(network, history, held.stock, day)
    if ended and not network.settings.remote_prices:
        network, stock = awaiting_drivers(network, held.stock, stock, day)
        ended = []  # the sheet of the next visit says it
    network, stock, unlisted = reconcile_prices(network, stock)
    return network, replace(held, stock=stock, notices=(*ended, *unlisted, *held.notices))


def _has_new_prices(after: Inventory, before: Inventory) -> bool:
    shown = [*PAIR, "price"]
    return len(after.stock[shown].merge(before.stock[shown])) < len(after.stock)
