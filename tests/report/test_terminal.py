import pytest

from planning.domain.errors import InputError
from planning.domain.notices import Notice
from planning.report import summary
from tests.report.nights import hourly, lobby


def test_the_fleet_summary_gives_status_profit_and_visits():
    lines = summary(lobby()).splitlines()
    assert lines[0] == "Plan for Monday 4 March 2024: planned, version 1"
    assert "Expected profit over 7 days: 1,500 USD (9 times in 10, 1,050 USD to 1,950 USD)" in lines
    assert "  Route  Machine  Units  Swaps    Value  Why" in lines
    assert "  Van 1  Lobby       28      1  +42 USD  Cola runs out on Tuesday" in lines


def test_a_machine_shows_its_sheet_and_next_visits():
    lines = summary(lobby(), "Lobby").splitlines()
    assert "  10: Chips out, Gum in" in lines
    assert "    9, 11  Cola    16       20      6  read, 2 h old" in lines
    assert lines[-1] == "Next visits: Thu 7 Mar"


def test_a_machine_shows_what_is_collected_from_it_and_its_prices():
    lines = summary(hourly(), "Mall").splitlines()
    assert "  12:00  Park   Cola      7      3" in lines
    assert "  Cola  18:00  3.00  off sale" in lines


def test_an_unknown_machine_gets_a_suggestion():
    with pytest.raises(InputError, match=r"no machine 'loby'\. Did you mean 'Lobby'\?"):
        summary(lobby(), "loby")


def test_names_cannot_steer_the_terminal():
    name = "A\x1b[2J\x9b\r\nB\u202e"
    for machine in (None, name):
        text = summary(lobby(machine=name), machine)
        assert "A�[2J�  B�" in text
        assert text.replace("\n", "").isprintable()


def test_many_warnings_are_cut_short():
    notices = tuple(Notice(level="warning", text=f"File {k} is odd.") for k in range(50))
    text = summary(lobby(notices=notices))
    assert text.count("is odd") == 10
    assert "… and 40 more in the report" in text
