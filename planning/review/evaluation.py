"""Sets a day's issued plan beside what then happened."""

import json
from datetime import date, timedelta
from typing import Any

import numpy as np
import pandas as pd

from planning import ingest, publish
from planning.domain.calendar import start_of_day
from planning.domain.history import History
from planning.domain.plan import Plan
from planning.domain.problem import Problem
from planning.domain.tables.history import VISITS
from planning.domain.tables.schema import PAIR
from planning.pipeline.run_folder import PROBLEM
from planning.pipeline.sources import read_operators_network
from planning.storage import open_store

LEAST_COVERAGE = 0.75  # of the day that readings must span before their sales count as the day's


def evaluate(root: str, day: date) -> dict[str, Any]:
    """Store the comparison under evaluations/date=D/, and return its summary."""
    workspace = open_store(root)
    published = publish.open_published(workspace, day)
    problem, plan = ingest.read_problem(published.store(PROBLEM)), published.plan()
    network = read_operators_network(workspace.child("network"))
    start, end = (start_of_day(d, network.settings.timezone) for d in (day, day + timedelta(1)))
    intake = ingest.ingest_telemetry(workspace, network)
    issued = publish.IssuedPlans(workspace)
    history = ingest.load_history(workspace, network, intake, end, issued=issued).history

    spans = history.reading_spans(start)
    spans["length"] = spans["timestamp"] - spans["since"]
    readings = spans[spans["since"] + spans["length"] / 2 >= start]  # those mostly in the day
    items = _items(problem, plan, history, readings, start, end)
    visits = _visits(problem, plan, history, readings, start)
    summary = {"date": day.isoformat(), "version": published.manifest.version}
    summary |= _summary(items, visits)
    folder = workspace.child(f"evaluations/date={day}")
    folder.write("items.parquet", items.to_parquet(index=False))
    folder.write("visits.parquet", visits.to_parquet(index=False))
    folder.write("summary.json", json.dumps(summary, indent=1).encode())
    return summary


def _items(
    problem: Problem,
    plan: Plan,
    history: History,
    readings: pd.DataFrame,
    start: pd.Timestamp,
    end: pd.Timestamp,
) -> pd.DataFrame:
    """Forecast and sold units for each item. Sales are blank where the machine told nothing."""
    offered = problem.demand.astype(dict.fromkeys(PAIR, "str")).merge(plan.prices)
    offered = offered[offered["period"].between(offered["first_period"], offered["last_period"])]
    stocked = pd.MultiIndex.from_frame(plan.towers[PAIR].drop_duplicates())
    forecast = offered.groupby(PAIR)["mean"].sum().reindex(stocked, fill_value=0.0)

    read = readings.groupby(PAIR).agg(
        sold=("sold", "sum"), length=("length", "sum"), lowest=("quantity", "min")
    )
    from_levels = read["sold"].where(read["length"] >= LEAST_COVERAGE * (end - start))
    vends = history.vends[(history.vends["timestamp"] >= start) & history.vends["paid"]]
    from_vends = vends.astype(dict.fromkeys(PAIR, "str")).groupby(PAIR)["quantity"].sum()
    reporting = stocked.get_level_values("location").isin(vends["location"])
    sold = from_vends.reindex(stocked, fill_value=0).where(reporting, from_levels.reindex(stocked))
    sold_out = (read["lowest"] == 0).astype("boolean").reindex(stocked)
    return pd.DataFrame({"forecast": forecast, "sold": sold, "sold_out": sold_out}).reset_index()


def _visits(
    problem: Problem, plan: Plan, history: History, readings: pd.DataFrame, start: pd.Timestamp
) -> pd.DataFrame:
    """Each machine with a planned or a seen visit. `made` is blank where nothing could show it."""
    machines = problem.network.machines.index.to_series()
    recorded = history.fills.loc[history.fills["timestamp"] >= start, "location"]
    made = machines.isin([*recorded, *readings.loc[readings["added"] > 0, "location"]])
    # Drivers' records come in together, so once any is in, the lack of one means something.
    records = VISITS.concat([history.visits, history.missed_visits])
    keeps_records = machines.isin(records["location"]) & (records["timestamp"] >= start).any()
    can_tell = keeps_records | machines.isin(readings["location"].unique())
    planned = machines.isin(plan.transfers["destination"])
    visits = pd.DataFrame({"planned": planned, "made": made.astype("boolean").where(can_tell)})
    return visits[planned | made].reset_index()


def _summary(items: pd.DataFrame, visits: pd.DataFrame) -> dict[str, Any]:
    known, planned = items.dropna(subset="sold"), visits[visits["planned"]]
    sold, error = float(known["sold"].sum()), known["forecast"] - known["sold"]
    return {
        "forecast_units": round(float(known["forecast"].sum()), 1),
        "sold_units": sold,
        "bias": round(float(error.sum() / sold), 4) if sold else None,
        "wape": round(float(np.abs(error).sum() / sold), 4) if sold else None,
        "sell_outs": int(items["sold_out"].sum()),
        "visits_planned": len(planned),
        "visits_made": int(planned["made"].sum()),
        "visits_missed": int((~planned["made"]).sum()),
        "visits_unknown": int(planned["made"].isna().sum()),
        "visits_unplanned": len(visits) - len(planned),
    }
