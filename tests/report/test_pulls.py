"""Sheets say what to pull, and a recall is counted down."""

from dataclasses import replace

from planning import optimize
from planning.report import render, summary
from planning.report.pulls import expiring
from planning.report.recalls import recall_counts
from tests.optimize.test_dates import cooler, held, recalled
from tests.report.nights import AS_OF, make_report_data

AWAY = ("no_visit", "Annex", None, None, None, "2024-03-05")


def report_of(problem):
    return make_report_data(problem, optimize.par_solution(problem))


def test_the_sheet_names_the_date_to_pull_through():
    stock = [held("Ham", 6, expires="2024-03-03", fresher="2024-03-04:1 2024-03-20:2")]
    rules = [("no_visit", None, None, None, "2024-03-05", "2024-03-20")]
    data = report_of(cooler(stock, rate=0, rules=rules))
    files = render(data)
    text = "Pull Ham dated Tue 19 Mar or earlier (about 4), leaving at most the newest 2"
    assert text in files["report.html"].decode()
    assert text in files["picks.csv"].decode()
    assert [(row.location, row.units, row.is_late) for row in expiring(data)] == [
        ("Lobby", 4, False)
    ]


def test_stock_past_its_date_that_nobody_can_fetch_today_is_named():
    rules = [("no_visit", None, None, None, None, "2024-03-04")]
    (row,) = expiring(report_of(cooler([held("Ham", 6, expires="2024-03-03")], rules=rules)))
    assert (row.units, row.is_late) == (6, True)


def test_a_recall_is_counted_down_to_its_last_confirmed_pull():
    data = report_of(recalled(False, AWAY))
    page = render(data)["report.html"].decode()
    assert "2 of 2 machines still to confirm; 1 visited today, and the last on Wed 6 Mar." in page
    for text in "RECALL: pull all Cola", "Pulls Cola under a recall", "Recalled: not for sale":
        assert text in page

    problem = recalled(False, annex=held("Cola", 0, "Annex", 0, recall="cleared", as_of=AS_OF))
    (count,) = recall_counts(report_of(problem))
    assert count.text == "1 of 2 machines still to confirm; 1 visited today."

    cola = problem.stock["item"] == "Cola"
    stock = problem.stock.assign(quantity=0, recall=cola.map({True: "cleared"}))
    (count,) = recall_counts(report_of(replace(problem, stock=stock)))
    assert count.text == "Every pull is confirmed: 2 machines, the last on Sun 3 Mar."


def test_the_terminal_gives_the_pulls_before_the_swaps():
    lines = summary(report_of(recalled(False, AWAY)), "Lobby").splitlines()
    pull = next(n for n, line in enumerate(lines) if "RECALL: pull all Cola" in line)
    assert pull < next(n for n, line in enumerate(lines) if "Cola out" in line)
