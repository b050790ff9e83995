"""What a review's reader should look at first."""

from collections.abc import Iterator

import pandas as pd

from planning.domain.notices import counted, some_of
from planning.domain.tables.trials import TrialKind
from planning.report.result_page import Finding, figure
from planning.report.wording import amount, price_tag, short_date
from planning.review.result import Review
from planning.review.trials import TrialResult

MOST_NAMED = 3
WORTH_NAMING = 0.05  # of a machine's revenue
FAR_OFF = 0.15  # a forecast's error, as a share of demand
BY_CHANCE = 3  # standard deviations of a count


def findings(review: Review) -> list[Finding]:
    """What is missing comes first, since it qualifies the rest."""
    parts = _plans, _missing_sales, _visits, _lost_sales, _waste, _forecast, _trials
    return [finding for part in parts for finding in part(review)]


def _plans(review: Review) -> Iterator[Finding]:
    absent = [day for day in review.days if day not in review.plans | review.unreadable]
    if absent:
        days = some_of(map(short_date, absent))
        yield Finding("Plans", f"There is no plan for {days}, so the totals leave that out.")
    for day, cause in review.unreadable.items():
        yield Finding("Plans", f"The plan for {short_date(day)} is left out. {cause}")
    if stand_ins := [day for day, plan in review.plans.items() if plan.status == "fallback"]:
        yield Finding("Plans", f"A fallback stood in on {some_of(map(short_date, stand_ins))}.")


def _missing_sales(review: Review) -> Iterator[Finding]:
    if len(missing := review.missing_sales):
        machines = some_of(missing["location"].value_counts().index)
        days = some_of(map(short_date, sorted(set(missing["date"]))))
        yield Finding(
            "Data",
            f"Sales are missing for {counted(len(missing), 'machine-day')}, on {days}, "
            f"at {machines}. The totals and the forecast leave that time out.",
        )


def _visits(review: Review) -> Iterator[Finding]:
    visits = review.visits
    missed, unplanned = visits[visits["made"].eq(False).fillna(False)], visits[~visits["planned"]]
    unknown = visits[visits["made"].isna()]
    texts = ("planned and not made", "made without a plan", "that no record or reading can confirm")
    if review.backfill:
        texts = ("that only the backfills make", "that only your drivers made", texts[2])
    for rows, text in zip((missed, unplanned, unknown), texts, strict=True):
        if len(rows):
            named = (f"{row.location} on {short_date(row.date)}" for row in rows.itertuples())
            yield Finding("Visits", f"{counted(len(rows), 'visit')} {text}: {some_of(named)}.")


def _lost_sales(review: Review) -> Iterator[Finding]:
    machines = review.by("location")
    lost = machines["lost_revenue"]
    matters = (machines["lost_units"] >= 1) & (lost >= WORTH_NAMING * machines["revenue"].fillna(0))
    for machine, revenue in lost[matters].nlargest(MOST_NAMED).items():
        items = _largest(review.items[review.items["location"] == machine], "item", "lost_revenue")
        yield Finding(
            "Sold out", f"{machine} lost about {amount(revenue)} {review.currency}, on {items}."
        )


def _waste(review: Review) -> Iterator[Finding]:
    if cost := review.totals["waste_cost"]:
        items, machines = (_largest(review.items, by, "waste") for by in ("item", "location"))
        yield Finding(
            "Waste",
            f"Goods worth {amount(cost)} {review.currency} expired: {items}, at {machines}.",
        )


def _forecast(review: Review) -> Iterator[Finding]:
    rows = review.by("location").dropna(subset="units_sold")
    forecast, asked = rows["units_forecast"], rows["units_sold"] + rows["lost_units"].fillna(0)
    error = (forecast - asked).abs()
    is_off = (error > FAR_OFF * asked) & (error > BY_CHANCE * (forecast + 1) ** 0.5)
    for machine in error[is_off].nlargest(MOST_NAMED).index:
        yield Finding(
            "Forecast",
            f"{machine} was asked for about {figure(asked[machine])} units, "
            f"against a forecast of {figure(forecast[machine])}.",
        )


def _trials(review: Review) -> Iterator[Finding]:
    """Those that clearly lose money."""
    losing = sorted(
        (t.effect, trial_name(t)) for t in review.trials if t.effect and t.effect.high < 0
    )
    for effect, name in losing[:MOST_NAMED]:
        yield Finding("Trials", f"{name} costs about {amount(-effect[0])} {review.currency} a day.")


def trial_name(trial: TrialResult) -> str:
    price = "" if trial.price is None else f" at {price_tag(trial.price)}"
    source = "spread" if trial.kind == TrialKind.SPREAD else "trial"
    source = source if trial.rule is None else f"{trial.kind}, rules row {trial.rule}"
    return f"{trial.item or 'Every item'}{price} ({source})"


def _largest(rows: pd.DataFrame, by: str, measure: str) -> str:
    totals = rows.groupby(by)[measure].sum().sort_values(ascending=False)
    return some_of(totals.index[totals > 0])
