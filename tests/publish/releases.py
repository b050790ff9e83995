"""Small releases, and ways to publish them, for tests."""

import itertools
import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, date, datetime

from planning.domain.plan import Plan
from planning.domain.solution import Solution
from planning.domain.tables.plan import POSTED_PRICES, TOWERS, TRANSFERS
from planning.publish import Release, open_published, publish, solution_files
from tests.builders import make_network

DAY = date(2024, 3, 4)
PLAN = Plan(
    TOWERS.of([("Lobby", "Cola", 1, 7, 2)]),
    POSTED_PRICES.of([("Lobby", "Cola", 1, 7, 2.5)]),
    TRANSFERS.of([("Depot", "Lobby", 1, "Cola", 12, 20), ("Depot", "Lobby", 4, "Cola", 9)]),
)


def make_release(text="first", **given):
    """A release whose inputs and files all say `text`."""

    def files(version):
        return dict.fromkeys(["a.txt", "outlook/b.txt"], f"{text} {version}".encode())

    fields = {
        "day": DAY,
        "status": "planned",
        "as_of": datetime(2024, 3, 3, 22, tzinfo=UTC),
        "warnings": [],
        "inputs": {"telemetry": text},
        "cut_short": False,
        "details": {},
        "files": files,
    }
    return Release(**fields | given)


def release_of_plan(text="first", **given):
    """A release with real tables."""

    def files(version):
        return solution_files(make_network(), Solution(PLAN), version) | {
            "report.html": f"<h1>Report {text}</h1>".encode()
        }

    return make_release(text, **{"files": files} | given)


def current_text(store, **where):
    """What a reader finds, provided that all the files agree."""
    [text] = set(open_published(store, DAY, **where).read_all().values())
    return text.decode()


def at_call(number, function, fault):
    """`function`, with `fault` in place of one call."""
    calls = itertools.count(1)
    return lambda *args: (fault if next(calls) == number else function)(*args)


def race(store, *releases):
    """Publish at once, each having seen the same manifest."""
    start = threading.Barrier(len(releases), timeout=60)

    def publish_in_step(given):
        files = make_release(**given).files

        def files_once_all_are_ready(version):
            start.wait()
            return files(version)

        first_waits = at_call(1, files, files_once_all_are_ready)
        return publish(store, make_release(**given, files=first_waits))

    with ThreadPoolExecutor(len(releases)) as pool:
        return list(pool.map(publish_in_step, releases))
