"""From rows of rules.csv to the arrays that a solver obeys."""

import math

import numpy as np

from planning.domain.conflict import Conflict
from planning.domain.rules import Rule, RuleKind
from planning.optimize.rules.group_rules import UNTYPED, GroupRules
from planning.optimize.rules.rulebook import Rulebook, covered
from planning.optimize.rules.towers import TowerRules
from planning.optimize.rules.visits import compile_visits
from planning.simulate import NO_LIMIT, OFF_SALE, Array, Group, menu_place


def compile_rules(group: Group, book: Rulebook) -> tuple[GroupRules, list[Conflict]]:
    """The group's rules, and the contradictions that were settled by waiving one of them."""
    conflicts: list[Conflict] = []
    machines = range(len(group.machines))
    trip_allowed, windows = compile_visits(group, book, conflicts)
    tower_type, type_slots = _tower_types(group, book)
    towers = [TowerRules(group, m, book, tower_type, type_slots[m]) for m in machines]
    conflicts += [conflict for rules in towers for conflict in rules.conflicts]
    required = np.stack([rules.required for rules in towers], axis=1)
    banned = np.stack([rules.banned for rules in towers], axis=1)
    ruled_price = np.stack([_ruled_prices(group, book, m, conflicts) for m in machines], axis=1)
    cautious = np.array([machine in book.cautious for machine in group.machines])
    day_starts = np.arange(group.calendar.periods) % group.calendar.periods_per_day == 0
    by_clock = (book.price_changes == "period") | (day_starts & (book.price_changes == "day"))
    rules = GroupRules(
        trip_allowed=trip_allowed,
        windows=windows,
        least_towers=np.stack([rules.least for rules in towers], axis=1),
        most_towers=np.stack([rules.most for rules in towers], axis=1),
        frozen=np.stack([rules.frozen for rules in towers]),
        most_swaps=np.stack([rules.most_swaps for rules in towers]),
        tower_type=tower_type,
        type_slots=type_slots,
        least_load=(required - group.opening_stock[:, :, None]).clip(0),
        most_load=np.maximum(_sold_while_fresh(group, book), required[..., None]),
        fill_up=cautious,
        banned=banned,
        ruled_price=ruled_price,
        may_reprice=~cautious[:, None] & by_clock,
        reprice_at_visit=~cautious & (book.price_changes == "visit"),
        may_pause=~cautious & (book.price_changes == "period"),
        remote_prices=book.remote_prices,
    )
    return rules, conflicts


def _tower_types(group: Group, book: Rulebook) -> tuple[Array, Array]:
    of_item = [book.item_types.get(item) for item in group.items]
    types = sorted(filter(None, set(of_item)))
    slots = np.repeat(group.towers[:, None], len(types), axis=1)
    for m, machine in enumerate(group.machines):
        if machine in book.slot_types:
            blocked = [jam.blocks for jam in group.jams[m]]
            slots[m] = [book.slot_types[machine][name] - blocked.count(name) for name in types]
    return np.array([types.index(name) if name else UNTYPED for name in of_item], np.int64), slots


def _ruled_prices(group: Group, book: Rulebook, m: int, conflicts: list[Conflict]) -> Array:
    machine = group.machines[m]
    ruled = np.full(group.shape[::2], OFF_SALE)
    obeyed: list[Rule] = []
    for rule in book.rules.at(machine, RuleKind.PRICE):
        cells = covered(rule, group)
        place = menu_place(group.prices[:, m], np.full(len(group.items), rule.value))[:, None]
        unlisted = cells & (place == OFF_SALE)
        clash = cells & (ruled != OFF_SALE) & (ruled != place)
        if unlisted[:, : group.horizon].any():
            cause = "price sets a price that prices.csv does not allow"
            conflicts.append(Conflict.at(machine, rule, [], cause))
        elif clash[:, : group.horizon].any():
            against = [other for other in obeyed if (covered(other, group) & clash).any()]
            conflicts.append(Conflict.at(machine, rule, against, "an item is given two prices"))
        else:
            ruled = np.where(cells & (ruled == OFF_SALE), place, ruled)
            obeyed.append(rule)
    return ruled


def _sold_while_fresh(group: Group, book: Rulebook) -> Array:
    """(K, M, T, P) the demand expected within an item's shelf life, at each price."""
    units = np.full(group.mean.shape, NO_LIMIT)
    starts, lap = np.arange(group.calendar.periods), group.calendar.periods
    if group.day_factors is None:  # then the days past the horizon only repeat it
        starts, lap = group.echo(starts), group.horizon
    for k, item in enumerate(group.items):
        if item in book.shelf_life:
            life = math.ceil(book.shelf_life[item] * group.calendar.periods_per_day)
            laps, rest = divmod(life, lap)
            mean = group.mean[k, :, :lap]
            so_far = np.concatenate([0 * mean[:, :1], mean, mean], axis=1).cumsum(axis=1)
            expected = laps * so_far[:, [lap]] + so_far[:, starts + rest]
            units[k] = np.minimum(expected - so_far[:, starts] + 1e-6, NO_LIMIT)
    return units
