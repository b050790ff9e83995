"""From a problem to its solution: split the fleet, solve each group, share out stops and vans."""

import math
import time
from collections import Counter, defaultdict
from dataclasses import replace
from functools import partial

from planning.domain.conflict import Conflict, merged
from planning.domain.plan import Plan
from planning.domain.problem import Problem
from planning.domain.rules import RULE_FORMS
from planning.domain.solution import Solution
from planning.highs import count_cores
from planning.optimize.assembly import assemble
from planning.optimize.depots.rationing import Rationing
from planning.optimize.group_planner import (
    Grants,
    GroupRequest,
    PlanAgain,
    Results,
    SolveSettings,
    TripKey,
)
from planning.optimize.options import Options
from planning.optimize.rules import Rulebook, compile_rules
from planning.optimize.shards import estimate_work, share_of
from planning.optimize.shared_limits import LimitAllocator, Quota, limits_in_force
from planning.optimize.vans.dispatch import Dispatch
from planning.optimize.workers import WorkerPool
from planning.scenarios import Scenarios, generate
from planning.simulate import Fleet

# Under a shared limit, the first pass and the master problem end at these shares of the time.
FIRST_PASS_SHARE, MASTER_SHARE = 0.45, 0.6
STOPS_SHARE = 0.7  # and the pass after it at this share, where vans are still to be routed
LOADING_PASSES, LOADING_SECONDS = 3, 5  # kept back from routing, to plan the visits that it chose
ASSEMBLY_SECONDS_PER_MACHINE = 3e-4


def solve(
    problem: Problem, scenarios: Scenarios, options: Options, shard: int = 0, shards: int = 1
) -> Solution:
    """One shard's plan. Merging all the shards gives the plan that a single shard would.

    The plan has towers, prices, transfers and any routes for the whole horizon, but no slots.
    Beside it are a `VISIT_VALUES` row for each visit and a `METHODS` row for each machine.
    """
    began = time.monotonic()
    fleet, book = Fleet(problem), Rulebook(problem.network, options.cautious, problem.trials)
    work = estimate_work(fleet, options.rolling)
    groups = share_of(fleet, book, work, shard, shards)
    settings = SolveSettings(book, scenarios, options.solvers, options.effort, options.rolling)
    announced = _announced(options.previous)
    seconds = math.inf if options.time_limit is None else options.time_limit
    seconds -= ASSEMBLY_SECONDS_PER_MACHINE * sum(map(len, groups))

    jobs = options.jobs or count_cores()
    vans = Dispatch(fleet, groups, options, scenarios.seed)
    depots = Rationing(problem, fleet, groups)

    def solve_groups(grants: Grants, share: float = 1) -> Results:
        def request(i: int) -> GroupRequest:
            group = fleet.group(groups[i])
            trips = frozenset().union(*(announced.get(name, ()) for name in group.machines))
            return vans.attach(GroupRequest(group, trips, grants[i], depots.rations.get(i)))

        sizes = {i: work[groups[i]] for i in grants}
        return WorkerPool(request, sizes, settings, began + share * seconds).run(jobs)

    is_limited = bool(limits_in_force(book) or depots.supply)
    results = solve_groups(dict.fromkeys(range(len(groups))), FIRST_PASS_SHARE if is_limited else 1)
    first_pass = time.monotonic() - began
    again = partial(solve_groups, share=STOPS_SHARE if vans.territories else 1)
    depots.share(results, again, began + FIRST_PASS_SHARE * seconds)
    _share_stops(results, again, began + MASTER_SHARE * seconds)
    if vans.territories:
        left = began + seconds - time.monotonic()
        kept_back = min(left / 2, LOADING_PASSES * first_pass + LOADING_SECONDS)
        vans.route(results, jobs, began + seconds - (kept_back if math.isfinite(left) else 0))
        depots.follow_vans(vans.stops())
        vans.load(results, solve_groups, began + seconds - first_pass)
    depots.settle(results, solve_groups)
    solution = assemble([results[i] for i in sorted(results)], problem, scenarios.estimate)
    return depots.finish(vans.finish(solution))


