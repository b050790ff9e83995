"""Eight weeks of a small fleet whose stock is known, and then something goes wrong at Lobby."""

from datetime import timedelta

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from planning.domain.history import History
from planning.domain.tables.history import LEVELS, VENDS, VISITS
from planning.problem_builder import fit_problem
from tests.builders import make_network

START, DAYS, ROOM = pd.Timestamp("2024-04-01", tz="America/New_York"), 60, 40
RATES = {"Cola": 4.0, "Chips": 3.0, "Nuts": 3.0, "Water": 5.0, "Gum": 0.2}
COILS = {"A1": "Cola", "A2": "Chips", "A3": "Nuts", "A4": "Gum", "B1": "Water", "B2": "Water"}
SOURCES = pytest.mark.parametrize("source", ["levels", "vends"])


def night(source, stopped=(), mute=False, days=4, at=("Lobby",), machines=("Lobby", "Gym"), **more):
    """`stopped` coils sell nothing on the last days. With `sold_out`, it is for lack of stock."""
    rng, rows = np.random.default_rng(4), {"levels": [], "vends": [], "visits": []}
    sold_out, fills = more.pop("sold_out", False), more.pop("fills", range(0, DAYS - days, 5))
    ago, recorded = more.pop("ago", 0), more.pop("recorded", True)
    twin_from = more.pop("twin_from", 0)  # before that day, B1 sells all the water
    for machine in machines:
        stock = dict.fromkeys(COILS, ROOM)
        for day in range(DAYS):
            midnight, before = START + timedelta(day), dict(stock)
            here = {"location": machine}
            if day in fills:
                stock = dict.fromkeys(COILS, ROOM)
                rows["visits"] += [here | {"timestamp": midnight + timedelta(hours=6)}] * recorded
            filled, first_bad = dict(stock), DAYS - days - ago
            is_bad = machine in at and first_bad <= day < DAYS - ago
            for slot, item in COILS.items():
                share = 0.5 if day >= twin_from else slot == "B1"
                rate = RATES[item] * (share if item == "Water" else 1)
                units = min(stock[slot], rng.poisson(rate))
                if sold_out and machine in at and slot in stopped and day == first_bad - 1:
                    units = stock[slot]
                units *= not (is_bad and slot in stopped)
                stock[slot] -= units
                for hour in rng.uniform(8, 20, units):
                    sale = {"timestamp": midnight + timedelta(hours=hour), "slot": slot}
                    rows["vends"].append(here | sale | {"item": item, "price": 2.5})
            for item in RATES if not (is_bad and mute) else ():
                old, top, new = (
                    sum(units for slot, units in coils.items() if COILS[slot] == item)
                    for coils in (before, filled, stock)
                )
                read = {"timestamp": midnight + timedelta(1), "quantity": new, "added": top - old}
                rows["levels"].append(here | read | {"item": item, "price": 2.5})
    network = make_network(
        items=[(item, 1.0, 0.001, ROOM) for item in RATES],
        prices=[(item, 2.5) for item in RATES],
        locations=[("Depot", "depot", 0), *((name, "machine", len(COILS)) for name in machines)],
        trips=[("Depot", name, 1, 0, 5.0) for name in machines],
        slots=[(name, *coil) for name in machines for coil in COILS.items()],
        **more,
    )
    table, order = (LEVELS, ["item"]) if source == "levels" else (VENDS, [])
    seen = table.of(rows[source]).sort_values(["location", *order, "timestamp"], ignore_index=True)
    history = History(**{source: seen}, visits=VISITS.of(rows["visits"]))
    as_of = START + timedelta(DAYS)
    return fit_problem(network, history, {}, as_of.date(), as_of)


def alerts(fitted):
    rows = fitted.problem.alerts.fillna({"slot": ""})
    return list(zip(rows["location"], rows["slot"], rows["kind"], strict=True))


def daily_forecast(fitted, item):
    return fitted.problem.demand.query("location == 'Lobby' and item == @item")["mean"].mean()


