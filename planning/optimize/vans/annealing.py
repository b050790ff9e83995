"""The search across days: take some machines out of every round, and put each back at its best.

Axes are M machines, D days, V vans and L fill levels. A machine's visits are a path through
*slots*: slot 0 is its opening state and slot d + 1 a visit on day d. Going on to day D means that
no further visit falls within the horizon.

A *span* sums up consecutive stops as their least duration, and the earliest and latest start at
which they take no longer. Two spans join in constant time, so any insertion is timed at once.

The compiled functions share this file because Numba's cache does not notice changes in others.
"""

import numpy as np

from planning.jit import njit
from planning.optimize.vans.state import NONE, Journal, Rounds, Scratch, Stakes, Streets
from planning.simulate import Array

Span = tuple[float, float, float]

TINY = 1e-6
HARD = 1e15  # the price of overloading a van where that is not to be tried at all
MOST_NEIGHBOURS = 14  # machines in an ordinary move, before their sites are completed
WHOLE_ROUND_CHANCE, FAVOURED_DAY_CHANCE = 0.03, 0.4
MOVES_BETWEEN_PRICES, PRICE_STEP = 50, 1.15


@njit(cache=True)
def anneal(
    streets: Streets,
    stakes: Stakes,
    rounds: Rounds,
    best: Rounds,
    journal: Journal,
    scratch: Scratch,
    moves: int,
    heat: float,
    overload_price: float,
    seed: int,
) -> float:
    """Make moves on `rounds`, and keep in `best` the best that overloads no van.

    Overloading is allowed at a price, which is returned. It moves so that half the time none is.
    """
    np.random.seed(seed)
    worth, overload = total(streets, rounds)
    best_worth, best_overload = total(streets, best)
    if best_overload > TINY:
        best_worth = -np.inf
    fitting = overloading = 0
    for move in range(moves):
        count = _choose_machines(streets, rounds, scratch)
        _reinsert(streets, stakes, rounds, journal, scratch, count, overload_price, True)
        new_worth, new_overload = total(streets, rounds)
        gain = new_worth - worth - overload_price * (new_overload - overload)
        if gain > heat * np.log(np.random.random()):
            worth, overload = new_worth, new_overload
            if overload <= TINY and worth > best_worth + TINY:
                best_worth = worth
                copy_rounds(rounds, best)
        else:
            _undo(streets, rounds, journal, scratch, count)
        fitting, overloading = fitting + (overload <= TINY), overloading + (overload > TINY)
        if move % MOVES_BETWEEN_PRICES == MOVES_BETWEEN_PRICES - 1 and overload_price < HARD:
            overload_price *= PRICE_STEP if overloading > fitting else 1 / PRICE_STEP
            overload_price = max(overload_price, TINY)
            fitting = overloading = 0
    return overload_price


@njit(cache=True)
def settle(
    streets: Streets, stakes: Stakes, rounds: Rounds, journal: Journal, scratch: Scratch
) -> None:
    """Give each machine in turn its best visits, which also works out its loads and its worth."""
    scratch.banned[:] = NONE
    for m in range(len(streets.spot)):
        scratch.chosen[0] = m
        _reinsert(streets, stakes, rounds, journal, scratch, 1, HARD, False)


@njit(cache=True)
def total(streets: Streets, rounds: Rounds) -> tuple[float, float]:
    """What the visits are worth less the rounds' cost, and how far vans are overloaded."""
    worth, overload = rounds.worth.sum() - rounds.cost.sum(), 0.0
    for d in range(rounds.length.shape[0]):
        for v in range(rounds.length.shape[1]):
            overload += max(0.0, rounds.load[d, v] - streets.capacity[v])
    return worth, overload


@njit(cache=True)
def copy_rounds(source: Rounds, target: Rounds) -> None:
    """All but the spans, which `retime` gives again."""
    for d in range(source.length.shape[0]):
        for v in range(source.length.shape[1]):
            target.length[d, v], target.cost[d, v] = source.length[d, v], source.cost[d, v]
            target.load[d, v] = source.load[d, v]
            for i in range(source.length[d, v]):
                target.stops[d, v, i] = source.stops[d, v, i]
    for m in range(len(source.worth)):
        target.worth[m] = source.worth[m]
        for d in range(source.length.shape[0]):
            target.van[m, d], target.brought[m, d] = source.van[m, d], source.brought[m, d]


