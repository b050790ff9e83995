"""Spend a budget of work on a search, and hurry only if the deadline demands it."""

from time import monotonic

from planning.optimize.linked.annealing import Mix
from planning.optimize.linked.search import Search

WORK_PER_CALL = 500_000  # some hundredths of a second, between looks at the clock
FEWEST_CALLS = 20  # so that even a short search cools gradually
# A search that has got nowhere by the first share of its time skips ahead, to end by the second.
SLACK, LATEST = 0.25, 0.9


def cool(search: Search, work: int, heats: tuple[float, float], mix: Mix, seconds: float) -> bool:
    """Anneal from the first heat to the second. Returns whether time cut that short.

    A late search cools faster rather than stopping hot. It always does a little work, since
    that does most of the good.
    """
    began, (hot, cold) = monotonic(), heats
    calls = max(FEWEST_CALLS, work // WORK_PER_CALL)
    done, hurried, call = search.work, False, 0
    while call < calls:
        done += work // calls
        search.run(done - search.work, hot * (cold / hot) ** (call / calls), mix)
        call += 1
        used = (monotonic() - began) / seconds if seconds > 0 else 1.0
        due = int(calls * (used - SLACK) / (LATEST - SLACK))
        if call < min(calls, due):
            call, hurried = due, True
    return hurried
