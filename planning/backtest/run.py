"""A backtest of a workspace, from its files to a stored report."""

import hashlib
import json
from dataclasses import replace
from datetime import timedelta
from importlib.metadata import version

import pandas as pd

from planning import ingest, pipeline, problem_builder, publish
from planning.backtest import customers
from planning.backtest.loop import StartingPoint, replay_policy
from planning.backtest.operator_record import operator_days
from planning.backtest.page import render_page
from planning.backtest.result import BacktestResult
from planning.backtest.trial import Trial
from planning.domain.calendar import Calendar, start_of_day
from planning.domain.errors import Fault, InputError
from planning.domain.history import History
from planning.domain.network import Network
from planning.storage import Store, open_store

MOST_DAYS = 1100


def backtest(root: str, trial: Trial, jobs: int | None = None) -> tuple[BacktestResult, str]:
    """The result, and where its report is."""
    if not 0 <= (trial.last_day - trial.first_day).days < MOST_DAYS:
        cause = f"--to must be on or after --from, and within {MOST_DAYS:,} days of it"
        raise InputError(Fault("backtest", cause))
    workspace = open_store(root)
    network = pipeline.read_operators_network(workspace.child("network"))
    calendar = replace(network.calendar, first_date=trial.first_day, days=len(trial.days))
    known = pipeline.clean_history(workspace, network, calendar.starts([1])[0])
    real = publish.IssuedPlans(workspace)
    issued = {day: real[day] for day in real if day < trial.first_day}

    if trial.true_demand:
        recorded, demand = None, _true_demand(trial, network, calendar)
    else:
        recorded, demand = _recorded(workspace, trial, network, calendar)
    origin = StartingPoint(network, known, issued, demand, trial)
    journal = workspace.child(f"cache/backtests/{_fingerprint(origin)}")
    days = {name: replay_policy(origin, name, journal, jobs) for name in ("planner", "par")}
    if recorded and (operator := operator_days(origin.opening, recorded, calendar)) is not None:
        days["operator"] = operator

    result = BacktestResult(trial, network, days)
    folder = workspace.child(f"backtests/{trial.first_day}_{trial.last_day}")
    folder.write("days.csv", result.table().to_csv(index=False).encode())
    folder.write("result.json", json.dumps(result.summary(), indent=1).encode())
    folder.write("report.html", render_page(result))
    return result, folder.url("report.html")


def _recorded(
    workspace: Store, trial: Trial, network: Network, calendar: Calendar
) -> tuple[History, pd.DataFrame]:
    after = trial.last_day + timedelta(days=1)
    end = start_of_day(after, calendar.timezone)
    network = network.looking_back(network.settings.nightly.history_days + calendar.days)
    history = pipeline.clean_history(workspace, network, end)
    sales = customers.recorded_demand(history, calendar)
    if sales.empty:
        cause = f"no sale is recorded from {trial.first_day} to {trial.last_day}"
        raise InputError(Fault(workspace.url("telemetry"), cause, remedy="Choose other dates."))
    if network.settings.price_changes == "never":
        return history, sales
    hindsight, _ = problem_builder.make_problem(network, history, {}, after, end)
    return history, customers.at_each_price(sales, hindsight.demand, trial.seed)


def _true_demand(trial: Trial, network: Network, calendar: Calendar) -> pd.DataFrame:
    folder = open_store(str(trial.true_demand))
    truth = ingest.read_problem(folder)
    if truth.settings.period_hours != calendar.period_hours:
        cause = f"period_hours must be the workspace's, {calendar.period_hours}"
        raise InputError(Fault(folder.url("settings.toml"), cause))
    drawn = customers.drawn_demand(truth, calendar, trial.seed)
    return drawn[drawn["item"].isin(network.catalogue.index)]


def _fingerprint(origin: StartingPoint) -> str:
    """Names the journal after all that its plans depend on."""
    known = origin.known
    digest = hashlib.sha256(
        repr((version("vendplan"), origin.trial, sorted(origin.issued))).encode()
    )
    for data in ingest.network_files(origin.network).values():
        digest.update(data)
    for frame in known.levels, known.vends, known.visits, origin.demand, origin.opening.stock:
        digest.update(pd.util.hash_pandas_object(frame, index=False).to_numpy().tobytes())
    return digest.hexdigest()[:16]
