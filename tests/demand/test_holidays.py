"""Sixteen weeks in Germany, with Christmas, New Year and Good Friday. Easter Monday comes next."""

from dataclasses import replace
from datetime import date, timedelta
from functools import cache

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from planning.demand import holdout_report
from tests.demand.fleet import AS_OF, DAY, fit, fleet, known, poisson, readings, sales

DATES = pd.date_range(end=DAY - timedelta(1), periods=112)
HOLIDAY = DATES.isin(pd.to_datetime(["2023-12-25", "2023-12-26", "2024-01-01", "2024-03-29"]))
BRIDGE = DATES.isin(pd.date_range("2023-12-27", "2023-12-29"))
WEEKEND, WORKDAY = DATES.day_of_week > 4, 30
# Demand at weekends and on holidays, as multiples of a workday's.
SITES = {"Office": (0.1, 0), "Bank": (0.1, 0), "Hospital": (0.9, 1), "Mall": (1.5, 0.05)}


def asked(name, bridge=1):
    weekend, holiday = SITES[name]
    mean = WORKDAY * np.select([HOLIDAY, WEEKEND, BRIDGE], [holiday, weekend, bridge], 1)
    return poisson(mean, len(DATES), seed=len(name))


def forecast(model, first=DAY, days=7):
    """[machine, day] in workdays"""
    rows = model.forecast(replace(model.network.calendar, first_date=first, days=days))
    table = rows[rows["item"] == "Cola"].pivot_table("mean", "location", "period", fill_value=0)
    return table / WORKDAY


@cache
def model(telemetry=readings, country="DE"):
    kind = "levels" if telemetry is readings else "vends"
    rows = [telemetry(asked(name), location=name) for name in SITES]
    return fit(fleet(SITES, country=country), **{kind: rows})


@pytest.mark.parametrize("telemetry", [readings, sales])
def test_each_machine_answers_as_it_did_before_and_keeps_its_level(telemetry):
    week = forecast(model(telemetry))
    assert week[1].to_dict() == approx({name: site[1] for name, site in SITES.items()}, abs=0.2)
    assert week.loc[:, 2:5].mean(axis=1).to_dict() == approx(dict.fromkeys(SITES, 1), abs=0.05)


def test_without_a_country_a_holiday_is_an_ordinary_day():
    assert forecast(model(country=None))[1].min() > 0.7


def test_a_new_machine_goes_by_those_with_a_like_week():
    old = [readings(asked(name), location=name) for name in ("Office", "Bank", "Hospital")]
    new = [
        readings(asked(like)[-70:-7], location=name).assign(
            timestamp=lambda rows: rows["timestamp"] - pd.Timedelta(weeks=1)
        )
        for name, like in (("New office", "Office"), ("Clinic", "Hospital"))
    ]
    names = ("Office", "Bank", "Hospital", "New office", "Clinic")
    monday = forecast(fit(fleet(names, country="DE"), levels=old + new))[1]
    assert monday["New office"] < 0.15 and monday["Clinic"] > 0.8


def test_the_days_beside_a_holiday_count_only_where_they_have_differed():
    levels = [
        readings(asked(name, bridge=1 if name == "Hospital" else 0.3), location=name)
        for name in ("Office", "Bank", "Hospital")
    ]
    fitted = fit(fleet(("Office", "Bank", "Hospital"), country="DE"), levels=levels)
    friday = date(2024, 5, 10)  # between Ascension Day and the weekend
    bridge, ordinary = (forecast(fitted, friday + timedelta(n), 1)[1] for n in (0, -14))
    assert (bridge / ordinary).to_dict() == {
        "Office": approx(0.3, abs=0.15),
        "Bank": approx(0.3, abs=0.15),
        "Hospital": 1,
    }


def test_a_holiday_that_was_ignored_last_year_is_told_from_the_rest():
    dates = pd.date_range(end=DAY - timedelta(1), periods=371)
    kept = [
        "2023-05-29",
        "2023-06-19",
        "2023-07-04",
        "2023-09-04",
        "2023-11-23",
        "2023-12-25",
        "2024-01-01",
    ]
    mean = WORKDAY * np.where(dates.isin(pd.to_datetime(kept)) | (dates.day_of_week > 4), 0.1, 1)
    names = ("Office", "Bank", "Works")
    levels = [readings(poisson(mean, 371, seed), location=name) for seed, name in enumerate(names)]
    fitted = fit(fleet(names, country="US"), levels=levels)
    assert forecast(fitted, date(2024, 5, 27), 1)[1].max() < 0.25  # Memorial Day
    assert forecast(fitted, date(2025, 1, 20), 1)[1].min() > 0.7  # Martin Luther King Jr. Day


def from_weekly_readings(*names):
    """Each machine's forecast for the holiday, as a multiple of that for the Wednesday."""
    levels = [readings(asked(name), location=name, load=9000, every=999)[::7] for name in names]
    levels = [rows[1:].assign(added=0) for rows in levels]
    week = forecast(fit(fleet(names, country="DE"), levels=levels))
    return week[1] / week[3]


def test_weekly_readings_show_a_holiday_too():
    assert from_weekly_readings("Office", "Bank").max() < 0.4


def test_a_hospital_that_is_read_weekly_is_not_taken_for_one_of_the_offices():
    holiday = from_weekly_readings("Office", "Bank", "Hospital")
    assert holiday[["Office", "Bank"]].max() < 0.2 and holiday["Hospital"] > 0.6


def test_the_check_of_the_fit_sees_the_calendar():
    telemetry = known(levels=[readings(asked(name), location=name) for name in SITES])
    days = holdout_report(fleet(SITES, country="DE"), *telemetry, AS_OF).totals("date")
    good_friday = days.loc[date(2024, 3, 29)]
    assert good_friday["forecast"] == approx(good_friday["actual"], abs=WORKDAY / 2)


def test_the_plan_is_told_where_a_holiday_matters():
    (notice,) = model().calendar_notices(model().network.dated(DAY))
    assert notice.text.startswith("Easter Monday, Mon 2024-04-01: the forecast is ")
    assert "% lower than usual at Bank, Office, Mall" in notice.text
