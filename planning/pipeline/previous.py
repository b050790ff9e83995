"""The earlier plan that a night's report compares its own with."""

from datetime import date

from planning import ingest, publish, report
from planning.domain.calendar import WEEKDAYS
from planning.domain.network import Network
from planning.domain.rules import Rule
from planning.pipeline import run_folder as keys
from planning.pipeline.past import last_issued
from planning.storage import Store


def previous_of(
    workspace: Store, day: date, version: int, backfill: bool, network: Network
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
    if old_network.settings.period_hours != network.settings.period_hours:
        return None
    before, after = ([_in_words(rule) for rule in n.rule_list] for n in (old_network, network))
    changed = (
        *(f"Added: {rule}" for rule in after if rule not in before),
        *(f"Removed: {rule}" for rule in before if rule not in after),
    )
    return report.Previous(earlier.manifest.date, earlier.manifest.version, solution, changed)


def _in_words(rule: Rule) -> str:
    parts = (
        rule.kind,
        None if rule.value is None else f"{rule.value:g}",
        rule.item,
        rule.location and f"at {rule.location}",
        rule.first_date and f"from {rule.first_date}",
        rule.last_date and f"to {rule.last_date}",
        rule.weekdays and "on " + " ".join(WEEKDAYS[day] for day in sorted(rule.weekdays)),
    )
    return " ".join(str(part) for part in parts if part)
