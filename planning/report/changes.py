"""How a night's plan differs from the last one, and what that is worth."""

from dataclasses import dataclass, replace

from planning.domain.calendar import WEEKDAYS
from planning.domain.network import Network
from planning.domain.rules import Rule
from planning.report.data import Previous, ReportData
from planning.report.differences import Difference, PlanComparison
from planning.report.wording import Wording, amount, short_date
from planning.scenarios.judging import ProfitDifference


@dataclass(frozen=True)
class Changes:
    against: str  # the plan that today's is compared with
    is_revision: bool
    rules: tuple[str, ...]
    tally: str
    differences: list[Difference]
    profit: float | None = None  # the change in expected profit, where both cover the same days
    profit_remark: str = ""  # its range, and what it can be put down to


def compare(data: ReportData, previous: Previous, wording: Wording) -> Changes:
    per_day, old = data.calendar.periods_per_day, previous.solution.plan
    elapsed, is_revision = (data.day - previous.day).days, previous.day == data.day
    days_left = int(old.towers["last_period"].to_numpy().max(initial=0)) // per_day - elapsed
    shared = replace(data.calendar, days=min(data.calendar.days, max(1, days_left)))
    old = old.rolled(elapsed * per_day * (days_left > 0), shared.periods)
    comparison = PlanComparison(old, data.solution.plan, shared, data.problem.network, is_revision)
    if is_revision:
        against = f"version {previous.version}"
    else:
        against = f"the {'outlook of' if days_left > 0 else 'plan for'} {short_date(previous.day)}"
    found = Changes(
        against, is_revision, previous.changed_rules, comparison.tally, comparison.differences
    )
    before, after = previous.solution.profits, data.solution.profits
    if not (is_revision and before.size and after.size and days_left == data.calendar.days):
        return found
    if before.size != after.size:  # the scenarios do not pair up, so there is no range
        before, after = before.mean(keepdims=True), after.mean(keepdims=True)
    gain, low, high = ProfitDifference.between(before, after)
    if (gain > 0 and previous.allowed_more) or (gain < 0 and previous.allowed_less):
        looser, stricter = ("earlier", "new") if gain > 0 else ("new", "earlier")
        remark = (
            f"The {stricter} plan earns {wording.money(abs(gain))} more within the horizon, but "
            f"the {looser} rules allow it too, so the rules make no difference."
        )
        return replace(found, profit=0.0, profit_remark=remark)
    remarks = [f"In 9 scenarios of 10, {amount(low)} to {wording.money(high)}."] * (low < high)
    remarks += ["New telemetry is part of the difference."] * previous.had_other_data
    return replace(found, profit=gain, profit_remark=" ".join(remarks))


def changed_rules(old: Network, new: Network) -> tuple[str, ...]:
    before, after = ([rule_in_words(rule) for rule in n.rule_list] for n in (old, new))
    return (
        *(f"Added: {rule}" for rule in after if rule not in before),
        *(f"Removed: {rule}" for rule in before if rule not in after),
    )


def rule_in_words(rule: Rule) -> str:
    dates = [
        rule.first_date and f"from {rule.first_date}",
        rule.last_date and f"to {rule.last_date}",
    ]
    if rule.first_date and rule.first_date == rule.last_date:
        dates = [f"on {rule.first_date}"]
    parts = (
        rule.kind,
        None if rule.value is None else f"{rule.value:g}",
        rule.item,
        rule.location and f"at {rule.location}",
        *dates,
        rule.weekdays and "on " + " ".join(WEEKDAYS[day] for day in sorted(rule.weekdays)),
    )
    return " ".join(str(part) for part in parts if part)
