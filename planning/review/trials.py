"""The trials and the dated `price` and `must_stock` rules of some days, each with its effect."""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from planning.domain.history import History
from planning.domain.network import Network
from planning.domain.rules import RuleKind
from planning.domain.tables.schema import PAIR_AS_TEXT
from planning.domain.tables.trials import TrialKind, TrialStatus
from planning.review.daily_profit import DailyProfit, daily_profit
from planning.review.effects import DAYS_BEFORE, Effect, EffectMeter, Treated
from planning.review.span import Span, dates_from

ITEM_DAYS = 28  # for which an item's trial is measured, unless it is withdrawn before
OLDEST_START = 112  # days before the review; the sales before an older rule say too little
DAYS_TO_ARRIVE = 14
EVERY_DAY = frozenset(range(7))


class Change(NamedTuple):
    """A trial or a rule."""

    kind: str
    item: str | None
    price: float | None
    rule: int | None  # its row in rules.csv
    # location, first_date, last_date, price and replaces (blank if not known), by machine
    machines: pd.DataFrame
    weekdays: frozenset[int] = EVERY_DAY


class TrialResult(NamedTuple):
    kind: str
    item: str | None
    price: float | None
    rule: int | None
    machines: list[str]
    first_date: date | None
    last_date: date  # up to which it is measured
    effect: Effect | None

    def summary(self) -> dict[str, Any]:
        figures = [round(x, 3) for x in self.effect] if self.effect else [None] * 3
        first = self.first_date and self.first_date.isoformat()
        dates = {"first_date": first, "last_date": self.last_date.isoformat()}
        return self._asdict() | dates | dict(zip(Effect._fields, figures, strict=True))


def trial_results(
    network: Network,
    history: History,
    trials: pd.DataFrame,
    first_day: date,
    last_day: date,
    as_of: pd.Timestamp,
) -> list[TrialResult]:
    """For what was in force on any of these days, from its start up to the last of them."""
    first, last = pd.Timestamp(first_day), pd.Timestamp(last_day)
    changes = [*_tried(trials, first, last), *_ruled(network, first, last)]
    if not changes:
        return []
    oldest = first - pd.Timedelta(days=OLDEST_START)
    starts = pd.concat(change.machines["first_date"] for change in changes)
    began = min([first, *starts[starts >= oldest]]).date() - timedelta(DAYS_BEFORE)
    span = Span(began, (last_day - began).days + 1, 1, network.settings.timezone)
    table = daily_profit(network, history, span, as_of, _changed_days(changes, span))
    rows_of = table.pairs.groupby("location").indices
    parts = [list(_treated(network, table, rows_of, change, span)) for change in changes]
    changed = np.zeros(table.sold.shape, bool)
    for part in (part for treated in parts for part in treated):
        changed[part.pairs] |= part.during
    meter = EffectMeter(table, changed)
    return [
        TrialResult(
            *change[:4],
            machines=sorted(change.machines["location"]),
            first_date=None if pd.isna(start) else start.date(),
            last_date=change.machines["last_date"].max().date(),
            effect=meter.measure(treated) if start >= oldest else None,
        )
        for change, treated in zip(changes, parts, strict=True)
        for start in [change.machines["first_date"].min()]
    ]


def _tried(trials: pd.DataFrame, first: pd.Timestamp, last: pd.Timestamp) -> Iterator[Change]:
    rows = trials[~trials["status"].isin([TrialStatus.SUGGESTED, TrialStatus.WAITING])]
    is_price = rows["kind"] == TrialKind.PRICE
    longest = (rows["first_date"] + pd.Timedelta(days=ITEM_DAYS - 1)).mask(is_price, last)
    ends = pd.concat([rows["last_date"], longest], axis=1).min(axis=1).clip(upper=last)
    rows = rows.assign(last_date=ends)[(rows["first_date"] <= ends) & (ends >= first)]
    for (kind, item), machines in rows.groupby(["kind", "item"]):
        price = machines["price"].median() if kind == TrialKind.PRICE else None
        yield Change(kind, item, price, None, machines)