def par_solution(
    problem: Problem, cautious: frozenset[str] = frozenset(), due: frozenset[str] | None = None
) -> Solution:
    """Keep the layout and fill up, within the rules. It needs no solver and no other process.

    Machines are refilled when they run low; or, on the first day, if `due` names them.
    """
    fleet, options = Fleet(problem), Options()
    groups = fleet.linked()
    settings = SolveSettings(
        Rulebook(problem.network, cautious), generate(problem, 0), options.solvers, 1, False
    )

    vans = Dispatch(fleet, groups, options, seed=0)
    depots = Rationing(problem, fleet, groups)

    def plan_groups(grants: Grants) -> Results:
        def request(i: int) -> GroupRequest:
            group, rations = fleet.group(groups[i]), depots.rations.get(i)
            return vans.attach(GroupRequest(group, granted=grants[i], rations=rations))

        return {i: request(i).planner(settings).par(due) for i in grants}

    results = plan_groups(dict.fromkeys(range(len(groups))))
    depots.share(results, plan_groups)
    _share_stops(results, plan_groups, math.inf, optimise=False)
    if vans.territories:
        vans.route(results, jobs=1, deadline=math.inf, is_plain=True)
        depots.follow_vans(vans.stops())
        vans.load(results, plan_groups, math.inf)
    depots.settle(results, plan_groups)
    solution = assemble([results[i] for i in sorted(results)], problem, scenarios=0)
    return depots.finish(vans.finish(solution))


def find_conflicts(problem: Problem) -> list[Conflict]:
    """The rules that contradict each other, or that the network makes impossible."""
    if not any(RULE_FORMS[rule.kind].can_conflict for rule in problem.network.rule_list):
        return []
    fleet, book = Fleet(problem), Rulebook(problem.network)
    groups = (fleet.group(members) for members in fleet.linked())
    return merged(conflict for group in groups for conflict in compile_rules(group, book)[1])


def _share_stops(
    results: Results, plan_again: PlanAgain, deadline: float, optimise: bool = True
) -> None:
    """Where the groups' plans need too many stops, ration them and plan those groups again."""
    grants: Grants = {}
    hurried = {i for i, result in results.items() if result.cut_short}
    for rivals in _rivals(results):
        claims = [claim for i in rivals if (claim := results[i].claim)]
        allocator = LimitAllocator(claims, deadline)
        for i, claim, granted in zip(rivals, claims, allocator.allocate(optimise), strict=True):
            if not granted[list(claim.wanted)].all():
                grants[i] = granted
        if allocator.cut_short:
            hurried.update(rivals)
    results |= plan_again(grants)
    results |= {i: replace(results[i], cut_short=True) for i in hurried}


def _rivals(results: Results) -> list[list[int]]:
    """The sets of groups that share limits, where their plans exceed one."""
    claims = {i: claim for i in sorted(results) if (claim := results[i].claim)}
    usage: Counter[Quota] = Counter()
    tied: dict[str, set[str]] = {}  # the depots and routes that some group has in common
    for claim in claims.values():
        usage.update(claim.usage(claim.wanted))
        names = set().union(*(tied.get(name, {name}) for name, _ in claim.limits))
        tied |= dict.fromkeys(names, names)
    rivals, exceeded = defaultdict(list), set()
    for i, claim in claims.items():
        key = min(tied[next(iter(claim.limits))[0]])
        rivals[key].append(i)
        if any(usage[stop] > most for stop, most in claim.limits.items()):
            exceeded.add(key)
    return [rivals[key] for key in sorted(exceeded)]


def _announced(previous: Plan | None) -> dict[str, set[TripKey]]:
    """Last night's trips by destination."""
    by_destination: dict[str, set[TripKey]] = defaultdict(set)
    if previous is not None:
        trips = previous.transfers[["origin", "destination", "arrival_period"]].drop_duplicates()
        for trip in trips.itertuples(index=False, name=None):
            by_destination[trip[1]].add(trip)
    return by_destination
