"""The seven steps of a night. Each takes a reference, works from stored files, and may repeat."""

import functools
import json
import logging
from collections.abc import Callable
from datetime import timedelta
from typing import Concatenate, ParamSpec

from planning import optimize, quality, scenarios
from planning.domain.errors import CheckFailed
from planning.domain.notices import Cause, Notice
from planning.domain.solution import Solution
from planning.ingest import problem_files
from planning.pipeline import keys
from planning.pipeline.gathering import gather
from planning.pipeline.night import Night
from planning.pipeline.past import damage_notices, last_outlook
from planning.pipeline.pruning import prune_cache
from planning.pipeline.release import copy_tables, release
from planning.pipeline.replanning import keeping_issued_rounds
from planning.pipeline.run_folder import RunFolder
from planning.pipeline.solving import PlanRefused, audited, nightly_options
from planning.problem_builder import fit_problem, in_service
from planning.publish import (
    IssuedPlans,
    Manifest,
    Published,
    Status,
    current_manifest,
    is_settled,
    mend_manifest,
    open_published,
)

log = logging.getLogger(__name__)

Arguments = ParamSpec("Arguments")


def _unless_done(
    step: Callable[Concatenate[RunFolder, Arguments], None],
) -> Callable[Concatenate[Night | RunFolder, Arguments], None]:
    @functools.wraps(step)
    def run(night: Night | RunFolder, /, *args: Arguments.args, **kwargs: Arguments.kwargs) -> None:
        if not (folder := RunFolder.of(night)).is_done:
            step(folder, *args, **kwargs)

    return run


def ingest(night: Night | RunFolder) -> None:
    """Snapshot the network and read new telemetry. If nothing is new, the night is done."""
    folder = RunFolder.of(night)
    night = folder.night
    gather(folder)
    mend_manifest(folder.workspace, night.day, night.backfill)
    current = current_manifest(folder.workspace, night.day, night.backfill)
    unchanged = current and is_settled(current, folder.inputs)
    if current and unchanged and Published(folder.workspace, current, night.backfill).is_whole():
        log.info("Nothing has changed since version %d, which stays current", current.version)
        copy_tables(folder)
        folder.finish()


@_unless_done
def validate(folder: RunFolder) -> None:
    """Judge the network and the telemetry, and hold back the machines that fail."""
    log.info("Validating the network and the telemetry")
    network, history = in_service(folder.network, folder.night.day), folder.history()
    findings = quality.check_network(folder.suites, network)
    folder.save_findings(findings)
    _stop_if_refused(findings)
    set_aside = folder.frame(keys.SET_ASIDE)
    screened = quality.screen(folder.suites, network, history, set_aside, folder.as_of)
    folder.save_findings(screened.findings)
    _stop_if_refused(screened.findings)
    folder.save_notices("validate", [*screened.notices, *findings.notices])
    if len(screened.set_aside) > len(set_aside):
        folder.save_frame(keys.SET_ASIDE, screened.set_aside)
        folder.save_history(screened.history)


@_unless_done
def fit(folder: RunFolder) -> None:
    """Write the day's problem folder: its opening stock and its demand."""
    log.info("Fitting demand")
    issued = IssuedPlans(folder.workspace)
    day, as_of = folder.night.day, folder.as_of
    history, days = folder.history(), folder.network.settings.nightly.history_days
    problem, notices, opening = fit_problem(folder.network, history, issued, day, as_of)
    findings = quality.check_demand(folder.suites, problem)
    folder.save_findings(findings)
    _stop_if_refused(findings)
    if len(history.vends):  # older sales may yet come, and would be counted from these plans
        issued.check(day - timedelta(days), day - timedelta(1))
    damage = damage_notices(folder.workspace, day, issued.damage)
    folder.save_notices("fit", [*damage, *notices, *findings.notices])
    folder.save_tracking(opening)
    folder.save(keys.PROBLEM, problem_files(problem))


def generate_scenarios(night: Night | RunFolder, most_shards: int) -> list[int]:
    """Fix the scenarios that every solver draws on, and return the shards to solve."""
    if (folder := RunFolder.of(night)).is_done:
        return [0]
    nightly = folder.problem.settings.nightly
    drawn = scenarios.generate(folder.problem, nightly.seed, nightly.effort)
    folder.store.write(keys.SCENARIOS, drawn.model_dump_json().encode())
    shards = optimize.count_shards(folder.problem, most_shards)
    folder.store.write(keys.SHARD_COUNT, json.dumps(shards).encode())
    return list(range(shards))


@_unless_done
def solve(folder: RunFolder, shard: int, jobs: int | None = None) -> None:
    """Plan one shard's machines."""
    problem, shards = folder.problem, json.loads(folder.store.read(keys.SHARD_COUNT))
    previous = last_outlook(folder.workspace, folder.night.day, problem.network)
    options = nightly_options(problem, folder.held_back(), previous, jobs)
    options = keeping_issued_rounds(folder, options)
    solution = optimize.solve(problem, folder.scenarios, options, shard, shards)
    folder.save_solution(f"{keys.SHARDS}/{shard}", solution)


@_unless_done
def check(folder: RunFolder) -> None:
    """Join the shards, and refuse a plan that cannot be carried out or breaks a rule."""
    log.info("Checking the plan")
    shards = range(json.loads(folder.store.read(keys.SHARD_COUNT)))
    joined = Solution.merge([folder.solution(f"{keys.SHARDS}/{shard}") for shard in shards])
    solution = audited(folder.problem, joined)
    findings = quality.check_plan(folder.suites, folder.problem, solution.plan)
    folder.save_findings(findings)
    if critical := [str(n) for f in findings.failures if f.critical for n in f.notices()]:
        raise PlanRefused(critical)
    folder.save_notices("plan", findings.notices)
    folder.save_solution(keys.SOLUTION, solution)


def publish(night: Night | RunFolder) -> Manifest:
    """Write the plan, its report and the record of the run, and then make it current."""
    if (folder := RunFolder.of(night)).is_done:
        return open_published(folder.workspace, folder.night.day, folder.night.backfill).manifest
    problem, solution = folder.problem, folder.solution(keys.SOLUTION)
    conflicts = solution.conflicts
    notices = [Notice(level="warning", text=c.text, cause=Cause.RULES) for c in conflicts]
    folder.save_notices("conflicts", notices)
    status: Status = "partial" if conflicts or folder.held_back() else "planned"
    manifest = release(folder, status, problem, solution)
    prune_cache(folder)
    folder.finish()
    return manifest


def _stop_if_refused(findings: quality.SuiteFindings) -> None:
    if findings.refusals:
        raise CheckFailed(f"A critical check failed: {'; '.join(findings.refusals)}")
