"""The check that a recall reaches every machine that may hold the item, as soon as it can."""

from collections.abc import Iterator

import numpy as np

from planning.audit.in_force import RulesInForce
from planning.domain.plan import Plan
from planning.domain.problem import Problem
from planning.domain.rules import RuleKind


def check_recalls(problem: Problem, plan: Plan, rules: RulesInForce) -> Iterator[str]:
    """Its visits and pulls. That the item is neither sold nor delivered is checked as for a ban."""
    network, per_day = problem.network, problem.calendar.periods_per_day
    if not any(rule.kind == RuleKind.RECALL for rule in network.rule_list):
        return
    stock = {(row.location, row.item): row for row in problem.opening.itertuples()}
    slots = network.slots_on(network.settings.date)
    known = problem.opening.groupby("location")["towers"].sum().to_dict()
    empty = slots.loc[slots["item"].isna(), "location"].value_counts().to_dict()
    visits = plan.transfers.groupby("destination")["arrival_period"].unique().to_dict()
    pulls = set()
    if plan.pulls is not None:
        recalls = plan.pulls[plan.pulls["reason"] == "recall"]
        pulls = set(zip(recalls["location"], recalls["item"], recalls["period"], strict=True))

    def may_hold(machine: str, item: str) -> bool:
        has_unknown_coil = known.get(machine, 0) + empty.get(machine, 0) < rules.towers[machine]
        if (row := stock.get((machine, item))) is None:
            return has_unknown_coil
        doubted = row.recall == "suspected" or row.towers > 0 or has_unknown_coil
        return row.quantity > 0 or (doubted and row.recall != "cleared")

    for machine in network.machines.index:
        for rule, periods in rules.at(machine, RuleKind.RECALL):
            named = network.catalogue.index if rule.item is None else [rule.item]
            if not (items := [item for item in named if may_hold(machine, item)]):
                continue
            came = [period for period in sorted(visits.get(machine, ())) if periods[period]]
            chances = np.flatnonzero(rules.open_days(machine) & rules.by_day(periods))
            is_late = len(chances) and (not came or (came[0] - 1) // per_day > chances[0])
            if is_late and not rules.is_waived(rule.row, machine):
                yield f"{machine}: no vehicle arrives on day {chances[0] + 1} ({rule})"
            for item in items if came else ():
                if not any((machine, item, p) in pulls for p in range(came[0] + 1)):
                    yield f"{machine}: {item} is not pulled in period {came[0]} ({rule})"
