"""The steps in order, for the command line. The DAG puts the same steps in the same order."""

import logging

from planning import demand, inventory, optimize, publish, report
from planning.demand.holdout import HoldoutReport
from planning.domain.errors import InputError, VendplanError
from planning.domain.notices import Notice
from planning.domain.problem import Problem
from planning.pipeline import steps
from planning.pipeline.fallback import publish_fallback
from planning.pipeline.gathering import gather
from planning.pipeline.night import Night
from planning.pipeline.run_folder import RunFolder

log = logging.getLogger(__name__)


class NightFailed(VendplanError):
    """A step failed. A fallback, or an earlier plan for the day, is current."""


def run_night(
    night: Night | RunFolder, jobs: int | None = None, *, always_fall_back: bool = False
) -> publish.Manifest:
    """Plan and publish. A failed step gets a fallback; bad input, only if `always_fall_back`."""
    folder = RunFolder.of(night)
    try:
        steps.ingest(folder)
        if has_work := not folder.is_done:
            # Validating would wait for another process to load Great Expectations, so load now.
            optimize.warm_up(len(folder.network.machines), jobs)
            report.warm_up()
        steps.validate(folder)
        if has_work:  # that process has freed a core, on which one more worker can start
            optimize.warm_up(len(folder.network.machines), jobs)
        steps.fit(folder)
        for shard in steps.generate_scenarios(folder, most_shards=1):
            steps.solve(folder, shard, jobs)
        steps.check(folder)
        return steps.publish(folder)
    except Exception as error:
        if isinstance(error, InputError) and not always_fall_back:
            raise
        expected = isinstance(error, VendplanError | OSError)
        reason = str(error) if expected else f"{type(error).__name__}: {error}"
        log.info("The night failed; trying a fallback", exc_info=not expected)
        current = publish_fallback(folder.night, reason)
        outcome = f"Version {current.version} ({current.status}) is the current plan."
        raise NightFailed(f"The night failed: {reason}\n{outcome}") from error
    finally:
        folder.clear()


def fit_night(
    night: Night, holdout: bool = False
) -> tuple[Problem, list[Notice], HoldoutReport | None]:
    """The day's problem and its notices, and if asked, how the fit fares on held-out days."""
    folder = RunFolder(night)
    try:
        gather(folder)
        steps.validate(folder)
        steps.fit(folder)
        return folder.problem, folder.notices(), _holdout(folder) if holdout else None
    finally:
        folder.clear()


def _holdout(folder: RunFolder) -> HoldoutReport:
    network, history, as_of = folder.network, folder.history(), folder.as_of
    tracked = inventory.track(network, history, publish.IssuedPlans(folder.workspace), as_of)
    return demand.holdout_report(network, history, tracked, as_of)
