"""The seven steps of a night. Each takes a reference, works from stored files, and may repeat."""

import functools
import json
import logging
from collections.abc import Callable
from typing import Concatenate, ParamSpec

from planning import optimize, quality, scenarios
from planning.domain.errors import Fault, InputError, VendplanError
from planning.domain.notices import Notice
from planning.domain.solution import Solution
from planning.ingest import problem_files
from planning.pipeline import workbench as keys
from planning.pipeline.fitting import make_problem
from planning.pipeline.gathering import gather
from planning.pipeline.night import Night
from planning.pipeline.release import release
from planning.pipeline.service import in_service
from planning.pipeline.solving import PlanRefused, audited, nightly_options
from planning.pipeline.sources import last_outlook
from planning.pipeline.workbench import Workbench
from planning.publish import (
    IssuedPlans,
    Manifest,
    Published,
    Status,
    current_manifest,
    is_settled,
    open_published,
)

log = logging.getLogger(__name__)

Arguments = ParamSpec("Arguments")
SHARD_COUNT = "shard_count.json"


def _unless_done(
    step: Callable[Concatenate[Workbench, Arguments], None],
) -> Callable[Concatenate[Night, Arguments], None]:
    @functools.wraps(step)
    def run(night: Night, /, *args: Arguments.args, **kwargs: Arguments.kwargs) -> None:
        if not (bench := Workbench(night)).is_done:
            step(bench, *args, **kwargs)

    return run


def ingest(night: Night) -> None:
    """Snapshot the network and read new telemetry. If nothing is new, the night is done."""
    bench = Workbench(night)
    gather(bench)
    current = current_manifest(bench.workspace, night.day, night.backfill)
    unchanged = current and is_settled(current, bench.inputs)
    if current and unchanged and Published(bench.workspace, current, night.backfill).is_whole():
        log.info("Nothing has changed since version %d, which stays current", current.version)
        bench.finish()


@_unless_done
def validate(bench: Workbench) -> None:
    """Judge the network and the telemetry, and hold back the machines that fail."""
    log.info("Validating the network and the telemetry")
    network, history = in_service(bench.network, bench.night.day), bench.history()
    findings = quality.check_network(bench.suites, network)
    if findings.refusals:
        raise InputError(*(Fault("network", cause) for cause in findings.refusals))
    set_aside = bench.frame(keys.SET_ASIDE)
    screened = quality.screen(bench.suites, network, history, set_aside, bench.as_of)
    bench.save_findings(findings | screened.findings)
    _stop_if_refused(screened.findings)
    bench.save_notices("validate", [*screened.notices, *findings.notices])
    if len(screened.set_aside) > len(set_aside):
        bench.save_frame(keys.SET_ASIDE, screened.set_aside)
        bench.save_history(screened.history)


@_unless_done
def fit(bench: Workbench) -> None:
    """Write the day's problem folder: its opening stock and its demand."""
    log.info("Fitting demand")
    issued = IssuedPlans(bench.workspace)
    day, as_of = bench.night.day, bench.as_of
    problem, notices = make_problem(bench.network, bench.history(), issued, day, as_of)
    findings = quality.check_demand(bench.suites, problem)
    bench.save_findings(findings)
    _stop_if_refused(findings)
    bench.save_notices("fit", [*notices, *findings.notices])
    bench.save(keys.PROBLEM, problem_files(problem))


def generate_scenarios(night: Night, most_shards: int) -> list[int]:
    """Fix the scenarios that every solver draws on, and return the shards to solve."""
    if (bench := Workbench(night)).is_done:
        return [0]
    nightly = bench.problem.settings.nightly
    drawn = scenarios.generate(bench.problem, nightly.seed, nightly.effort)
    bench.store.write(keys.SCENARIOS, drawn.model_dump_json().encode())
    shards = optimize.count_shards(bench.problem, most_shards)
    bench.store.write(SHARD_COUNT, json.dumps(shards).encode())
    return list(range(shards))


@_unless_done
def solve(bench: Workbench, shard: int, jobs: int | None = None) -> None:
    """Plan one shard's machines."""
    problem, shards = bench.problem, json.loads(bench.store.read(SHARD_COUNT))
    previous = last_outlook(bench.workspace, bench.night.day, problem.network)
    options = nightly_options(problem, bench.held_back(), previous, jobs)
    solution = optimize.solve(problem, bench.scenarios, options, shard, shards)
    bench.save_solution(f"{keys.SHARDS}/{shard}", solution)


@_unless_done
def check(bench: Workbench) -> None:
    """Join the shards, and refuse a plan that cannot be carried out or breaks a rule."""
    log.info("Checking the plan")
    shards = range(json.loads(bench.store.read(SHARD_COUNT)))
    joined = Solution.merge([bench.solution(f"{keys.SHARDS}/{shard}") for shard in shards])
    solution = audited(bench.problem, joined)
    findings = quality.check_plan(bench.suites, bench.problem, solution.plan)
    bench.save_findings(findings)
    if critical := [str(n) for f in findings.failures if f.critical for n in f.notices()]:
        raise PlanRefused(critical)
    bench.save_notices("plan", findings.notices)
    bench.save_solution(keys.SOLUTION, solution)


def publish(night: Night) -> Manifest:
    """Write the plan, its report and the record of the run, and then make it current."""
    if (bench := Workbench(night)).is_done:
        return open_published(bench.workspace, night.day, night.backfill).manifest
    problem, solution = bench.problem, bench.solution(keys.SOLUTION)
    conflicts = optimize.find_conflicts(problem)
    bench.save_notices("conflicts", [Notice(level="warning", text=c.text) for c in conflicts])
    status: Status = "partial" if conflicts or bench.held_back() else "planned"
    manifest = release(bench, status, problem, solution)
    bench.finish()
    return manifest


def _stop_if_refused(findings: quality.Findings) -> None:
    if findings.refusals:
        raise VendplanError("; ".join(findings.refusals))