@njit(cache=True)
def retime(streets: Streets, rounds: Rounds, d: int, v: int) -> None:
    """Work out a round's spans, load and cost, which is infinite if it cannot be driven."""
    legs, spot, service, window = streets.legs, streets.spot, streets.service, streets.window
    stops, before, after = rounds.stops[d, v], rounds.before[d, v], rounds.after[d, v]
    count, home = rounds.length[d, v], streets.home[v]
    at_depot = 0.0, streets.shift[v, 0], streets.shift[v, 1]

    span, here, km, busy, load = at_depot, home, 0.0, 0.0, 0.0
    before[0, 0], before[0, 1], before[0, 2] = span
    for i in range(count):
        m = stops[i]
        minutes = legs[here, spot[m], 1]
        km, busy = km + legs[here, spot[m], 0], busy + minutes + service[m]
        span = _join(span, minutes, (service[m], window[m, v, 0], window[m, v, 1]))
        before[i + 1, 0], before[i + 1, 1], before[i + 1, 2] = span
        here, load = spot[m], load + rounds.brought[m, d]
    km, busy = km + legs[here, home, 0], busy + legs[here, home, 1]
    duration, leaves, _ = _join(span, legs[here, home, 1], at_depot)

    span, here = at_depot, home
    after[count, 0], after[count, 1], after[count, 2] = span
    for i in range(count - 1, -1, -1):
        m = stops[i]
        span = _join((service[m], window[m, v, 0], window[m, v, 1]), legs[spot[m], here, 1], span)
        after[i, 0], after[i, 1], after[i, 2] = span
        here = spot[m]

    per_km, per_minute, per_day = streets.rates[v, 0], streets.rates[v, 1], streets.rates[v, 2]
    cost = per_day * (count > 0) + per_km * km + per_minute * duration
    rounds.cost[d, v] = cost if duration < np.inf else np.inf
    rounds.load[d, v], rounds.leaves[d, v] = load, leaves
    rounds.duration[d, v], rounds.waits[d, v] = duration, duration - busy


@njit(cache=True, inline="always")
def _join(first: Span, minutes: float, second: Span) -> Span:
    """One span after another, with a drive between. Its duration is infinite if it is too late."""
    (length, earliest, latest), (next_length, next_earliest, next_latest) = first, second
    lead = length + minutes
    if not earliest + lead <= next_latest + TINY:
        return np.inf, earliest, latest
    wait = max(0.0, next_earliest - lead - latest)
    start = max(earliest, next_earliest - lead) - wait
    return lead + wait + next_length, start, min(latest, next_latest - lead)


@njit(cache=True)
def _choose_machines(streets: Streets, rounds: Rounds, scratch: Scratch) -> int:
    """Fill `chosen` with a few neighbouring sites or a whole round, in random order."""
    chosen, near, spot = scratch.chosen, streets.near, streets.spot
    seed, count = np.random.randint(len(spot)), 0
    scratch.banned[:] = NONE
    d = np.random.randint(rounds.length.shape[0])
    v = rounds.van[seed, d]
    if v != NONE and np.random.random() < WHOLE_ROUND_CHANCE * rounds.length.shape[0] / 3:
        count = rounds.length[d, v]
        chosen[:count] = rounds.stops[d, v, :count]
        if np.random.random() < 0.5:
            scratch.banned[0], scratch.banned[1] = d, v
    else:
        wanted = 1 + np.random.randint(MOST_NEIGHBOURS)
        skipping = 0.5 * np.random.random() * (np.random.random() < 0.5)
        is_taken, last = True, spot[seed]
        for m in near[seed]:
            if spot[m] != last:
                if count >= wanted:
                    break
                is_taken, last = np.random.random() >= skipping, spot[m]
            if is_taken:
                chosen[count], count = m, count + 1
    for i in range(1, count):
        j = np.random.randint(i + 1)
        chosen[i], chosen[j] = chosen[j], chosen[i]
    return count


@njit(cache=True)
def _reinsert(
    streets: Streets,
    stakes: Stakes,
    rounds: Rounds,
    journal: Journal,
    scratch: Scratch,
    count: int,
    overload_price: float,
    at_random: bool,
) -> None:
    """Take the chosen machines out, and put them back one by one.

    A machine pays only a share of its drive while neighbours are still to come, who may share it.
    Otherwise none would be the first to go to a far site, or to start a round.
    """
    chosen, share, days = scratch.chosen, scratch.share, rounds.length.shape[0]
    _take_out(streets, rounds, journal, chosen[:count])
    trust = np.random.random() * at_random
    trust_in_others = trust * np.random.random() ** 2
    favoured = np.random.randint(days) if np.random.random() < FAVOURED_DAY_CHANCE else NONE
    for i in range(count):
        m, sharers = chosen[i], 1.0
        for other in chosen[i + 1 : count]:
            sharers += trust if streets.spot[other] == streets.spot[m] else trust_in_others
        share[:] = 1 / sharers
        if favoured != NONE and at_random:
            share[favoured] = 1 / (sharers + trust * (count - 1 - i))
        _price_stops(streets, stakes, rounds, scratch, m)
        if not _best_path(streets, stakes, rounds, scratch, m):
            _best_path_with_levels(streets, stakes, rounds, scratch, m, overload_price)
        _put_in(streets, stakes, rounds, journal, scratch, m)


