"""The four places in a night where suites run."""

from dataclasses import dataclass, replace

import pandas as pd

from planning.domain.history import History
from planning.domain.network import Network
from planning.domain.notices import Notice
from planning.domain.plan import Plan
from planning.domain.problem import Problem
from planning.quality import health, measures
from planning.quality.places import doubt_places
from planning.quality.suites import SuiteFindings, Suites


@dataclass(frozen=True, eq=False)
class Screened:
    history: History  # the rows that passed
    set_aside: pd.DataFrame  # those that the reader refused, and now those that did not pass
    findings: SuiteFindings
    notices: list[Notice]


def check_network(suites: Suites, network: Network) -> SuiteFindings:
    """Judge the items' margins and the machines' towers, trips and positions."""
    items = suites.run("network_items", measures.network_items(network))
    machines = suites.run("network_machines", measures.network_machines(network))
    return items | machines | SuiteFindings(doubts=tuple(doubt_places(network)))


def screen(
    suites: Suites, network: Network, history: History, set_aside: pd.DataFrame, as_of: pd.Timestamp
) -> Screened:
    """Set impossible rows aside, then judge each machine by what is left.

    `set_aside` has the rows that could not be read: file, row, location, reason, kind, timestamp.
    """
    findings, notices = SuiteFindings(), []
    for kind, measure in ("levels", health.levels), ("vends", health.vends):
        if not len(rows := getattr(history, kind)):
            continue
        found = suites.run(f"telemetry_{kind}", measure(network, history))
        for failure in found.failures:
            if failure.rows is None:
                findings |= SuiteFindings((failure,))
                continue
            # An old bad row is dropped quietly; whether a machine is held is decided below.
            lately = failure.rows[failure.rows["timestamp"] > as_of - health.RECENT]
            message = ("Set aside: " if failure.critical else "") + failure.message
            notices += replace(failure, critical=False, message=message, rows=lately).notices()
            if failure.critical:
                rows = rows.drop(failure.rows.index, errors="ignore")
                refused = failure.rows[["location", "timestamp"]].astype({"location": "str"})
                refused = refused.assign(kind=kind, reason=failure.sentences(failure.rows))
                set_aside = pd.concat([set_aside, refused], ignore_index=True)
        history = replace(history, **{kind: rows})
        findings |= SuiteFindings(results=found.results)
    findings |= suites.run(
        "telemetry_machines", health.machines(network, history, set_aside, as_of)
    )
    return Screened(history, set_aside, findings, [*findings.notices, *notices])


def check_demand(suites: Suites, problem: Problem) -> SuiteFindings:
    """Judge the fitted demand against what the machines could hold."""
    return suites.run("demand", measures.demand(problem))


def check_plan(suites: Suites, problem: Problem, plan: Plan) -> SuiteFindings:
    """Judge a plan's prices, and what it does at each machine."""
    machines = suites.run("plan_machines", measures.plan_machines(problem, plan))
    return machines | suites.run("plan_prices", measures.plan_prices(problem, plan))
