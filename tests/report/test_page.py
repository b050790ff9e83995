from dataclasses import replace

import pytest

from planning.domain.notices import Notice
from planning.domain.plan import Plan
from planning.domain.solution import Solution
from planning.domain.tables.plan import PRICE_ADVICE
from planning.report import Previous
from planning.report.digest import Digest
from planning.report.page import to_html
from tests.builders import make_problem
from tests.report.nights import DAY, PROFITS, fleet, hourly, lobby, make_report_data

PHONE, DESKTOP = 360, 1280
MARKUP = "</title></script><img src=x onerror=alert(1)>&amp; \"' {{7*7}}"


def unfold(page):
    page.evaluate("for (const fold of document.querySelectorAll('details')) fold.open = true")


def text_of(page, selector):
    return " ".join(page.locator(selector).first.inner_text().split())


def search(page, query):
    page.get_by_role("searchbox").fill(query)
    page.get_by_role("status").filter(has_text=query).wait_for()


def test_the_first_screen_of_a_phone_says_what_needs_attention(open_report):
    hold = Notice(level="hold", location="Lobby", text="No reading for 3 days.")
    page = open_report(lobby(status="partial", notices=(hold,)), PHONE)
    assert text_of(page, ".verdict") == "Partial 1 machine has doubtful data and a cautious plan."
    assert "Held back Lobby No reading for 3 days." in text_of(page, "#attention")
    assert "1,500 USD Between 1,050 and 1,950 USD" in text_of(page, "#profit")
    link = page.locator("#work").get_by_role("link", name="1 warning").bounding_box()
    assert link["y"] + link["height"] < page.viewport_size["height"]
    assert "held back" in text_of(page, ".sheet > summary")


@pytest.mark.parametrize("width", [PHONE, DESKTOP])
def test_nothing_is_wider_than_the_screen(open_report, width):
    for data in (hourly(), lobby(machine="M" * 90, gum="G" * 90, route="R" * 90)):
        page = open_report(data, width)
        unfold(page)
        assert page.evaluate("document.documentElement.scrollWidth") == width


def test_a_visit_opens_into_its_sheet_without_a_script(open_report):
    page = open_report(lobby(), java_script_enabled=False)
    assert not page.locator(".picks").is_visible()
    page.locator(".sheet > summary").click()
    sheet = text_of(page, ".sheet")
    assert "Cola runs out on Tuesday Gum is new 28 1 +42 USD" in sheet
    assert "Price Gum at 0.75 USD" in sheet
    assert "☐ 9 Cola 8 10 ≈3 read 2 h ☐ 10 Chips out: bring back (up to 5). In: Gum 12 12" in sheet
    towers = page.locator("figure li").all()
    assert [tower.get_attribute("class") for tower in towers] == [
        "b3 a10",
        "b0 a10 swapped",
        "b3 a10",
    ]
    assert not page.get_by_role("searchbox").is_visible()


def test_clock_times_appear_only_where_a_day_has_several_periods(open_report):
    daily, timed = open_report(lobby()), open_report(hourly())
    unfold(daily), unfold(timed)
    assert "00:00" not in text_of(daily, "body")
    assert "13:00 Park From Mall" in text_of(timed, "#visits")
    assert "From Mall at 12:00" in text_of(timed, "#visits")
    assert "21:00 Depot Return from Mall" in text_of(timed, "#visits")
    assert "Cola 2.50 09:00 3.00 18:00 off sale" in text_of(timed, "#prices")


def test_names_stay_text(open_report):
    notices = (Notice(level="warning", location=MARKUP, text=MARKUP),)
    data = lobby(MARKUP, MARKUP, MARKUP, MARKUP, notices=notices, data_docs=MARKUP)
    previous = Previous(DAY, 1, Solution(Plan()), (MARKUP,))
    page = open_report(replace(data, previous=previous))
    unfold(page)
    assert page.locator("img").count() == 0
    for part in ("#attention", ".picks", "figure", "#loads", "#returns", "#changes", "#machines"):
        assert MARKUP in text_of(page, part)


def test_a_fallback_without_visits_or_an_estimate_says_so(open_report):
    page = open_report(make_report_data(make_problem(), Solution(Plan()), status="fallback"))
    assert "Planning did not finish" in text_of(page, ".verdict")
    assert "Nothing." not in text_of(page, "#attention")
    assert "No estimate" in text_of(page, "#profit")
    assert "No visits today." in text_of(page, "#visits")
    links = [link.get_attribute("href") for link in page.locator("nav a").all()]
    assert links == ["#top", "#visits", "#days", "#machines"]


def test_figures_that_are_still_guesses_are_named(open_report):
    page = open_report(make_report_data(make_problem(assumed=("swap_cost",)), Solution(Plan())))
    assert "Still guesses: swap_cost in settings.toml" in text_of(page, "#attention")


def test_a_new_version_says_what_changed_and_what_it_costs(open_report):
    first = lobby()
    idle = replace(first.solution.plan, transfers=first.solution.plan.transfers[2:], swaps=None)
    previous = Previous(DAY, 1, first.solution, ("Added: no_visit at Lobby",))
    page = open_report(replace(first, solution=Solution(idle, PROFITS - 42), previous=previous))
    assert "1 rule changed; 1 visit dropped. Expected profit −42 USD" in text_of(page, "#attention")
    assert "Added: no_visit at Lobby" in text_of(page, "#changes")
    assert "Day Visits Units Thu 7 Mar 1 Lobby 9" in text_of(page, "#days")
    assert "The next are on Thursday 7 March 2024." in text_of(page, "#visits")


def test_advice_gives_each_price_and_its_gain(open_report):
    data = lobby()
    advice = PRICE_ADVICE.of([("Lobby", "Gum", 0.75, 1, 3.2), ("Lobby", "Cola", 2.5, 2.75, 18)])
    page = open_report(replace(data, solution=replace(data.solution, price_advice=advice)))
    assert "Cola 2.50 2.75 +18 USD Lobby Gum 0.75 1.00 +3.20 USD" in text_of(page, "#prices")


def test_a_long_list_of_notices_folds_and_can_be_searched(open_report):
    notices = tuple(Notice(level="warning", text=f"File {k} is odd.") for k in range(50))
    page = open_report(lobby(notices=notices))
    assert page.locator(".warning:visible").count() == 4
    assert page.get_by_text("46 more notices").is_visible()
    search(page, "file 37")
    assert page.locator(".warning:visible").all_inner_texts() == ["Warning\nFile 37 is odd."]


def test_search_finds_a_machine_and_is_undone_by_clearing(open_report):
    page = open_report(fleet(30, visited=12))
    search(page, "center 0007")
    assert page.locator(".sheet:visible .picks:visible").count() == 1
    search(page, "center 0029")
    assert page.locator(".sheet:visible").count() == 0
    assert "0029 estimated, 4 d old" in text_of(page, "#machines")
    search(page, "no such thing")
    assert text_of(page, "#found").startswith("No matches")
    page.get_by_role("searchbox").fill("")
    page.locator(".verdict").wait_for()
    assert page.locator(".sheet:visible").count() == 12
    assert page.locator(".picks:visible").count() == 0


def test_search_ignores_accents(open_report):
    page = open_report(lobby(machine="Harikalar Diyarı Göksu"))
    search(page, "diyari goksu")
    assert page.locator(".picks").is_visible()


def test_a_thousand_machines_all_visited_stay_under_five_megabytes():
    page = to_html(Digest(fleet(1000, visited=1000)))
    assert len(page) < 5_000_000
    assert page.count("<td>☐".encode()) == 32_000
