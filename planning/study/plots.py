"""The study's pictures, as PNG bytes."""

import io
import math

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import NullLocator, StrMethodFormatter

from planning.domain.network import Network

INK, ACCENT, FAINT = "#1f4e79", "#c55a11", "#b5b5b5"
MOST_LABELS = 30
_SIDES = (1 + 0j, -1 + 0j, 1 - 1j, 1 + 1j, -1 - 1j, -1 + 1j)  # east + north × i


def scenario_count_plot(runs: pd.DataFrame, currency: str) -> bytes:
    """The thesis's figures 4.2 to 4.5 in one: a dot for each run, and a line through the means."""
    figure = Figure(figsize=(9, 3.6), layout="constrained")
    profit, seconds = figure.subplots(1, 2)
    _by_count(profit, runs, "profit", f"Mean profit ({currency})")
    _by_count(seconds, runs, "seconds", "CPU seconds")
    profit.yaxis.set_major_formatter(StrMethodFormatter("{x:,.7g}"))
    seconds.set_ylim(bottom=0)
    return _png(figure)


def _by_count(axes: Axes, runs: pd.DataFrame, column: str, title: str) -> None:
    means = runs.groupby("scenarios")[column].mean()
    axes.scatter(runs["scenarios"], runs[column], color=INK, alpha=0.5, s=22, label="one run")
    axes.plot(means.index, means, color=ACCENT, label="mean")
    axes.set_xscale("log")
    axes.set_xticks(means.index, labels=[str(count) for count in means.index])
    axes.xaxis.set_minor_locator(NullLocator())
    axes.set_xlabel("Scenarios")
    axes.set_title(title, loc="left", parse_math=False)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(axis="y", alpha=0.25)
    axes.legend(frameon=False)


def route_map(network: Network, flows: pd.DataFrame) -> bytes | None:
    """The thesis's figure 4.1, with the units carried. None if no location has coordinates."""
    places = network.locations.dropna(subset=["latitude", "longitude"]).set_index("location")
    if places.empty:
        return None
    figure = Figure(figsize=(9, 5.2), layout="constrained")
    axes = figure.subplots()
    _draw_routes(axes, places, network.trips, flows)
    for kind, marker, colour in (("depot", "s", ACCENT), ("machine", "o", INK)):
        rows = places[places["kind"] == kind]
        points = rows["longitude"], rows["latitude"]
        axes.scatter(*points, s=60, color=colour, marker=marker, zorder=3, label=kind)
    if len(places) <= MOST_LABELS:
        _label(axes, places, network.trips)
    # A degree of longitude shrinks towards the poles.
    axes.set_aspect(1 / max(math.cos(math.radians(places["latitude"].mean())), 0.1), "datalim")
    room = 0.18 * np.ptp(places["longitude"])  # for the names; margins do not survive the aspect
    west, east = places["longitude"].min() - room, places["longitude"].max() + room
    axes.update_datalim([(x, places["latitude"].mean()) for x in (west, east)])
    axes.set(xlabel="Longitude", ylabel="Latitude")
    lines = [
        Line2D([], [], color=INK, alpha=0.6, linewidth=3, label="route; wider carries more"),
        Line2D([], [], color=FAINT, label="route not used"),
    ]
    axes.legend(handles=[*axes.get_legend_handles_labels()[0], *lines], frameon=False)
    return _png(figure)


def _draw_routes(
    axes: Axes, places: pd.DataFrame, trips: pd.DataFrame, flows: pd.DataFrame
) -> None:
    carried = flows.groupby(["origin", "destination"])["mean"].sum().to_dict()
    most = max(carried.values(), default=1)
    for ends in dict.fromkeys(zip(trips["origin"], trips["destination"], strict=True)):
        if not set(ends) <= set(places.index):
            continue
        start, end = places.loc[list(ends), ["longitude", "latitude"]].to_numpy(float)
        arrow = {
            "arrowstyle": "-|>",
            "connectionstyle": "arc3,rad=0.12",  # keeps the way out apart from the way back
            "color": INK if ends in carried else FAINT,
            "alpha": 0.6,
            "linewidth": 1 + 4 * carried.get(ends, 0) / most,
            "shrinkA": 5,
            "shrinkB": 5,
        }
        axes.annotate("", end, start, arrowprops=arrow)


def _label(axes: Axes, places: pd.DataFrame, trips: pd.DataFrame) -> None:
    """Each name goes on the side that its routes leave most free."""
    points = places["longitude"] + 1j * places["latitude"]
    legs = [*zip(trips["origin"], trips["destination"], strict=True)]
    for name, point in points.items():
        others = {end for leg in legs if name in leg for end in leg if end in points.index}
        routes = np.array([points[end] - point for end in others - {name}], dtype=complex)
        side = max(_SIDES, key=lambda s: np.abs(np.angle(routes / s)).min(initial=np.pi))
        axes.annotate(
            name,
            (point.real, point.imag),
            (8 * side.real, 8 * side.imag),
            textcoords="offset points",
            ha="left" if side.real > 0 else "right",
            va=("top", "center", "bottom")[int(side.imag) + 1],
            fontsize=9,
            parse_math=False,
        )


def _png(figure: Figure) -> bytes:
    data = io.BytesIO()
    figure.savefig(data, format="png", dpi=110, metadata={"Software": None})
    return data.getvalue()