@njit(cache=True)
def _take_out(streets: Streets, rounds: Rounds, journal: Journal, machines: Array) -> None:
    journal.length[:] = NONE
    for i, m in enumerate(machines):
        journal.worth[i] = rounds.worth[m]
        for d in range(rounds.length.shape[0]):
            v = journal.van[i, d] = rounds.van[m, d]
            journal.brought[i, d] = rounds.brought[m, d]
            if v != NONE and not (d == 0 and streets.is_packed[m]):
                _note(rounds, journal, d, v)
                rounds.van[m, d], rounds.brought[m, d] = NONE, 0.0
    for d in range(rounds.length.shape[0]):
        for v in range(rounds.length.shape[1]):
            if journal.length[d, v] != NONE:
                kept = 0
                for m in journal.stops[d, v, : journal.length[d, v]]:
                    if rounds.van[m, d] == v:
                        rounds.stops[d, v, kept], kept = m, kept + 1
                rounds.length[d, v] = kept
                retime(streets, rounds, d, v)


@njit(cache=True, inline="always")
def _note(rounds: Rounds, journal: Journal, d: int, v: int) -> None:
    if journal.length[d, v] == NONE:
        journal.length[d, v] = rounds.length[d, v]
        for i in range(rounds.length[d, v]):
            journal.stops[d, v, i] = rounds.stops[d, v, i]


@njit(cache=True)
def _undo(streets: Streets, rounds: Rounds, journal: Journal, scratch: Scratch, count: int) -> None:
    for i in range(count):
        m = scratch.chosen[i]
        rounds.worth[m] = journal.worth[i]
        for d in range(rounds.length.shape[0]):
            rounds.van[m, d], rounds.brought[m, d] = journal.van[i, d], journal.brought[i, d]
    for d in range(rounds.length.shape[0]):
        for v in range(rounds.length.shape[1]):
            if journal.length[d, v] != NONE:
                rounds.length[d, v] = journal.length[d, v]
                for i in range(journal.length[d, v]):
                    rounds.stops[d, v, i] = journal.stops[d, v, i]
                retime(streets, rounds, d, v)


@njit(cache=True)
def _price_stops(
    streets: Streets, stakes: Stakes, rounds: Rounds, scratch: Scratch, m: int
) -> None:
    """For each day and van, the cheapest place for a stop at the machine, and its price."""
    legs, spot, stops, counts = streets.legs, streets.spot, rounds.stops, rounds.length
    before, after, price, place = rounds.before, rounds.after, scratch.price, scratch.place
    there, service = spot[m], streets.service[m]
    price[:] = np.inf
    for d in range(counts.shape[0]):
        if d == 0 and streets.is_packed[m]:
            price[d, rounds.van[m, d]] = 0.0
            continue
        for v in range(counts.shape[1]):
            count, is_banned = counts[d, v], d == scratch.banned[0] and v == scratch.banned[1]
            if is_banned or not stakes.may_serve[m, d, v] or count >= streets.most_stops[d, v]:
                continue
            depot, leaving = streets.depot[v], 0
            for other in range(counts.shape[1]):
                leaving += counts[d, other] * (streets.depot[other] == depot)
            if leaving >= streets.depot_stops[d, depot] or rounds.cost[d, v] == np.inf:
                continue
            per_km, per_minute, home = streets.rates[v, 0], streets.rates[v, 1], streets.home[v]
            work = service, streets.window[m, v, 0], streets.window[m, v, 1]
            cheapest, waits = np.inf, rounds.waits[d, v]
            duration = rounds.duration[d, v]
            for i in range(streets.made[v] if d == 0 else 0, count + 1):
                a = home if i == 0 else spot[stops[d, v, i - 1]]
                b = home if i == count else spot[stops[d, v, i]]
                driving = per_km * (legs[a, there, 0] + legs[there, b, 0] - legs[a, b, 0])
                to, on = legs[a, there, 1], legs[there, b, 1]
                if driving + per_minute * (to + service + on - legs[a, b, 1] - waits) < cheapest:
                    span = _join(
                        (before[d, v, i, 0], before[d, v, i, 1], before[d, v, i, 2]), to, work
                    )
                    length = _join(
                        span, on, (after[d, v, i, 0], after[d, v, i, 1], after[d, v, i, 2])
                    )[0]
                    cost = driving + per_minute * (length - duration)
                    if length < np.inf and cost < cheapest:
                        cheapest, place[d, v] = cost, i
            own = per_minute * service
            shared = cheapest + streets.rates[v, 2] * (count == 0) - own
            price[d, v] = own + shared * scratch.share[d] - stakes.bonus[m, d, v]


