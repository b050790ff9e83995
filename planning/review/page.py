"""A review as a page."""

import math

import pandas as pd

from planning.domain.notices import counted
from planning.report.result_page import UNKNOWN, BarChart, ResultPage, ResultTable, Total, figure
from planning.report.wording import amount, day_and_month, long_date, short_date
from planning.review.effects import Effect
from planning.review.findings import findings, trial_name
from planning.review.result import Review

COLUMNS = {
    "revenue": "Revenue",
    "margin": "Margin",
    "units_forecast": "Units forecast",
    "units_sold": "Units sold",
    "lost_units": "Units lost",
    "lost_revenue": "Lost sales",
    "waste_cost": "Waste",
    "visits_planned": "Visits planned",
    "visits_made": "Visits made",
    "visits_unplanned": "Not in the plan",
}
LOADS = {"units_planned": "Load planned", "units_added": "Really put in"}
MONEY = ("revenue", "margin", "lost_revenue", "waste_cost")
MOST_BARS = 6
NOTES = (
    "A dash means not known, which is not 0. Margin is revenue less the cost of the goods sold.",
    "The forecast is of demand, so set it beside the units sold and lost together. "
    "It covers only the time for which sales are known.",
    "Lost sales are an estimate: the forecast for the time in which an item was sold out. "
    "Without level readings, that time comes from counting sales since the last fill. "
    "Customers who bought something else instead still count as lost.",
    "Waste is what drivers recorded as expired, at cost. A machine’s sales count for the van "
    "that was to visit it that day, or else for its usual one.",
)
TRIALS_NOTE = (
    "A trial’s or rule’s effect is on the margin of its item, and of the item that gave way to it, "
    "in all its machines together. It is set against the weeks before, and against like machines "
    "that did not change. Where its interval spans zero, the sales do not yet show an effect. "
    "A dash means too little to compare it with. Swaps’ cost is left out."
)
BACKFILL_NOTE = (
    "Nobody carried these plans out: sales, losses and visits made are what really happened. "
    "Each backfill starts from the real stock, so it asks for a visit again until one is made. "
    "For what the plans would have earned, run a backtest."
)


def review_page(review: Review) -> ResultPage:
    first, last, found = review.first_day, review.last_day, findings(review)
    return ResultPage(
        "Review of backfills" if review.backfill else "Review",
        long_date(last)
        if first == last
        else f"{short_date(first)} to {short_date(last)} {last.year}",
        "warning" if found else "good",
        _verdict(review),
        _totals(review),
        found,
        _charts(review),
        _tables(review),
        notes=[
            *[BACKFILL_NOTE] * review.backfill,
            f"Money is in {review.currency}.",
            *NOTES,
            *[TRIALS_NOTE] * bool(review.trials),
        ],
    )


def _verdict(review: Review) -> str:
    totals = review.totals
    sales = "No sales are known yet."
    if totals["units_sold"] is not None:
        sold, forecast = figure(totals["units_sold"]), figure(totals["units_forecast"])
        sales = f"{sold} units sold, against a forecast of {forecast}."
        if lost := totals["lost_units"]:
            sales += f" About {figure(lost)} more were lost to sell-outs."
    planned, made = int(totals["visits_planned"] or 0), totals["visits_made"]
    unknown = int(totals["visits_unknown"] or 0)
    if review.backfill:
        really = "no record shows what was done" if made is None else f"{made:,.0f} really made"
        return f"{sales} {counted(planned, 'visit')} in the backfills; {really}."
    if not planned:
        return f"{sales} No visit was planned."
    if unknown == planned:
        return f"{sales} {counted(planned, 'visit')} planned; no record shows what was done."
    doubt = f", and {unknown:,} unconfirmed" * bool(unknown)
    return f"{sales} {made:,.0f} of {counted(planned, 'planned visit')} made{doubt}."


