import math

from planning.optimize.linked import pacing
from planning.optimize.linked.annealing import Mix


class TimedSearch:
    """Stands in for a search that takes a second for each million units of work."""

    def __init__(self):
        self.work, self.heats = 0, []

    def run(self, work, heat, _):
        self.work += work
        self.heats.append(heat)


def cooled(monkeypatch, seconds):
    search = TimedSearch()
    monkeypatch.setattr(pacing, "monotonic", lambda: search.work / 1e6)
    return search, pacing.cool(search, 100_000_000, (1, 0.01), Mix(0, 0, 0), seconds)


def test_enough_time_makes_no_difference(monkeypatch):
    (free, _), (timed, hurried) = cooled(monkeypatch, math.inf), cooled(monkeypatch, 115)
    assert not hurried
    assert timed.heats == free.heats and timed.work == 100_000_000


def test_a_late_search_ends_cold_and_in_time(monkeypatch):
    search, hurried = cooled(monkeypatch, 30)
    assert hurried
    assert search.work / 1e6 <= 30
    assert search.heats[-1] < 0.012
