"""The backtest's report: one page with its plots inside."""

import io

import pandas as pd
from jinja2 import Environment, PackageLoader

from planning.backtest.result import BacktestResult

MEASURES = {
    "profit": "Profit",
    "visits": "Visits",
    "lost_units": "Lost units",
    "swaps": "Swaps",
    "price_changes": "Price changes",
}
COLOURS = {"planner": "#0b6bcb", "par": "#c2570c", "threshold": "#2f855a", "operator": "#6b7480"}


def render_page(result: BacktestResult) -> bytes:
    totals = {name: rows.cumsum() for name, rows in result.days.items()}
    lead = {"planner": totals["planner"]["profit"] - totals["par"]["profit"]}
    plots = {"The planner's lead over the par rule": _plot(result, lead)} | {
        title: _plot(result, {name: rows[measure] for name, rows in totals.items()})
        for measure, title in MEASURES.items()
    }
    templates = Environment(loader=PackageLoader(__package__, "."), autoescape=True)
    page = templates.get_template("page.html.j2").render(
        result.summary(), verdict=result.verdict(), measures=MEASURES, colours=COLOURS, plots=plots
    )
    return page.encode()


def _plot(result: BacktestResult, lines: dict[str, pd.Series]) -> str:
    """Running totals as inline SVG. It holds no text of the user's."""
    from matplotlib import dates, rc_context
    from matplotlib.figure import Figure

    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "", "font.size": 9}):
        figure = Figure(figsize=(4.4, 2.5), layout="constrained")
        axes = figure.subplots()
        for name, values in lines.items():
            marker = "o" if len(values) == 1 else ""
            axes.plot(dates.date2num(result.trial.days), values, color=COLOURS[name], marker=marker)
        axes.xaxis.set_major_locator(dates.DayLocator(interval=1 + len(result.trial.days) // 5))
        axes.xaxis.set_major_formatter(dates.DateFormatter("%d %b"))
        axes.yaxis.set_major_formatter("{x:,.0f}")
        axes.update_datalim([(axes.get_xlim()[0], 0), (axes.get_xlim()[0], 4)])
        axes.autoscale_view()
        axes.locator_params(axis="y", integer=True, nbins=5)
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(axis="y", color="#e4e8ed")
        drawing = io.StringIO()
        figure.savefig(
            drawing, format="svg", metadata=dict.fromkeys(["Date", "Creator", "Format", "Type"])
        )
    return drawing.getvalue()[drawing.getvalue().index("<svg") :]
