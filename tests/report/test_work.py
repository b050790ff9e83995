from dataclasses import replace

import pandas as pd

from planning.domain.tables.alerts import ALERTS
from planning.report import summary
from planning.report.digest import Digest
from tests.report.nights import AS_OF, fleet, lobby

FIRST, LAST = (f"Riverside Medical Center {n:04}" for n in (0, 5))
ITEM = "Salted caramel pretzels {:02}".format


def troubled():
    """Every machine counts none of items 0, 11 and 22. The first is visited, and the last not."""
    data, since = fleet(6, visited=5), AS_OF - pd.Timedelta(days=3)
    alerts = [(LAST, None, "silent", since, 31.4), (FIRST, "121", "jam", since, 4.5, ITEM(11))]
    return replace(data, problem=replace(data.problem, alerts=ALERTS.of(alerts)))


def test_faults_come_before_sell_outs_and_a_jam_is_not_one():
    broken, empty = Digest(troubled()).work
    assert broken.headline == "1 machine and 1 coil, 36 USD a day; 1 visited today"
    assert broken.chores == [
        (
            LAST,
            "Has neither sold nor reported since Thu 29 Feb: 31 USD a day.",
            "No visit planned.",
        ),
        (
            FIRST,
            f"Slot 121 ({ITEM(11)}) has not sold since Thu 29 Feb: 4.50 USD a day.",
            "Visit today.",
        ),
    ]
    assert empty.headline == "17 items at 6 machines; 5 visited today"
    assert empty.chores[-1][:2] == (FIRST, f"Out of {ITEM(0)}, {ITEM(22)}.")


def test_the_terminal_lists_the_work_before_the_visits():
    text = summary(troubled())
    assert text.index("\nBroken\n") < text.index("\nEmpty\n") < text.index("\nVisits\n")
    assert "Broken" not in summary(lobby())


def test_a_phones_first_screen_has_the_work_and_the_first_visit(open_report):
    page = open_report(troubled(), 390)
    work, visit, profit = (
        page.locator(part).first.bounding_box() for part in ("#work", ".sheet", "#profit")
    )
    assert work["y"] < visit["y"] < profit["y"]
    assert visit["y"] + visit["height"] < 667
