"""What the vans cannot do, in the operator's words."""

from collections.abc import Iterator

import numpy as np

from planning.domain.network import Network
from planning.domain.notices import Cause, Notice, some_of
from planning.domain.roads import DAY_MINUTES
from planning.domain.rules import Rule, RuleKind
from planning.optimize.vans.routing import RoutingResult
from planning.optimize.vans.territory import Territory


def obstacles(territory: Territory, m: int) -> tuple[str, ...]:
    """For each day, why no van would come to a machine that needs one."""
    streets, days = territory.streets, len(territory.streets.most_stops)
    if not territory.fits_alone[m].any():
        there = streets.legs[streets.home, streets.spot[m], 1]
        if (there + streets.legs[streets.spot[m], streets.home, 1] >= DAY_MINUTES).all():
            return ("no van can drive there and back",) * days
        return ("no van can work there within its opening hours and the van's shift",) * days
    able = territory.assigned[m] & territory.fits_alone[m]
    at_work = (streets.most_stops > 0) & (streets.depot_stops[:, streets.depot] > 0)
    reasons = {
        "the `van` rules leave no van that can work there": ~able.any(axis=1),
        "every van that could come is off": ~(able & at_work).any(axis=1),
    }
    full = "the vans' hours, stops or capacity are used up"
    return tuple(np.select(list(reasons.values()), list(reasons), full).tolist())


def absences(network: Network, territory: Territory) -> list[Rule]:
    """The rules that take a van or a depot out for a time, unlike those of every week."""
    return [
        rule
        for name in (*territory.vans, *territory.depots)
        for rule in network.rule_index.at(name, RuleKind.MAX_STOPS, RuleKind.CLOSED)
        if not rule.value and rule.location and not rule.weekdays and rule.days(network.calendar)
    ]


def routing_notices(
    network: Network, territory: Territory, routing: RoutingResult
) -> Iterator[Notice]:
    for m in np.flatnonzero(~territory.fits_alone.any(axis=1)).tolist():
        text = f"It gets no visit: {obstacles(territory, m)[0]}."
        yield Notice(level="warning", text=text, location=territory.machines[m], cause=Cause.RULES)
    if routing.waiting is None:
        return
    off = list(dict.fromkeys(str(rule.location) for rule in absences(network, territory)))
    late = territory.machines[routing.waiting.any(axis=1)]
    text = f"While {some_of(off)} {'is' if len(off) == 1 else 'are'} off, "
    text += f"these wait for another day: {some_of(late, 8)}." if len(late) else "no visit waits."
    if routing.waiting_cost is not None and round(routing.waiting_cost):
        text += f" That costs about {routing.waiting_cost:,.0f} {network.settings.currency}."
    yield Notice(level="warning" if len(late) else "note", text=text, cause=Cause.RULES)
