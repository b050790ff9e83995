"""The closed loop: fit on what is known, decide, carry the first day out, and go on."""

import io
import logging
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from datetime import date
from functools import cached_property

import pandas as pd

from planning import problem_builder, publish
from planning.backtest.policies import make_policy
from planning.backtest.trial import Trial
from planning.backtest.world import World
from planning.domain.calendar import start_of_day
from planning.domain.history import History
from planning.domain.network import Network
from planning.domain.plan import Plan
from planning.domain.problem import Problem
from planning.storage import Store

log = logging.getLogger(__name__)

BELIEVED = "believed_stock.parquet"  # written last, so it also marks a night as whole


@dataclass(frozen=True, eq=False)
class StartingPoint:
    """What every policy starts from."""

    network: Network
    known: History  # up to the first day's start
    issued: Mapping[date, Plan]  # the real plans before it
    demand: pd.DataFrame  # which no policy sees
    trial: Trial

    def problem(self, history: History, issued: Mapping[date, Plan], day: date) -> Problem:
        as_of = start_of_day(day, self.network.settings.timezone)
        known = history.until(as_of)
        return problem_builder.make_problem(self.network, known, issued, day, as_of)[0]

    @cached_property
    def opening(self) -> Problem:
        return self.problem(self.known, self.issued, self.trial.first_day)

    def demand_on(self, number: int) -> pd.DataFrame:
        length = self.network.calendar.periods_per_day
        period = self.demand["period"] - number * length
        return self.demand.assign(period=period)[period.between(1, length)]


def replay_policy(
    origin: StartingPoint, name: str, journal: Store, jobs: int | None
) -> pd.DataFrame:
    """A row for each day. Plans are kept in the journal, so an interrupted replay resumes."""
    # Under a plain rule drivers fill up whatever they find, so it must not be misled about stock.
    world = World(origin.opening, origin.known, origin.issued, origin.trial, name != "planner")

    # A plain rule would not make the trials, so its forecast must not count on them.
    seen = origin if name == "planner" else replace(origin, network=origin.network.without_trials())

    def problem_on(day: date) -> Problem:
        return seen.problem(world.history, world.issued, day)

    policy = make_policy(name, origin.trial.first_day, problem_on, jobs)
    days, results, plan = origin.trial.days, [], None
    for number, day in enumerate(days):
        page = journal.child(f"{name}/{day}")
        if not page.exists(BELIEVED):
            log.info("%s: night %d of %d, for %s", name, number + 1, len(days), day)
            problem = problem_on(day)
            files = publish.plan_files(problem.network, policy.decide(problem, plan).plan, None)
            for key, data in {**files, BELIEVED: problem.opening.to_parquet()}.items():
                page.write(key, data)
        plan, believed = (
            publish.read_plain_plan(page),
            pd.read_parquet(io.BytesIO(page.read(BELIEVED))),
        )
        results.append(
            asdict(world.play(origin.network, day, plan, believed, origin.demand_on(number)))
        )
    return pd.DataFrame(results)
