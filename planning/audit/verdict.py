"""Runs every check over a plan."""

from collections.abc import Iterator

from planning.audit.cash import check_cash
from planning.audit.coils import check_coils
from planning.audit.dates import check_dates, check_pulls
from planning.audit.depots import check_depot_stock, check_orders
from planning.audit.in_force import RulesInForce
from planning.audit.jams import check_jams
from planning.audit.machine import MACHINE_CHECKS
from planning.audit.picks import check_picks
from planning.audit.recalls import check_recalls
from planning.audit.rounds import check_rounds
from planning.audit.rules import RULE_CHECKS, check_depots_and_routes
from planning.audit.shelf_life import check_shelf_life
from planning.audit.slots import check_swaps, check_tower_types
from planning.audit.tables import check_tables
from planning.audit.timeline import Timeline, timelines
from planning.domain.plan import Plan
from planning.domain.problem import Problem
from planning.domain.rules import Waiver


def find_violations(
    problem: Problem, plan: Plan, waivers: frozenset[Waiver] = frozenset()
) -> list[str]:
    """A sentence for each thing that is wrong with the plan; none if it can be carried out."""
    if unreadable := list(check_tables(problem, plan)):
        return unreadable
    rules = RulesInForce(problem.network, waivers)
    return [
        *check_depots_and_routes(rules, plan),
        *check_rounds(rules, plan),
        *(text for machine in timelines(problem, plan) for text in _check_machine(machine, rules)),
        *check_picks(problem, plan),
        *check_coils(problem, plan),
        *check_pulls(problem, plan),
        *check_dates(problem, plan, rules),
        *check_recalls(problem, plan, rules),
        *check_depot_stock(problem, plan),
        *check_orders(problem, plan),
        *check_cash(problem, plan, rules),
        *check_jams(problem, plan, rules),
        *check_shelf_life(problem, plan, rules),
        *check_swaps(problem, plan),
    ]


def _check_machine(machine: Timeline, rules: RulesInForce) -> Iterator[str]:
    for check in *MACHINE_CHECKS, check_tower_types:
        yield from (f"{machine.name}: {text}" for text in check(machine, rules))
    for rule, in_force in rules.at(machine.name):
        if check_rule := RULE_CHECKS.get(rule.kind):
            broken = check_rule(machine, rules, rule, in_force)
            yield from (f"{machine.name}: {text} ({rule})" for text in broken)