def _totals(review: Review) -> list[Total]:
    totals = review.totals

    def money(name: str) -> str:
        return UNKNOWN if (value := totals[name]) is None else f"{amount(value)} {review.currency}"

    def units(name: str, said: str, blank: str) -> str:
        return blank if totals[name] is None else said.format(figure(totals[name]))

    in_part = ", where stock is known" * bool(review.items["lost"].hasnans)
    planned = f"{figure(totals['visits_planned'])} planned"
    return [
        Total("Revenue", money("revenue"), units("units_sold", "{} units", "no sales data")),
        Total("Margin", money("margin"), "before visits’ cost"),
        Total(
            "Lost sales",
            money("lost_revenue"),
            units("lost_units", "about {} units" + in_part, "stock not known"),
        ),
        Total("Waste", money("waste_cost"), units("waste_units", "{} units", "not recorded")),
        Total("Visits made", figure(totals["visits_made"]), planned),
    ]


def _charts(review: Review) -> list[BarChart]:
    if len(review.days) > 1:
        rows, over = review.by("date").reindex(review.days).rename(index=day_and_month), "by day"
    else:
        rows, over = review.by("item").nlargest(MOST_BARS, "units_sold"), "of the best sellers"
    rows = rows.rename(columns=COLUMNS)
    goods = rows.assign(**{"Cost of goods": rows["Revenue"] - rows["Margin"]})
    charts = [
        BarChart(f"Units {over}", rows[["Units sold", "Units lost"]], rows["Units forecast"]),
        BarChart(
            f"Revenue {over}", goods[["Margin", "Cost of goods", "Lost sales"]], colours=(1, 3, 2)
        ),
    ]
    if "Visits made" in rows:
        charts.append(BarChart("Visits by day", rows[["Visits made"]], rows["Visits planned"]))
        items = review.by("item")["lost_revenue"].nlargest(MOST_BARS)
        if len(items := items[items > 0]):
            charts.append(
                BarChart("Items with most lost sales", items.to_frame("Lost sales"), colours=[2])
            )
    return charts


def _tables(review: Review) -> list[ResultTable]:
    tables = [trials_table(review)] if review.trials else []
    if len(review.days) > 1:
        days = review.by("date").reindex(review.days).rename(index=short_date)
        tables.append(_table(review, "Day", days))
    names = {"van": "Van or route", "site": "Site", "location": "Machine", "item": "Item"}
    if review.items["site"].equals(review.items["location"]):
        del names["site"]
    for column, name in names.items():
        rows = review.by(column).sort_values(["lost_revenue", "revenue"], ascending=False)
        tables.append(_table(review, name, rows, ", most lost sales first"))
    return tables


def trials_table(review: Review) -> ResultTable:
    """The effect comes first, so that a phone shows it without scrolling."""
    body = [
        (
            trial_name(trial),
            *_effect_cells(trial.effect),
            figure(len(trial.machines)),
            short_date(trial.first_date) if trial.first_date else UNKNOWN,
            short_date(trial.last_date),
        )
        for trial in sorted(review.trials, key=lambda t: -t.effect[0] if t.effect else math.inf)
    ]
    header = ["Trial or rule", f"{review.currency} a day", "95% interval", "Machines", "From", "To"]
    return ResultTable("Trials and dated rules: effect on profit", header, body)


def _effect_cells(effect: Effect | None) -> tuple[str, str]:
    if effect is None:
        return UNKNOWN, UNKNOWN
    gain = "+" * (effect.effect > 0) + amount(effect.effect)
    return gain, f"{amount(effect.low)} to {amount(effect.high)}"


def _table(review: Review, name: str, rows: pd.DataFrame, order: str = "") -> ResultTable:
    titles = {key: title for key, title in (COLUMNS | LOADS).items() if key in rows}
    if not review.backfill:
        titles = {key: title for key, title in titles.items() if key not in LOADS}
    cells = [
        [
            UNKNOWN if pd.isna(x) else amount(x) if key in MONEY and x else figure(x)
            for x in rows[key]
        ]
        for key in titles
    ]
    body = list(zip(rows.index, *cells, strict=True))
    return ResultTable(f"By {name.lower()}{order}", [name, *titles.values()], body)
