"""What the people who read the plan should know about the fit."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from planning.demand.fitting import Fit
from planning.domain.notices import Cause, Notice, some_of


def notices_on(fit: Fit, unsupported: pd.DataFrame) -> tuple[Notice, ...]:
    """`unsupported` holds the menu's rows whose price is allowed but not offered."""
    return (*_on_machines(fit), *_on_hours(fit), *_on_prices(fit, unsupported))


def _on_machines(fit: Fit) -> Iterator[Notice]:
    evidence = fit.evidence
    machines = evidence.axes.machines
    tried = fit.levels.tried
    if not tried.any():
        text = "No telemetry shows an item on sale yet, so demand is only a guess."
        yield Notice(level="warning", text=text, cause=Cause.FORECAST)
        return
    for name in machines[np.bincount(evidence.pairs.machine, tried, len(machines)) == 0]:
        text = "It has no sales history yet, so its demand is a cautious estimate from its peers."
        yield Notice(level="note", text=text, cause=Cause.FORECAST, location=name)


def _on_hours(fit: Fit) -> Iterator[Notice]:
    if fit.evidence.ticks == 1 and fit.evidence.axes.calendar.periods_per_day > 1:
        text = "Telemetry does not show the time of day, so demand is spread evenly over it."
        yield Notice(level="note", text=text, cause=Cause.FORECAST)


def _on_prices(fit: Fit, unsupported: pd.DataFrame) -> Iterator[Notice]:
    pairs, offers = fit.evidence.pairs, fit.evidence.offers
    item = np.unique(pairs.item[unsupported["pair"]])
    known = np.isin(item, pairs.item[offers.pair[fit.response.supported]])
    names = fit.evidence.axes.items
    if unknown := list(names[item[~known]]):
        text = (
            f"Only the current price is offered for {some_of(unknown)}: prices have not varied "
            "enough within a machine to show how demand responds."
        )
        yield Notice(level="note", text=text, cause=Cause.FORECAST)
    if beyond := list(names[item[known]]):
        text = f"Prices outside the range seen so far are not offered for {some_of(beyond)}."
        yield Notice(level="note", text=text, cause=Cause.FORECAST)