@njit(cache=True)
def _best_path(streets: Streets, stakes: Stakes, rounds: Rounds, scratch: Scratch, m: int) -> bool:
    """The best visits if each could bring what it likes. Returns whether the vans have room."""
    worth, previous, days = scratch.worth[:, 0], scratch.previous[:, 0, 0], rounds.length.shape[0]
    best_value, van, level = stakes.best_value[m], scratch.van, scratch.level
    worth[0] = 0.0
    for b in range(days + 1):
        price = 0.0
        if b < days:
            van[b] = scratch.price[b].argmin()
            price = scratch.price[b, van[b]]
        worth[b + 1], previous[b + 1] = -np.inf, 0
        if price < np.inf:
            for a in range(b + 1):
                if worth[a] + best_value[a, b] - price > worth[b + 1]:
                    worth[b + 1], previous[b + 1] = worth[a] + best_value[a, b] - price, a

    level[:], slot = NONE, days + 1
    while slot > 0:
        level[previous[slot]] = stakes.best_level[m, previous[slot], slot - 1]
        slot = previous[slot]
    a = 0
    for d in range(days):
        if level[d + 1] != NONE:
            load = stakes.full[m, d + 1, level[d + 1]] - stakes.left[m, a, level[a], d]
            if load > max(0.0, streets.capacity[van[d]] - rounds.load[d, van[d]]) + TINY:
                return False
            a = d + 1
    return True


@njit(cache=True)
def _best_path_with_levels(
    streets: Streets,
    stakes: Stakes,
    rounds: Rounds,
    scratch: Scratch,
    m: int,
    overload_price: float,
) -> None:
    """The best visits and fill levels together, where a load depends on the visit before it."""
    worth, previous, price = scratch.worth, scratch.previous, scratch.price
    value, left, full = stakes.value[m], stakes.left[m], stakes.full[m]
    (days, vans), levels = price.shape, full.shape[1]
    worth[:] = -np.inf
    worth[0, 0] = 0.0
    for b in range(days + 1):
        least = 0.0 if b == days else price[b].min()
        for a in range(b + 1 if least < np.inf else 0):
            for before in range(levels):
                so_far = worth[a, before] + value[a, before, b]
                for now in range(levels if b < days else 1):
                    if not so_far - least > worth[b + 1, now]:
                        continue
                    cheapest, van = 0.0, NONE
                    if b < days:
                        load, cheapest = full[b + 1, now] - left[a, before, b], np.inf
                        for v in range(vans):
                            over = load - max(0.0, streets.capacity[v] - rounds.load[b, v])
                            cost = price[b, v] + (overload_price * over if over > TINY else 0.0)
                            if cost < cheapest:
                                cheapest, van = cost, v
                    if so_far - cheapest > worth[b + 1, now]:
                        worth[b + 1, now] = so_far - cheapest
                        previous[b + 1, now, 0], previous[b + 1, now, 1] = a, before
                        previous[b + 1, now, 2] = van

    scratch.level[:], slot, now = NONE, days + 1, 0
    while slot > 0:
        if slot <= days:
            scratch.van[slot - 1] = previous[slot, now, 2]
        slot, now = previous[slot, now, 0], previous[slot, now, 1]
        scratch.level[slot] = now


@njit(cache=True)
def _put_in(
    streets: Streets, stakes: Stakes, rounds: Rounds, journal: Journal, scratch: Scratch, m: int
) -> None:
    level, days, a, worth = scratch.level, rounds.length.shape[0], 0, 0.0
    for d in range(days):
        if level[d + 1] == NONE:
            continue
        v = scratch.van[d]
        worth += stakes.value[m, a, level[a], d] + stakes.bonus[m, d, v]
        if not (d == 0 and streets.is_packed[m]):
            _note(rounds, journal, d, v)
            for i in range(rounds.length[d, v], scratch.place[d, v], -1):
                rounds.stops[d, v, i] = rounds.stops[d, v, i - 1]
            rounds.stops[d, v, scratch.place[d, v]] = m
            rounds.length[d, v] += 1
            load = stakes.full[m, d + 1, level[d + 1]] - stakes.left[m, a, level[a], d]
            rounds.van[m, d], rounds.brought[m, d] = v, max(0.0, load)
            retime(streets, rounds, d, v)
        a = d + 1
    rounds.worth[m] = worth + stakes.value[m, a, level[a], days]
