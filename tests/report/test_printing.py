"""The report on paper, as Chromium prints it."""

import re
from dataclasses import replace

import numpy as np
import pypdfium2
import pytest

from planning.domain.notices import Notice
from planning.domain.tables.plan import PRICE_ADVICE
from tests.report.nights import fleet, lobby
from tests.report.test_page import search
from tests.workspaces import vendplan

PAPERS = ["A4", "Letter"]
LONG_NAME = "Nature Valley Sweet & Salty Granola Bar - Dark Chocolate Peanut"
NORTH = ("North", "North East")


def printed(page, paper="Letter"):
    """Each page's text. No page may be blank, and no text may lie on top of other text."""
    texts = []
    for sheet in pypdfium2.PdfDocument(page.pdf(format=paper)):
        text = sheet.get_textpage()
        boxes = np.array([text.get_rect(k) for k in range(text.count_rects())])
        assert not [text.get_text_bounded(*box) for box in boxes[overlapping(boxes)]]
        texts.append(" ".join(text.get_text_range().split()))
        assert re.sub(r"Plan for .*?, version \d+|[\d\s]", "", texts[-1])
    return texts


def overlapping(boxes, points=2):
    """A box may touch the next one, as kerned letters do."""
    starts, ends = boxes[:, :2], boxes[:, 2:]
    shared = np.minimum(ends[:, None], ends) - np.maximum(starts[:, None], starts)
    return np.triu((shared > points).all(axis=2), 2).any(axis=1)


def choose(page, route):
    page.get_by_role("combobox").select_option(label=route)


def test_each_load_sheet_and_visit_has_one_page_of_its_own(open_report):
    pages = printed(open_report(fleet(6, visited=5)))
    assert "Needs attention" in " ".join(pages[:-9])
    for k, text in enumerate(pages[-9:-5], 1):
        assert re.findall(r"Load sheet: (Van \d)", text) == [f"Van {k}"]
    for text, machine in zip(pages[-5:], ("0000", "0004", "0001", "0002", "0003"), strict=True):
        assert set(re.findall(r"Center (\d+)", text)) == {machine}
        assert text.count("☐") == 32 + 2 + 1  # slots, new prices, done
        assert "Plan for Monday 4 March 2024, version 1" in text


@pytest.mark.parametrize("paper", PAPERS)
def test_46_coils_with_long_names_fit_one_page(open_report, paper):
    pages = printed(open_report(fleet(1, 1, slots=46, name=LONG_NAME)), paper)
    assert "110" in pages[-1] and "155" in pages[-1] and "☐ Done" in pages[-1]


@pytest.mark.parametrize("paper", PAPERS)
@pytest.mark.parametrize("slots", [70, 130])
def test_each_further_page_of_a_sheet_names_its_machine(open_report, paper, slots):
    pages = printed(open_report(fleet(1, 1, slots=slots, name=LONG_NAME)), paper)
    first = next(k for k, text in enumerate(pages) if "Fill to" in text)
    assert len(pages[first:]) == (2 if slots == 70 else 3)
    assert all("Center 0000, stop 1 of 1" in text for text in pages[first:])
    assert " ".join(pages[first:]).count("☐") == slots + 2 + 1


@pytest.mark.parametrize("pick", [choose, search])
def test_north_prints_without_north_east(open_report, pick):
    page = open_report(fleet(4, visited=4, routes=NORTH))
    pick(page, "North")
    text = " ".join(printed(page))
    assert "North East" not in text
    assert set(re.findall(r"Center (\d+)", text)) == {"0000", "0002"}
    assert text.count("☐ Done") == 2


@pytest.mark.parametrize("paper", PAPERS)
def test_a_route_without_bring_backs_starts_with_its_load_sheet(open_report, paper):
    data = fleet(2, visited=2, routes=NORTH)
    sold_out = replace(data.problem, stock=data.problem.stock.assign(quantity=0))
    page = open_report(replace(data, problem=sold_out))
    choose(page, "North East")
    load_sheet, visit = printed(page, paper)
    assert "Load sheet: North East" in load_sheet and "Center 0001" in visit
    choose(page, "All routes")
    assert page.locator(".sheet:visible").count() == 2


@pytest.mark.parametrize("has_script", [True, False])
def test_folded_rows_reach_paper(open_report, has_script):
    notices = tuple(Notice(level="note", text=f"File {k} is odd.") for k in range(12))
    data = fleet(14, visited=0, notices=notices)
    machine, items = data.problem.stock["location"].iloc[0], data.problem.network.items["item"]
    advice = PRICE_ADVICE.of((machine, item, 1.75, 2.25, 3.0) for item in items[:20])
    data = replace(data, solution=replace(data.solution, price_advice=advice))
    text = " ".join(printed(open_report(data, java_script_enabled=has_script)))
    assert text.count("is odd.") == 12
    assert text.count("2.25") == 20
    assert "Center 0013" in text


@pytest.mark.parametrize("query", ["o'hare  gate", 'gate "b"', "O’Hare Gate “B”"])
def test_search_ignores_double_spaces_and_curly_quotes(open_report, query):
    page = open_report(lobby(machine="O’Hare  Gate “B”"))
    page.get_by_role("searchbox").fill(query)
    page.locator(".picks").wait_for(timeout=5000)
    assert page.locator(".sheet:visible").count() == 1


def test_each_sheet_of_the_new_jersey_log_is_one_clean_page(browser, shared, tmp_path):
    root, day = tmp_path / "fleet", "2022-12-01"
    flags = ["--timezone", "America/New_York", "--as-of", day, "--routes", 2]
    vendplan("init", root, "--from-vends", shared / "real/new_jersey_2022.csv", *flags)
    with (root / "network/rules.csv").open("a") as rules:
        rules.write("must_visit\n")
    vendplan("run", root, "--date", day, "--jobs", 1)
    page = browser.new_page()
    page.goto(next(root.glob("plans/*/*/report.html")).as_uri())
    for paper in PAPERS:
        sheets = [text for text in printed(page, paper) if re.search(r", stop \d of \d", text)]
        assert [text.count("☐ Done") for text in sheets] == [1] * 5
        assert any("☐ 165 " in text for text in sheets)
