"""The earlier plan that a night's report compares its own with."""

from collections.abc import Mapping
from datetime import date

from planning import ingest, publish, report
from planning.domain.problem import Problem
from planning.domain.restrictions import only_restricts
from planning.pipeline import keys
from planning.pipeline.past import last_issued
from planning.problem_builder.price_trials import without_trial_prices
from planning.report.changes import changed_rules
from planning.storage import Store


def previous_of(
    workspace: Store,
    day: date,
    version: int,
    backfill: bool,
    problem: Problem,
    inputs: Mapping[str, str],
) -> report.Previous | None:
    """What a version is compared with: the one before it, or else the last night's plan."""
    try:
        if version > 1:
            earlier = publish.open_published(workspace, day, backfill, version - 1)
        elif issued := last_issued(workspace, day):
            earlier = issued
        else:
            return None
        old_network, solution = ingest.read_network(earlier.store(keys.PROBLEM)), earlier.solution()
    except publish.UNREADABLE:  # a comparison is not worth tonight's plan
        return None
    network = problem.network
    if old_network.settings.period_hours != network.settings.period_hours:
        return None
    other_data = earlier.manifest.inputs.get("telemetry") != inputs.get("telemetry")
    return report.Previous(
        earlier.manifest.date,
        earlier.manifest.version,
        solution,
        changed_rules(
            without_trial_prices(old_network, solution.plan.trials),
            without_trial_prices(network, problem.trials),
        ),
        had_other_data=other_data,
        allowed_more=not other_data and only_restricts(old_network, network),
        allowed_less=not other_data and only_restricts(network, old_network),
    )
