"""Twelve machines with four towers each, and the readings that they send."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd

from planning import pipeline
from planning.domain.history import History
from planning.domain.plan import Plan
from planning.domain.tables.history import LEVELS, VENDS, VISITS
from planning.domain.tables.trials import TRIALS
from planning.problem_builder import make_problem
from tests.builders import make_network

DAY = date(2024, 4, 1)
DAYS = 42
MACHINES = [f"M{n:02}" for n in range(12)]
HOMES, TRIED = MACHINES[:3], MACHINES[3:6]
RATES = {"Cola": 2.0, "Chips": 1.5, "Nuts": 1.0, "Gum": 0.3, "Hit": 3.0}
PRICE, CAPACITY = 2.5, 30


def network(**given):
    tables = {
        "items": [(item, 1.0, 0.001, CAPACITY) for item in RATES],
        "prices": [(item, PRICE) for item in RATES],
        "locations": [("Depot", "depot", 0), *((name, "machine", 4) for name in MACHINES)],
        "trips": [("Depot", name, 1, 0, 4.0) for name in MACHINES],
        "price_changes": "never",
        "date": None,
    }
    return make_network(**tables | given)


def midnight(days=0):
    return pd.Timestamp(DAY + timedelta(days), tz="America/New_York")


def readings(tried_rate=None, days_tried=10, seed=0):
    """Three machines have Hit in place of Gum. With `tried_rate`, three more lately got it."""
    rng, rows = np.random.default_rng(seed), []
    for name in MACHINES:
        spans = dict.fromkeys(
            ("Cola", "Chips", "Nuts", "Hit" if name in HOMES else "Gum"), (-DAYS, 0)
        )
        rates = RATES
        if tried_rate is not None and name in TRIED:
            spans |= {"Gum": (-DAYS, -days_tried), "Hit": (-days_tried, 0)}
            rates = RATES | {"Hit": tried_rate}
        for item, (first, last) in spans.items():
            sold = rng.poisson(rates[item], last - first + 1)
            added = np.roll(sold, 1)
            rows += [
                (midnight(first + n), name, item, CAPACITY - sold[n], PRICE, added[n], 1)
                for n in range(len(sold))
            ]
            if last < 0:
                rows.append((midnight(last + 1), name, item, 0, None, sold[-1] - CAPACITY, 0))
    columns = ["timestamp", "location", "item", "quantity", "price", "added", "towers"]
    levels = pd.DataFrame(rows, columns=columns)
    return History(LEVELS.merge([LEVELS.conform(levels)]))


def as_sales(history):
    """The same days as vends, with a visit record each morning."""
    spans = history.reading_spans(midnight(-DAYS)).sort_values(["location", "timestamp"])
    spans["timestamp"] = spans["since"] + pd.Timedelta(hours=12)
    vends = spans[spans["sold"] > 0].assign(quantity=spans["sold"]).drop(columns="since")
    visits = spans[["since", "location"]].drop_duplicates().rename(columns={"since": "timestamp"})
    return History(vends=VENDS.conform(vends), visits=VISITS.conform(visits))


def trial_rows(status, kind="item", item="Hit", days=10, machines=TRIED, **more):
    row = {"item": item, "kind": kind, "status": status, "first_date": DAY - timedelta(days)}
    return TRIALS.of(row | {"location": name} | more for name in machines)


def fitted(history, past=None, **given):
    issued = {} if past is None else {DAY - timedelta(1): Plan(trials=past)}
    return make_problem(network(**given), history, issued, DAY, midnight())[0]


def planned(problem, rolling=True):
    options = pipeline.nightly_options(problem, frozenset(), None, jobs=1)
    return pipeline.solve_problem(problem, 0, replace(options, rolling=rolling, effort=0.2))


def machines_with(rows, **wanted):
    for column, value in wanted.items():
        rows = rows[rows[column] == value]
    return sorted(rows["location"])
