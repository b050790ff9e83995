"""What one group may take from the depots, and its plan within that."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from planning.domain.depots import DepotItem
from planning.domain.rules import RuleKind, Waiver
from planning.optimize.par import usual_demand
from planning.optimize.rules import GroupRules, Rulebook
from planning.simulate import DEPOT, NO_LIMIT, Array, Decisions, Group


@dataclass(frozen=True, eq=False)
class Rations:
    """Arrays are by day of the horizon, and count all the units shipped up to that day."""

    own: Mapping[DepotItem, Array]
    spare: Mapping[DepotItem, Array]  # on top, of every counted item; infinite once more can come
    scarce: frozenset[DepotItem]
    van_depots: Mapping[str, Sequence[str]]  # by machine and day
    first_day: int  # on which it asked for a delivery

    def steering(self, group: Group, rules: GroupRules) -> GroupRules:
        """Rules under which a solver counts on no more of a scarce item than the group gets."""
        units, depots = self._by_period(group), set(self._origins(group))
        scarce = [any((d, item) in self.scarce for d in depots) for item in group.items]
        is_short = (np.isfinite(units) & np.array(scarce)[:, None])[:, None]
        least_load = np.minimum(rules.least_load, units[:, None]).astype(np.int64)

        # A shortage passes, so it costs an item no tower. Nor is one given to what is not there.
        opening, least, most = (
            group.opening_towers[..., None],
            rules.least_towers,
            rules.most_towers,
        )
        needed = np.maximum(opening, least.max(axis=2, keepdims=True))
        most = np.where(is_short & (units[:, None] < 1), np.minimum(most, needed), most)
        kept = np.minimum(opening, np.minimum.accumulate(most, axis=2))
        needs_no_room = (least <= opening).all(axis=(0, 2), keepdims=True)
        least = np.where(is_short & needs_no_room, np.maximum(least, kept), least)

        most_load = rules.most_load
        if len(group.machines) == 1:  # linked machines may also get it from each other
            levels = np.maximum(self._levels(group, units)[:, None], least_load)
            levels = np.where(is_short, levels, NO_LIMIT).astype(np.int64)
            most_load = np.minimum(most_load, levels[..., None])
        return replace(
            rules, least_towers=least, most_towers=most, least_load=least_load, most_load=most_load
        )

    def cut(self, group: Group, rules: GroupRules, plan: Decisions) -> Decisions:
        """The plan within the rations, and without the visits that this leaves nothing to do."""
        origins, most = self._origins(group), self._by_trip(group)
        loads = plan.loads(group)
        shipped = loads.copy()
        for depot in set(origins[plan.used & (group.trips.origin == DEPOT)]):
            theirs = np.flatnonzero(origins == depot)
            so_far = loads[:, theirs].cumsum(axis=1)
            refused = np.maximum.accumulate((so_far - most[:, theirs]).clip(0), axis=1)
            shipped[:, theirs] = np.diff(so_far - refused, axis=1, prepend=0)
        if not (is_cut := shipped < loads).any():
            return plan
        plan = plan.copy()
        plan.quantity[is_cut] = shipped[is_cut]
        changes = plan.tower_changes(group)
        missed = rules.missed(plan.visited(group))
        for r in np.flatnonzero(is_cut.any(axis=0) & ~shipped.any(axis=0)):
            if not changes[:, group.trips.destination[r], group.trips.arrival[r]].any():
                plan.used[r] = False
                plan.used[r] = rules.missed(plan.visited(group)) != missed
        plan.price[:] = rules.lawful_prices(group, plan.price, plan.towers, plan.visited(group))
        return plan

    def _origins(self, group: Group) -> Array:
        """(R,) each trip's origin. For a van's stop, that is the van's depot."""
        trips, names = group.trips, group.trips.origin_name.copy()
        for r in np.flatnonzero(trips.by_van & (trips.arrival < group.horizon)):
            names[r] = self.van_depots[trips.destination_name[r]][trips.arrival[r]]
        return names

    def _by_trip(self, group: Group) -> Array:
        """(K, R) the most that a trip and the earlier ones from its depot may bring together."""
        origins, trips = self._origins(group), group.trips
        most = np.full((len(group.items), len(trips)), np.inf)
        for depot in set(origins[trips.origin == DEPOT]):
            theirs = (origins == depot) & (trips.arrival < group.horizon)
            days = trips.arrival[theirs] // group.calendar.periods_per_day
            for k, item in enumerate(group.items):
                if (key := (depot, item)) in self.spare:
                    most[k, theirs] = (self.spare[key] + self.own.get(key, 0))[days]
        return most

    def _by_period(self, group: Group) -> Array:
        """(K, T) the same from whichever depot has most for it that day."""
        per_day, supplies = group.calendar.periods_per_day, group.trips.origin == DEPOT
        most = np.zeros((group.calendar.days, len(group.items)))
        days = group.trips.arrival[supplies] // per_day
        np.maximum.at(most, days, self._by_trip(group).T[supplies])
        return most.T.repeat(per_day, axis=1)

    def _levels(self, group: Group, units: Array) -> Array:
        """(K, T) how far a visit can fill a lone machine, given what it will have sold."""
        mean, first = usual_demand(group)[0][:, 0], self.first_day * group.calendar.periods_per_day
        units = units.clip(max=NO_LIMIT)
        left = (group.opening_stock - (mean.cumsum(axis=1) - mean)).clip(0)
        levels = left + units
        for t in range(first + 1, group.horizon):
            levels[:, t] = (
                (levels[:, t - 1] - mean[:, t - 1]).clip(0) + units[:, t] - units[:, t - 1]
            )
        return np.where(units < 1, 0, np.ceil(levels).clip(0, NO_LIMIT))


def unsupplied_rules(
    group: Group, rules: GroupRules, book: Rulebook, plan: Decisions
) -> Iterator[Waiver]:
    """The must_stock rules whose goods a plan does not bring."""
    trips, loads = group.trips, plan.quantity * plan.used
    for m, t in np.argwhere(plan.visited(group)).tolist():
        brought = loads[:, (trips.destination == m) & (trips.arrival <= t)].sum(axis=1)
        for k in np.flatnonzero(brought < rules.least_load[:, m, t]):
            for rule in book.rules.at(group.machines[m], RuleKind.MUST_STOCK):
                if rule.item in (None, group.items[k]):
                    yield Waiver(rule.row, group.machines[m])
