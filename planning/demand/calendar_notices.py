"""Tells the operator when a holiday, a season or a `demand` rule changes the forecast."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from planning.demand.axes import positions
from planning.demand.calendar_effects import CalendarEffects
from planning.demand.pooling import ratio, sum_by
from planning.domain.calendar import Calendar
from planning.domain.notices import Cause, Notice, some_of
from planning.domain.rules import Rule, RuleKind
from planning.domain.special_days import DayKind, special_days

WORTH_TELLING = 0.15  # the least change in a machine's or an item's demand
NAMES = {
    DayKind.HOLIDAY: "{}",
    DayKind.BRIDGE: "The workdays beside {}",
    DayKind.LONG_WEEKEND: "The weekend of {}",
    DayKind.EVE: "The last workday before {}",
    DayKind.RETURN: "The first workday after {}",
    DayKind.WORKING_WEEKEND: "A working weekend",
}


def calendar_notices(
    effects: CalendarEffects, pairs: pd.DataFrame, units: np.ndarray, calendar: Calendar
) -> Iterator[Notice]:
    """`units` is the [pair, day] demand for what the machines hold, were every day ordinary."""
    for text in (
        *_on_holidays(effects, pairs, units, calendar),
        *_on_seasons(effects, pairs, units, calendar),
        *_on_rules(effects, calendar),
    ):
        yield Notice(level="note", text=text, cause=Cause.CALENDAR)


def _on_holidays(
    effects: CalendarEffects, pairs: pd.DataFrame, units: np.ndarray, calendar: Calendar
) -> Iterator[str]:
    machines, days = effects.axes.machines, special_days(effects.network.settings, calendar)
    usual = sum_by(positions(pairs["location"], machines), units, len(machines))
    forecast = usual * effects.holidays.factors(days)
    for kind, name in dict.fromkeys(zip(days.kind, days.name, strict=True)):
        if kind == DayKind.ORDINARY:
            continue
        its = np.flatnonzero((days.kind == kind) & (days.name == name))
        changes = _changes(forecast[:, its].sum(axis=1), usual[:, its].sum(axis=1), machines, "at")
        title = (
            f"{NAMES[kind].format(name)}, {_dates(*map(calendar.date_of, its[[0, -1]].tolist()))}"
        )
        if changes and kind == DayKind.HOLIDAY and not effects.holidays.has_precedent:
            yield f"{title}: {changes}. With no past holiday to go by, weekends stand in."
        elif changes:
            yield f"{title}: {changes}."
        elif kind == DayKind.HOLIDAY:
            yield f"{title}: the forecast is much as usual at every machine that is open."


def _on_seasons(
    effects: CalendarEffects, pairs: pd.DataFrame, units: np.ndarray, calendar: Calendar
) -> Iterator[str]:
    usual, last_day = units.sum(axis=1), calendar.date_of(calendar.days - 1)
    for season in effects.seasons:
        alone = replace(effects, seasons=(season,))
        forecast = usual * np.asarray(alone.seasonal(pairs, calendar))[:, -1]
        by_item = season.grouping == "item"
        names = effects.axes.items if by_item else effects.axes.machines
        group = positions(pairs["item" if by_item else "location"], names)
        sums = (np.bincount(group, part, len(names)) for part in (forecast, usual))
        if changes := _changes(next(sums), next(sums), names, "for" if by_item else "at", "now"):
            yield f"By {_dates(last_day, last_day)}, going by last year's season, {changes}."


def _on_rules(effects: CalendarEffects, calendar: Calendar) -> Iterator[str]:
    for rule in effects.network.rule_index.of(RuleKind.DEMAND):
        if not rule.days(calendar) or rule.value == 1:
            continue
        if rule.first_date or rule.last_date or rule.value == 0:
            yield f"Demand {_subject(rule)} is forecast {_size(rule)}{_when(rule)} ({rule})."
        else:
            yield (
                f"The rule on demand {_subject(rule)} has no dates, so it holds for past sales too "
                f"and changes next to nothing. Give it a first_date ({rule})."
            )


def _changes(
    forecast: np.ndarray, usual: np.ndarray, names: pd.Index, joint: str, than: str = "usual"
) -> str:
    """`the forecast is 80% lower than usual at A and B`, with the largest changes first."""
    change, parts = ratio(forecast, usual, otherwise=1) - 1, []
    order = np.argsort(-np.abs(forecast - usual), kind="stable")
    for word, sign in ("lower", -1), ("higher", 1):
        if len(rows := order[sign * change[order] >= WORTH_TELLING]):
            size = abs(forecast[rows].sum() / usual[rows].sum() - 1)
            parts.append(f"{size:.0%} {word} than {than} {joint} {some_of(names[rows])}")
    return f"the forecast is {', and '.join(parts)}" if parts else ""


def _subject(rule: Rule) -> str:
    place = f"at {rule.location or 'every machine'}"
    return place if rule.item is None else f"for {rule.item} {place}"


def _size(rule: Rule) -> str:
    value = rule.value or 0
    if value == 0:
        return "to be nil"
    return f"at {value:.0%} of the usual" if value < 1 else f"at {value:g} times the usual"


def _when(rule: Rule) -> str:
    first, last = rule.first_date, rule.last_date
    names = [f"{date.fromordinal(day + 1):%A}s" for day in sorted(rule.weekdays or ())]
    weekdays = f" on {', '.join(names)}" if names else ""
    if first and first == last:
        return f" on {_dates(first, last)}"
    edges = (("from", first), ("to" if first else "until", last))
    return weekdays + "".join(f" {word} {_dates(day, day)}" for word, day in edges if day)


def _dates(first: date, last: date) -> str:
    return " to ".join(f"{day:%a %Y-%m-%d}" for day in dict.fromkeys((first, last)))
