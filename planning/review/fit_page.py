"""The fit on held-out days as a page, which opens with whether to trust the forecast."""

import json
from datetime import date
from typing import Literal

import pandas as pd

from planning.demand.holdout import INTERVALS, HoldoutReport
from planning.report.result_page import UNKNOWN, BarChart, ResultPage, ResultTable, Total, figure
from planning.report.wording import day_and_month, long_date, short_date
from planning.storage import Store

FEWEST_UNITS = 30
NOTABLE_BIAS, SERIOUS_BIAS = 0.1, 0.25
BY_CHANCE = 2  # standard errors
WIDE, LEAST_COVERAGE = 0.95, 0.88
NOTES = (
    "The last days with sales were held out, and demand was fitted on the days before them. "
    "Units count only while an item was in stock.",
    "Bias is forecast over sold, less 1. A holiday or a change of season in those days shows here.",
    "The error by item adds up each machine and item’s error over all those days. "
    "It is large for slow sellers however good the fit.",
    "An interval should hold its stated share of days. Fewer means that demand varies more "
    "than the plan allows for.",
)


def trust(report: HoldoutReport) -> tuple[Literal["good", "warning", "alarm"], str]:
    """How far to trust the forecast, and why. A bias counts only beyond what chance explains."""
    days = report.days
    forecast, sold = days["forecast"].sum(), days["actual"].sum()
    if max(forecast, sold) < FEWEST_UNITS or not sold:
        return "warning", "Too few sales were held out to tell whether to trust the forecast."
    bias, covered = report.bias, report.coverage(WIDE)
    off = f"on held-out days it was {abs(bias):.0%} too {'high' if bias > 0 else 'low'}"
    is_real = abs(forecast - sold) > BY_CHANCE * forecast**0.5
    if is_real and abs(bias) > SERIOUS_BIAS:
        advice = "Look for missing sales, a holiday or a change of season in those days."
        return "alarm", f"Do not trust the forecast: {off}. {advice}"
    if is_real and abs(bias) > NOTABLE_BIAS:
        return "warning", f"Use the forecast with care: {off}."
    if covered < LEAST_COVERAGE:
        narrow = f"its {WIDE:.0%} interval held only {covered:.0%} of days"
        return "warning", f"Use the forecast with care: its level is right, but {narrow}."
    if abs(bias) > NOTABLE_BIAS:
        return "warning", f"Too few sales to be sure of the forecast: {off}, which may be chance."
    return "good", f"The forecast can be trusted: on held-out days its bias was {bias:+z.1%}."


def store_fit_page(workspace: Store, day: date, report: HoldoutReport) -> str:
    """Write it under fits/, and return its address."""
    page, folder = _page(day, report), workspace.child(f"fits/date={day}")
    summary = {"date": day.isoformat(), "tone": page.tone, "verdict": page.verdict}
    folder.write("report.html", page.to_html())
    folder.write("summary.json", json.dumps(summary, indent=1).encode())
    return folder.url("report.html")


def _page(day: date, report: HoldoutReport) -> ResultPage:
    heading = "The fit on held-out days", f"Forecast for {long_date(day)}", *trust(report)
    if not report.days["actual"].sum():
        return ResultPage(*heading, notes=[str(report)])
    by_day, whole = report.totals("date"), report.days[["forecast", "actual"]].sum()
    totals = [
        Total(
            "Bias",
            f"{report.bias:+.1%}",
            f"{figure(whole['forecast'])} forecast, {figure(whole['actual'])} sold",
        ),
        Total("Error by item", f"{report.wape:.0%}", "WAPE"),
        Total(f"In the {WIDE:.0%} interval", f"{report.coverage(WIDE):.0%}", "of item-days"),
    ]
    labels = [f"{level:.0%} interval" for level in INTERVALS]
    held = pd.DataFrame({"Held": [100 * report.coverage(level) for level in INTERVALS]}, labels)
    stated = pd.Series([100 * level for level in INTERVALS], labels, name="Should hold")
    units = by_day.set_axis(["Forecast", "Sold"], axis=1).rename(index=day_and_month)
    charts = [
        BarChart("Units by day", units[["Sold"]], units["Forecast"]),
        BarChart("Per cent of days within each interval", held, stated),
    ]
    tables = [_table("By day", "Day", by_day.rename(index=short_date))]
    for column, name in ("location", "Machine"), ("item", "Item"):
        rows = report.totals(column)
        worst = (rows["forecast"] - rows["actual"]).abs().sort_values(ascending=False).index
        tables.append(_table(f"By {name.lower()}, largest error first", name, rows.loc[worst]))
    return ResultPage(*heading, totals, charts=charts, tables=tables, notes=NOTES)


def _table(title: str, name: str, totals: pd.DataFrame) -> ResultTable:
    body = [
        (label, figure(forecast), figure(sold), f"{forecast / sold - 1:+z.0%}" if sold else UNKNOWN)
        for label, forecast, sold in totals.itertuples()
    ]
    return ResultTable(title, (name, "Forecast", "Sold", "Bias"), body)
