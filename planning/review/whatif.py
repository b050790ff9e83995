"""Plans a day on the workspace's network and on another, and sets the two side by side."""

import logging
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import pandas as pd

from planning import audit, ingest, optimize, pipeline, publish, scenarios
from planning.domain.errors import Fault, InputError
from planning.domain.network import Network
from planning.domain.plan import Plan
from planning.domain.problem import Problem
from planning.domain.restrictions import only_restricts
from planning.domain.solution import Solution
from planning.domain.trips import plan_trips
from planning.pipeline.gathering import screen_history
from planning.pipeline.past import last_outlook
from planning.problem_builder import fit_problem, in_service
from planning.report.changes import changed_rules
from planning.report.differences import PlanComparison
from planning.scenarios.judging import ProfitDifference, profits_of
from planning.simulate import Array
from planning.storage import Store, open_store

log = logging.getLogger(__name__)

SHARED_SETTINGS = ("timezone", "currency", "period_hours", "horizon_days")


@dataclass(frozen=True, eq=False)
class Side:
    problem: Problem
    solution: Solution
    warnings: list[str]

    def totals(self) -> dict[str, float]:
        network, plan = self.problem.network, self.solution.plan
        trips = plan_trips(network, plan)
        visits = trips[trips["destination"].isin(network.machines.index)]
        loads = plan.transfers[~plan.transfers["origin"].isin(network.machines.index)]
        return {
            "machines": len(network.machines),
            "visits": len(visits.drop_duplicates(["destination", "arrival_period"])),
            "units_loaded": int(loads["quantity"].sum()),
            "trip_cost": round(float(trips["cost"].sum()), 2),
        }


@dataclass(frozen=True, eq=False)
class WhatIf:
    own: Side
    other: Side
    own_profit: float
    difference: ProfitDifference
    changes: PlanComparison
    remarks: list[str]

    @property
    def rules(self) -> tuple[str, ...]:
        return changed_rules(self.own.problem.network, self.other.problem.network)

    def summary(self) -> dict[str, Any]:
        settings, (mean, low, high) = self.own.problem.settings, self.difference
        return {
            "date": str(settings.date),
            "days": settings.horizon_days,
            "currency": settings.currency,
            "difference": round(mean, 2),
            "low": round(low, 2),
            "high": round(high, 2),
            "own": {"profit": round(self.own_profit, 2), **self.own.totals()},
            "other": {"profit": round(self.own_profit + mean, 2), **self.other.totals()},
            "rules": self.rules,
            "tally": self.changes.tally,
            "changes": [change._asdict() for change in self.changes.differences],
            "remarks": self.remarks,
        }


def what_if(night: pipeline.Night, folder: str, jobs: int | None = None) -> WhatIf:
    """It writes nothing outside cache/."""
    workspace, day = night.workspace, night.day
    network = pipeline.read_operators_network(workspace.child("network"))
    changed = _comparable(network, open_store(folder), day)
    problem, held_back, warnings = _fitted(night, network)
    nightly = network.settings.nightly
    drawn = scenarios.generate(problem, nightly.seed, nightly.effort)

    def plan(problem: Problem, held_back: frozenset[str], start: Plan | None) -> Solution:
        log.info("Planning %s machines", f"{len(problem.network.machines):,}")
        start = start and _as_start(start, problem.network)
        options = pipeline.nightly_options(problem, held_back, start, jobs)
        return pipeline.audited(problem, optimize.solve(problem, drawn, options))

    if only_restricts(network, changed) and only_restricts(changed, network):
        same = Side(problem, plan(problem, held_back, None), warnings)
        profit, remark = same.solution.profits.mean(), "The two networks are the same."
        none = PlanComparison(Plan(), Plan(), problem.calendar, problem.network)
        return WhatIf(same, same, profit, ProfitDifference(0, 0, 0), none, [remark])

    # Each side starts from the other's plan, so that no search's luck passes for a difference.
    its_problem, its_held_back, its_warnings = _fitted(night, changed)
    if issued := _issued(workspace, problem):
        theirs = plan(its_problem, its_held_back, issued)
        ours = plan(problem, held_back, theirs.plan)
    else:
        ours = plan(problem, held_back, last_outlook(workspace, day, problem.network))
        theirs = plan(its_problem, its_held_back, ours.plan)
    own, other = Side(problem, ours, warnings), Side(its_problem, theirs, its_warnings)
    # A search for rounds can end below the plan that was published.
    spares = [issued] if issued and len(network.vans) else []
    before = _best_profits(own, other, only_restricts(network, changed), spares, drawn)
    after = _best_profits(other, own, only_restricts(changed, network), spares, drawn)
    changes = PlanComparison(ours.plan, theirs.plan, problem.calendar, its_problem.network)
    remarks = list(_remarks(own, other, before is not ours.profits, after is not theirs.profits))
    difference = ProfitDifference.between(before, after)
    return WhatIf(own, other, before.mean(), difference, changes, remarks)