@SOURCES
def test_a_jam_is_named_and_valued_and_leaves_the_forecast(source):
    fitted = night(source, ["A1"], days=9)
    assert alerts(fitted) == [("Lobby", "A1", "jam")]
    (jam,) = fitted.problem.alerts.itertuples()
    assert abs(jam.since - (START + timedelta(DAYS - 9))) < timedelta(1)
    assert (jam.item, jam.lost_per_day, jam.weight) == ("Cola", approx(4 * 1.5, rel=0.2), 1)
    assert daily_forecast(fitted, "Cola") == approx(4, rel=0.2)
    assert any(n.for_driver and "Slot A1 (Cola) has not sold" in n.text for n in fitted.notices)


@SOURCES
def test_sold_out_and_slow_are_no_faults(source):
    assert alerts(night(source, ["A1"], days=6, sold_out=True)) == []
    assert alerts(night(source, ["A4"], days=14)) == []
    assert alerts(night(source, COILS, sold_out=True)) == []


def test_a_dead_machine_is_told_from_a_silent_one_by_its_readings():
    dead = night("levels", COILS)
    assert alerts(dead) == [("Lobby", "", "no_sales")]
    assert dead.problem.alerts["lost_per_day"].item() == approx(15.2 * 1.5, rel=0.15)
    assert daily_forecast(dead, "Water") == approx(5, rel=0.2)
    assert alerts(night("levels", mute=True)) == [("Lobby", "", "silent")]
    assert alerts(night("vends", COILS)) == [("Lobby", "", "silent")]


@SOURCES
def test_a_closed_machine_and_a_holiday_are_no_faults(source):
    first_day = (START + timedelta(DAYS - 4)).date()
    closed = [{"rule": "closed", "location": "Lobby", "first_date": first_day}]
    assert alerts(night(source, COILS, rules=closed)) == []
    offices = ("Lobby", "Bank", "School")
    assert alerts(night(source, COILS, days=1, at=offices, machines=(*offices, "Gym"))) == []


def test_sales_that_name_their_slots_show_one_jam_among_an_items_coils():
    fitted = night("vends", ["B2"], days=7, fills=range(0, DAYS - 7, 4))
    assert alerts(fitted) == [("Lobby", "B2", "jam")]
    assert fitted.problem.alerts["lost_per_day"].item() == approx(2.5 * 1.5, rel=0.25)
    assert daily_forecast(fitted, "Water") == approx(5, rel=0.2)


def test_a_coil_that_has_gained_a_twin_is_expected_to_sell_half_as_much():
    def stopped_for(days):
        return night("vends", ["B1"], days=days, fills=range(1, 54, 4), twin_from=53)

    assert alerts(stopped_for(3)) == []
    assert alerts(fitted := stopped_for(6)) == [("Lobby", "B1", "jam")]
    assert fitted.problem.alerts["lost_per_day"].item() == approx(2.5 * 1.5, rel=0.25)


def test_a_banned_item_is_not_expected_to_sell():
    ban = [{"rule": "ban", "item": "Cola", "first_date": (START + timedelta(DAYS - 6)).date()}]
    assert alerts(night("levels", ["A1"], days=6, rules=ban)) == []


def test_a_jam_that_has_ended_is_not_listed_and_leaves_the_forecast():
    fitted = night("levels", ["A1"], days=10, ago=2)
    assert alerts(fitted) == []
    assert daily_forecast(fitted, "Cola") == approx(4, rel=0.2)


@SOURCES
@pytest.mark.parametrize(("ago", "weight"), [(1, 0), (6, 0), (7, 1)])
def test_a_visit_that_did_not_mend_it_is_not_repeated_for_a_week(source, ago, weight):
    fitted = night(source, ["A1"], days=14, fills=[*range(0, DAYS - 14, 4), DAYS - ago])
    assert alerts(fitted) == [("Lobby", "A1", "jam")]
    assert fitted.problem.alerts["weight"].item() == weight


def test_without_any_record_of_fills_a_silence_beyond_all_earlier_ones_is_a_jam():
    assert alerts(night("vends", ["A1"], days=7, recorded=False)) == [("Lobby", "A1", "jam")]