def _ruled(network: Network, first: pd.Timestamp, last: pd.Timestamp) -> Iterator[Change]:
    """Rows of rules.csv that differ only in their location are one change."""
    places = network.machines.reset_index()[["location"]]
    days = dates_from(first.date(), last.date())
    found: dict[tuple[object, ...], list[Change]] = {}
    for rule in network.rule_index.of(RuleKind.PRICE, RuleKind.MUST_STOCK):
        if (rule.first_date or rule.last_date) and any(map(rule.holds_on, days)):
            price = rule.value if rule.kind == RuleKind.PRICE else None
            machines = places[
                network.rule_index.covers(rule, places.assign(item=rule.item))
            ].assign(
                first_date=pd.Timestamp(rule.first_date or pd.NaT),
                last_date=min(last, pd.Timestamp(rule.last_date or last)),
                price=price,
                replaces=None,
            )
            change = Change(
                rule.kind.value, rule.item, price, rule.row, machines, rule.weekdays or EVERY_DAY
            )
            terms = (
                rule.kind,
                rule.item,
                rule.value,
                rule.first_date,
                rule.last_date,
                rule.weekdays,
            )
            found.setdefault(terms, []).append(change)
    for alike in found.values():
        machines = pd.concat(change.machines for change in alike).drop_duplicates("location")
        if len(machines):
            yield alike[0]._replace(machines=machines)


def _days(change: Change, span: Span) -> tuple[np.ndarray, np.ndarray]:
    """[machine, day] flags for the days in force, and for the same weekdays before them."""
    dates = pd.date_range(span.first_day, periods=span.days)
    first, last = (change.machines[[name]].to_numpy() for name in ("first_date", "last_date"))
    during = (first <= dates.to_numpy()) & (dates.to_numpy() <= last)
    during &= dates.day_of_week.isin(change.weekdays)
    weekday = dates.day_of_week.to_numpy()
    same = (during @ (weekday[:, None] == np.arange(7)))[:, weekday]
    ago = (first - dates.to_numpy()) / np.timedelta64(1, "D")
    return during, same & (ago > 0) & (ago <= DAYS_BEFORE)


def _changed_days(changes: list[Change], span: Span) -> pd.DataFrame:
    frames = [pd.DataFrame({"location": [], "item": [], "day": [], "price": []})]
    for change in changes:
        if change.item:
            row, day = np.nonzero(_days(change, span)[0])
            rows = change.machines[["location", "price"]].iloc[row]
            frames.append(rows.assign(item=change.item, day=day))
    return pd.concat(frames).astype({**PAIR_AS_TEXT, "day": int, "price": float})


def _treated(
    network: Network, table: DailyProfit, rows_of: dict[str, np.ndarray], change: Change, span: Span
) -> Iterator[Treated]:
    items, sites = table.pairs["item"].to_numpy(object), network.machines["site"]
    machines = change.machines[["location", "replaces"]].to_numpy()
    for (name, replaces), during, before in zip(machines, *_days(change, span), strict=True):
        if name in rows_of and during.any():
            own = rows_of[name]
            pairs = own[(items[own] == change.item) | (change.item is None)]
            start = int(during.argmax())
            was_there = table.sold[pairs, max(0, start - DAYS_BEFORE) : start].any()
            if change.kind in (TrialKind.ITEM, TrialKind.SPREAD):
                pairs = np.union1d(pairs, own[items[own] == str(replaces)])
            elif change.price is None and not was_there:
                pairs = np.union1d(pairs, _displaced(table, own, pairs, start))
            elif change.item:
                before = before & _since_arrival(table, pairs[0], before)
            site = name if pd.isna(sites[name]) else sites[name]
            yield Treated(sites.index.get_loc(name), pairs, during, before, site)


def _since_arrival(table: DailyProfit, pair: int, before: np.ndarray) -> np.ndarray:
    """[day] flags. The days before an item came into its machine say nothing of how it sells."""
    first, since = table.presence[["first", "since"]].iloc[pair]
    days, known = np.arange(len(before)), table.known[table.pairs["machine"].iat[pair]] > 0
    came_late = (before & known & (days < since)).any()
    return days > (first if came_late else -1)


def _displaced(table: DailyProfit, own: np.ndarray, newcomer: np.ndarray, start: int) -> np.ndarray:
    """The best seller among the machine's items that stopped selling as a newcomer arrived."""
    seen = table.presence.iloc[own]
    arrival = min([start + DAYS_TO_ARRIVE, *table.presence["first"].iloc[newcomer].dropna()])
    arrival = min(arrival, table.sold.shape[1] - 2)
    gone = own[(seen["last"] <= max(start, arrival)) & (seen["until"] >= start)]
    return gone[np.argsort(-table.sold[gone].sum(axis=1))[:1]]
