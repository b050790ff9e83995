from dataclasses import replace

from planning.domain.notices import Cause, Notice
from planning.domain.tables.plan import METHODS
from planning.report.attention import for_driver, freshness, topics, verdict
from planning.report.stock import Basis
from tests.report.nights import lobby


def test_notices_with_the_same_words_are_told_once_and_the_gravest_first():
    notices = [
        Notice(level="note", text="Aside."),
        Notice(level="warning", text="Quiet.", location="M10"),
        Notice(level="hold", text="Stale.", location="M1"),
        Notice(level="warning", text="Quiet.", location="M9"),
        Notice(level="warning", text="The night failed.", cause=Cause.FALLBACK),
    ]
    assert [(topic.text, topic.machines) for topic in topics(notices)] == [
        ("The night failed.", []),
        ("Stale.", ["M1"]),
        ("Quiet.", ["M9", "M10"]),
        ("Aside.", []),
    ]


def test_a_backfill_never_says_that_it_can_be_carried_out():
    assert verdict(lobby(backfill=True), 0) == "A backfill: made after the fact, and never issued."


def test_a_search_that_was_cut_short_is_owned_up_to():
    data = lobby()
    solution = replace(data.solution, methods=METHODS.of([("Lobby", "Lobby", "par", True)]))
    assert "cut short" in verdict(replace(data, solution=solution), 0)
    assert "cut short" not in verdict(data, 0)


def test_freshness_gives_the_oldest_figure_of_each_kind():
    bases = [Basis("read", 2), Basis("read", 30), Basis("estimated", 100), Basis(None, None)]
    assert freshness(bases) == (
        "read at 2 machines (oldest 30 h), estimated at 1 machine (oldest 4 d), "
        "unconfirmed at 1 machine"
    )


def test_many_notices_of_one_cause_come_under_a_headline_after_worse_ones():
    prices = [
        Notice(level="warning", text=f"Item {n} is dear.", location=f"M{n}", cause=Cause.PRICES)
        for n in range(30)
    ]
    gap = Notice(level="warning", text="No sales came.", location="M1", cause=Cause.MISSING_DATA)
    first, second = topics([*prices, gap])
    assert first.text == "No sales came."
    assert (second.text, len(second.machines), len(second.parts)) == ("Prices need a look", 30, 30)


def test_a_driver_is_spared_the_offices_advice():
    office = Notice(level="warning", text="Edit prices.csv.", location="M1")
    driver = Notice(level="warning", text="Change the price.", location="M1", for_driver=True)
    assert for_driver([office, driver]) == ["Change the price."]
    [line] = for_driver([Notice(level="hold", text="Check the feed.", location="M1")])
    assert "in doubt" in line
