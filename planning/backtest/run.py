"""A backtest of a workspace, from its files to a stored report."""

import hashlib
from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta
from importlib.metadata import version

import pandas as pd

from planning import ingest, pipeline, problem_builder, publish
from planning.backtest import customers
from planning.backtest.loop import StartingPoint, replay_policy
from planning.backtest.operator_record import operator_days
from planning.backtest.policies import policy_names
from planning.backtest.result import BacktestResult
from planning.backtest.storing import store_result
from planning.backtest.trial import Trial
from planning.coverage import find_coverage
from planning.domain.calendar import Calendar, last_day_before, start_of_day
from planning.domain.coverage import Coverage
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

    recorded, remarks = None, []
    if trial.true_demand:
        demand = _true_demand(trial, network, calendar)
    else:
        network = network.without_trials()  # recorded sales would fail every one
        recorded, coverage = _recorded(workspace, trial, network)
        asked, trial = trial, _within_the_data(trial, coverage, calendar.timezone)
        calendar = replace(calendar, days=len(trial.days))
        demand = _recorded_demand(workspace, trial, network, calendar, recorded, coverage)
        remarks = list(_remarks(asked, trial, coverage, calendar.timezone))
    origin = StartingPoint(network, known, issued, demand, trial)
    journal = workspace.child(f"cache/backtests/{_fingerprint(origin)}")
    days = {name: replay_policy(origin, name, journal, jobs) for name in policy_names(network)}
    if recorded and (operator := operator_days(origin.opening, recorded, calendar)) is not None:
        days["operator"] = operator

    result = BacktestResult(trial, network, days, tuple(remarks))
    return result, store_result(workspace, result)


def _recorded(workspace: Store, trial: Trial, network: Network) -> tuple[History, Coverage]:
    end = start_of_day(trial.last_day + timedelta(days=1), network.settings.timezone)
    network = network.looking_back(network.settings.nightly.history_days + len(trial.days))
    history = pipeline.clean_history(workspace, network, end)
    return history, find_coverage(network, history, end)


def _within_the_data(trial: Trial, coverage: Coverage, timezone: str) -> Trial:
    """Nights after the last telemetry would reward whichever policy drove least."""
    assert coverage.newest is not None
    last_day = last_day_before(coverage.newest, timezone)
    return replace(trial, last_day=max(trial.first_day, min(trial.last_day, last_day)))


def _remarks(asked: Trial, trial: Trial, coverage: Coverage, timezone: str) -> Iterator[str]:
    if trial.last_day < asked.last_day:
        yield f"The telemetry ends on {trial.last_day}, so the replay stops there."
    gaps = coverage.missing
    inside = gaps["start"].dt.tz_convert(timezone).dt.date.isin(trial.days)
    if (days := gaps.loc[inside, "share"].sum()) >= 0.5:
        yield (
            f"Sales are missing for {days:,.0f} machine-days. "
            "The same hours of the nearest whole week stand in for them."
        )


def _recorded_demand(
    workspace: Store,
    trial: Trial,
    network: Network,
    calendar: Calendar,
    history: History,
    coverage: Coverage,
) -> pd.DataFrame:
    if customers.recorded_demand(history, calendar).empty:
        cause = f"no sale is recorded on those days, from {trial.first_day} on"
        raise InputError(Fault(workspace.url("telemetry"), cause, remedy="Choose other dates."))
    sales = customers.recorded_demand(history, calendar, coverage.missing)
    if network.settings.price_changes == "never":
        return sales
    after = trial.last_day + timedelta(days=1)
    end = start_of_day(after, calendar.timezone)
    network = network.looking_back(network.settings.nightly.history_days + calendar.days)
    history = history.until(end)
    hindsight, _ = problem_builder.make_problem(network, history, {}, after, end)
    return customers.at_each_price(sales, hindsight.demand, trial.seed)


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
