"""Checks that a jam changes no layout: nothing goes into its coil, and its item stays."""

from collections.abc import Iterator

from planning.audit.in_force import RulesInForce
from planning.domain.plan import Plan
from planning.domain.problem import Problem
from planning.domain.rules import BANS, RuleKind


def check_jams(problem: Problem, plan: Plan, rules: RulesInForce) -> Iterator[str]:
    """The operator's own rules come first, so must_stock and a ban on the item excuse a change."""
    opening = problem.opening.set_index(["location", "item"])["towers"]
    for jam in problem.alerts[problem.alerts["kind"] == "jam"].itertuples():
        here = [rule for rule, _ in rules.at(jam.location)]
        if any(rule.kind == RuleKind.MUST_STOCK for rule in here):
            continue
        if plan.swaps is not None:
            swaps = plan.swaps.dropna(subset="item_in")
            into = swaps[(swaps["location"] == jam.location) & (swaps["slot"] == jam.slot)]
            for item in into["item_in"]:
                yield f"{jam.location}: {item} is swapped into slot {jam.slot}, which is jammed"
        if any(rule.kind in BANS and rule.item in (None, jam.item) for rule in here):
            continue
        spans = plan.towers[
            (plan.towers["location"] == jam.location) & (plan.towers["item"] == jam.item)
        ]
        had = opening.get((jam.location, jam.item), 0)
        kept = spans[spans["towers"] >= had]
        if (
            had
            and (kept["last_period"] - kept["first_period"] + 1).sum() < problem.calendar.periods
        ):
            yield f"{jam.location}: {jam.item} loses a tower while its coil is jammed"