def _fitted(night: pipeline.Night, network: Network) -> tuple[Problem, frozenset[str], list[str]]:
    """The day's problem, the machines that are held back, and the warnings."""
    log.info("Fitting demand")
    workspace, as_of = night.workspace, night.cut_off(network.settings.timezone)
    intake, issued = ingest.ingest_telemetry(workspace, network), publish.IssuedPlans(workspace)
    loaded = ingest.load_history(workspace, network, intake, as_of, issued=issued)
    screened = screen_history(workspace, in_service(network, night.day), intake, loaded, as_of)
    fitted = fit_problem(network, screened.history, issued, night.day, as_of)
    notices = [*screened.notices, *fitted.notices]
    held_back = frozenset(n.location for n in notices if n.level == "hold" and n.location)
    return fitted.problem, held_back, [str(n) for n in notices if n.level != "note"]


def _comparable(own: Network, folder: Store, day: date) -> Network:
    """The other network. A machine that it drops is retired, so its sales still inform the rest."""
    other = ingest.read_network(folder)
    for name in SHARED_SETTINGS:
        if (value := getattr(own.settings, name)) != getattr(other.settings, name):
            cause = f"{name} must be the workspace's, {value}, for profits to be compared"
            raise InputError(Fault(folder.url("settings.toml"), cause))
    gone = own.machines.index.difference([*other.locations["location"], *other.aliases["alias"]])

    def kept(table: str, **changes: object) -> pd.DataFrame:
        old, new = getattr(own, table), getattr(other, table)
        rows = old[old["location"].isin(gone)].assign(**changes).astype(old.dtypes)
        rows = rows[rows["item"].isin([None, *other.items["item"]])] if "item" in rows else rows
        return pd.concat([new, rows], ignore_index=True) if len(rows) else new

    locations = kept("locations", retired=pd.Timestamp(day))
    return replace(other, locations=locations, slots=kept("slots"), prices=kept("prices"))


def _issued(workspace: Store, problem: Problem) -> Plan | None:
    """The day's published plan, if it has one on the same clock."""
    with suppress(*publish.UNREADABLE):
        published = publish.open_published(workspace, problem.calendar.date_of(0))
        if published.manifest.details["period_hours"] == problem.settings.period_hours:
            return published.outlook().until(problem.calendar.periods)
    return None


def _as_start(plan: Plan, network: Network) -> Plan:
    """The part of a plan that is about this network's machines and vans."""
    tables = {}
    for table, rows in plan.tables():
        for column in {"location", "origin", "destination"} & set(rows):
            rows = rows[rows[column].isin(network.locations["location"])]
        if "van" in rows:
            rows = rows[rows["van"].isin(network.vans["van"])]
            rows = rows.assign(stop=rows.groupby(["van", "period"]).cumcount() + 1)
        tables[table.name] = rows
    return Plan(**tables)


def _best_profits(
    side: Side, rival: Side, allows_more: bool, spares: list[Plan], drawn: scenarios.Scenarios
) -> Array:
    """Those of its own plan, or of the rival's or a spare if that is allowed and earns more."""
    problem, found = side.problem, [side.solution.profits]
    if allows_more:
        found.append(rival.solution.profits)
    for whole in spares if allows_more else [rival.solution.plan, *spares]:
        plan = _as_start(whole, problem.network)
        if not audit.find_violations(problem, plan, side.solution.waivers):
            found.append(profits_of(problem, plan, drawn))
    return max(found, key=lambda profits: round(profits.mean(), 2))


def _remarks(own: Side, other: Side, own_borrows: bool, other_borrows: bool) -> Iterator[str]:
    for borrows, side in (own_borrows, "your own"), (other_borrows, "the other"):
        if borrows:
            yield (
                f"The profit on {side} network is that of another plan which it allows, "
                "and which earns more within the horizon than the one shown for it."
            )
    if own.solution.cut_short or other.solution.cut_short:
        yield "A search was cut short by the time limit, which blurs the difference."
    before, after = (
        [
            *side.warnings,
            *map(str, side.solution.notices),
            *(c.text for c in side.solution.conflicts),
        ]
        for side in (own, other)
    )
    known = set(before)
    yield from (text for text in dict.fromkeys(after) if text not in known)
