"""A plan for the morning after a night that failed: the last outlook, or else par levels."""

import logging
from contextlib import suppress
from dataclasses import replace

import pandas as pd

from planning import audit, ingest, inventory, optimize, publish
from planning.domain.calendar import start_of_day
from planning.domain.errors import InputError
from planning.domain.history import History, Inventory
from planning.domain.network import Network
from planning.domain.notices import Cause, Notice
from planning.domain.plan import Plan
from planning.domain.problem import Problem
from planning.domain.solution import Solution
from planning.domain.tables.network import DEMAND, STOCK
from planning.domain.trials import last_trials
from planning.pipeline import keys
from planning.pipeline.gathering import gather
from planning.pipeline.night import Night
from planning.pipeline.past import last_issued, last_outlook, recently_issued
from planning.pipeline.release import release
from planning.pipeline.run_folder import RunFolder
from planning.pipeline.solving import PlanRefused, audited
from planning.pipeline.sources import last_good_sources
from planning.problem_builder import (
    assemble,
    reconcile_prices,
    with_depots_and_cash,
    without_surcharges,
)

log = logging.getLogger(__name__)


def publish_fallback(night: Night, reason: str) -> publish.Manifest:
    """Publish the best plan that needs no fit and no solver, unless the day has a better one.

    It leans on whatever the failed run left, and on nothing that could have caused the failure.
    A bad network/ gives way to the last good copy. Bad input before there has been any plan
    raises InputError and publishes nothing.
    """
    folder = RunFolder(night)
    publish.mend_manifest(folder.workspace, night.day, night.backfill)
    current = publish.current_manifest(folder.workspace, night.day, night.backfill)
    if current and current.status != "fallback":
        return current
    if not folder.inputs:
        _gather_what_is_left(folder)
    problem, solution, origin = _best_solution(folder, _best_problem(folder))
    text = f"This is a fallback from {origin}, because the night failed: {reason}"
    notice = Notice(level="warning", text=text, cause=Cause.FALLBACK)
    solution = replace(solution, notices=(notice,))
    return release(folder, "fallback", problem, solution)


def _gather_what_is_left(folder: RunFolder) -> None:
    """Tonight's network or else the last good one, and the telemetry if it can be read."""
    last_good = last_good_sources(folder.night)
    for sources in None, last_good:
        try:
            gather(folder, sources)
            return
        except Exception as error:
            if isinstance(error, InputError) and last_good is None:
                raise
            if folder.store.entries(keys.NETWORK):
                log.warning("The fallback goes without telemetry: %s", error)
                return
            if sources is last_good:
                raise


def _best_solution(folder: RunFolder, problem: Problem) -> tuple[Problem, Solution, str]:
    """The plan, the problem over the days that it covers, and where it comes from."""
    if outlook := last_outlook(folder.workspace, folder.night.day, problem.network):
        # The outlook ends before tonight's horizon does, and a rule may want a visit after that.
        for covered in problem, _until_last_horizon_ends(folder, problem):
            try:
                return covered, _fitted_to(covered, outlook), "the last outlook"
            except (PlanRefused, LookupError) as error:
                log.info("The last outlook does not fit %d days: %s", covered.calendar.days, error)
    # Without telemetry no machine's stock is known, so each is as good as held back.
    unknown = folder.held_back() if folder.inputs else frozenset(problem.network.machines.index)
    return problem, audited(problem, optimize.par_solution(problem, cautious=unknown)), "par levels"


def _fitted_to(problem: Problem, outlook: Plan) -> Solution:
    conflicts = optimize.find_conflicts(problem)
    waivers = frozenset(waiver for conflict in conflicts for waiver in conflict.waivers)
    plan = outlook.until(problem.calendar.periods)
    # The outlook counted on stock that may since have sold out.
    quantity = plan.transfers["quantity"].mask(audit.impossible_picks(problem, plan), 0)
    plan = replace(plan, transfers=plan.transfers.assign(quantity=quantity))
    return audited(problem, Solution(optimize.with_pulls(problem, plan), waivers=waivers))


def _until_last_horizon_ends(folder: RunFolder, problem: Problem) -> Problem:
    day, days = folder.night.day, problem.calendar.days
    if issued := last_issued(folder.workspace, day):
        left = issued.manifest.details.get("horizon_days", days) - (day - issued.manifest.date).days
        days = max(1, min(days, left))
    settings = problem.settings.model_copy(update={"horizon_days": days})
    network = replace(problem.network, settings=settings)
    demand = problem.demand[problem.demand["period"] <= network.calendar.periods]
    return replace(problem, network=network, demand=demand)


def _best_problem(folder: RunFolder) -> Problem:
    try:
        return folder.problem
    except Exception:
        log.info("No fitted problem is left; the fallback uses the last demand that was issued")
    day = folder.night.day
    held = _best_inventory(folder)
    network, stock, _ = reconcile_prices(folder.network.dated(day), held.stock)
    problem = assemble(network, replace(held, stock=stock), _last_demand(folder), day)
    with suppress(*publish.UNREADABLE):  # they are handed on, or the next night would forget them
        trials = last_trials(problem.network, publish.IssuedPlans(folder.workspace), day)
        problem = replace(problem, trials=trials)
    try:
        held = replace(held, instant=start_of_day(day, network.settings.timezone))
        issued = publish.IssuedPlans(folder.workspace)
        problem, held = with_depots_and_cash(problem, held, folder.history(), issued, folder.as_of)
        folder.save_frame(keys.CASH_LOG, held.cash_log)
    except Exception as error:
        log.warning("The fallback does not know the depots' stock or the cash: %s", error)
    return problem


def _best_inventory(folder: RunFolder) -> Inventory:
    network, as_of = folder.network, folder.as_of
    for history in folder.history, History:
        try:
            seen = without_surcharges(network, history())
            issued = publish.IssuedPlans(folder.workspace)
            held = inventory.track(network, seen, issued, as_of)
            return inventory.with_recalls(network.dated(folder.night.day), held, seen, issued)
        except Exception as error:
            log.warning("The fallback could not track stock: %s", error)
    slots = network.slots_on(folder.night.day)
    layout = slots.groupby(["location", "item"]).size().rename("towers").reset_index()
    return Inventory(as_of, STOCK.conform(layout.assign(quantity=0)), pd.Series(), slots)


def _last_demand(folder: RunFolder) -> pd.DataFrame:
    """The last issued problem's demand, moved on to today and wrapped round its horizon."""
    day, network = folder.night.day, folder.network
    for issued in recently_issued(folder.workspace, day):
        with suppress(*publish.UNREADABLE):
            last = ingest.read_problem(issued.store(keys.PROBLEM))
            if last.settings.period_hours == network.settings.period_hours:
                return _moved_on(last, (day - issued.manifest.date).days, network)
    return DEMAND.of()


def _moved_on(last: Problem, days: int, network: Network) -> pd.DataFrame:
    elapsed = days * last.calendar.periods_per_day
    rows = last.demand.assign(
        period=(last.demand["period"] - 1 - elapsed) % last.calendar.periods + 1
    )
    return rows[
        rows["item"].isin(network.catalogue.index) & (rows["period"] <= network.calendar.periods)
    ]
