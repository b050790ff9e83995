"""How close the demand fit comes, on simulated readings and on real sales logs.

python benchmarks/demand_quality.py [ankara] [snack] [new-jersey] [coffee]

The parts new-jersey and coffee are optional, and read those sales logs from the outside material.
"""

import argparse
import io
import tempfile
from collections.abc import Iterator
from contextlib import redirect_stdout
from dataclasses import astuple, replace
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import plain_simulator
from runs import ANKARA, write_plan
from workspaces import FIRST_DAY, HISTORY_DAYS, reference_folder, snack_fleet

from planning import ingest, inventory, optimize, pipeline, problem_builder, sample, scenarios
from planning.cli.main import main as vendplan
from planning.demand.axes import DAY
from planning.demand.censoring import at_face_value
from planning.demand.evidence import gather
from planning.demand.fitting import estimate
from planning.demand.rates import Rates
from planning.domain.calendar import start_of_day
from planning.domain.history import History
from planning.domain.network import Network
from planning.domain.problem import Problem
from planning.domain.tables.schema import PAIR
from planning.storage import open_store

Row = tuple[str, str, str, str]  # what is measured, its figure, the baseline, the method

START = FIRST_DAY - timedelta(HISTORY_DAYS)
WEEK = list(range(1, 8))  # periods, which `init` makes whole days
CELL = [*PAIR, "period", "price"]
QUARTER_SOLD_OUT = 1.1  # loads of this multiple of a day's demand leave a quarter of readings empty


def fitted(truth: Problem, levels: pd.DataFrame, *, trials: bool = False) -> Problem:
    """Trials give an untried item a hopeful forecast on purpose, which is no error of the fit."""
    as_of = start_of_day(FIRST_DAY, truth.settings.timezone)
    network = truth.network if trials else truth.network.without_trials()
    return problem_builder.make_problem(network, History(levels), {}, FIRST_DAY, as_of)[0]


def side_by_side(fit: Problem, truth: Problem) -> pd.DataFrame:
    fit_mean, true_mean = (
        problem.demand.astype(dict.fromkeys(PAIR, "str")).set_index(CELL)["mean"]
        for problem in (fit, truth)
    )
    return pd.concat({"fit": fit_mean, "true": true_mean}, axis=1).fillna(0)


def bias(means: pd.DataFrame) -> float:
    return means["fit"].sum() / means["true"].sum() - 1


def wape(means: pd.DataFrame) -> float:
    return (means["fit"] - means["true"]).abs().sum() / means["true"].sum()


def true_profit(problem: Problem, folder: Path) -> float:
    """What the plan for a problem earns on Ankara's true demand."""
    plan = optimize.solve(problem, scenarios.generate(problem, 0), optimize.Options(jobs=1)).plan
    return plain_simulator.play(ANKARA, write_plan(problem, plan, folder), 100_000).profit


def ankara(scratch: Path, seeds: range) -> Iterator[Row]:
    truth = ingest.read_problem(open_store(ANKARA))
    # Every item is on sale every day, which takes more towers than some machines have.
    locations = truth.network.locations.assign(towers=len(truth.network.items))
    roomy = replace(truth, network=replace(truth.network, locations=locations))
    best, figures, trying = true_profit(truth, scratch / "true"), [], []
    for seed in seeds:
        levels = sample.simulate_levels(roomy, START, HISTORY_DAYS, seed, cover=QUARTER_SOLD_OUT)
        fit = fitted(roomy, levels)
        means = side_by_side(fit, truth)
        real = means["true"] > 0
        earned = true_profit(replace(truth, demand=fit.demand), scratch / str(seed))
        hopeful = replace(truth, demand=fitted(roomy, levels, trials=True).demand)
        trying.append(true_profit(hopeful, scratch / f"trials{seed}"))
        stray = means["fit"][~real].sum() / means["true"].sum()
        sold_out = (levels["quantity"] == 0).mean()
        figures.append([bias(means[real]), wape(means[real]), stray, earned / best, sold_out])
    mean = np.mean(figures, axis=0)
    method = (
        f"{HISTORY_DAYS} days of simulated hourly readings, random prices, {mean[4]:.0%} sold out; "
        f"{len(seeds)} seed(s)"
    )
    yield "Ankara: bias over the 513 cells", f"{mean[0]:+.1%}", "the true means", method
    yield "Ankara: WAPE over the 513 cells", f"{mean[1]:.1%}", "the true means", "the same"
    yield "Ankara: demand put in other cells", f"{mean[2]:.2%}", "none", "the same"
    yield (
        "Ankara: profit of the plan for the fitted demand",
        f"{mean[3] * best:,.0f} ({mean[3] - 1:+.1%})",
        f"{best:,.0f}, planned for the true demand",
        "both played by the plain simulator on the true demand",
    )
    tried = f"{np.mean(trying):,.0f} ({np.mean(trying) / best - 1:+.1%})"
    yield "Ankara: the same on a first day of trials", tried, "the same", "the same"


def snack(scratch: Path, seeds: range) -> Iterator[Row]:
    for name, scale in (("busy", 1.0), ("a fifth of the demand", 0.2)):
        figures = []
        for seed in seeds:
            truth = snack_fleet(scratch / f"snack{seed}", 40, seed, scale)
            levels = sample.simulate_levels(truth, START, HISTORY_DAYS, seed, refill_periods=7)
            totals = side_by_side(fitted(truth, levels), truth).groupby(PAIR).sum()
            totals = totals.loc[pd.MultiIndex.from_frame(truth.stock[PAIR])]
            plain = totals.assign(fit=plain_means(levels) * truth.calendar.days)
            figures.append([bias(totals), wape(totals), bias(plain), wape(plain)])
        mean = np.mean(figures, axis=0)
        yield (
            f"Snack fleet, {name}: bias and WAPE by machine and item",
            f"{mean[0]:+.1%}, {mean[1]:.1%}",
            f"{mean[2]:+.1%}, {mean[3]:.1%}, by plain means",
            f"40 machines filled weekly, {HISTORY_DAYS} days of simulated midnight readings; "
            f"{len(seeds)} seed(s)",
        )


def plain_means(levels: pd.DataFrame) -> pd.Series:
    levels = levels.astype(dict.fromkeys(PAIR, "str"))
    sold = levels["added"].astype(float) - levels.groupby(PAIR)["quantity"].diff()
    return sold.groupby([levels[name] for name in PAIR]).mean()


def real_log(scratch: Path, file: str, zone: str, end: date) -> tuple[Network, History]:
    root, log = str(scratch / file), str(reference_folder() / "real" / file)
    with redirect_stdout(io.StringIO()):
        vendplan(["init", root, "--from-vends", log, "--timezone", zone, "--quiet"])
    workspace = open_store(root)
    network = pipeline.read_operators_network(workspace.child("network"))
    return network, pipeline.clean_history(workspace, network, start_of_day(end, zone))


def next_weeks(network: Network, history: History, first: date, weeks: int) -> pd.DataFrame:
    """By origin, machine and item that sold in the last 28 days: those days' weekly `mean`, its
    sales on the `eve`, the `actual` sales of the next week, and the forecast for each day of it."""
    zone, vends = network.settings.timezone, history.vends.astype(dict.fromkeys(PAIR, "str"))

    def sold(first: date, days: int) -> pd.Series:
        start, end = (start_of_day(first + timedelta(n), zone) for n in (0, days))
        within = vends["timestamp"].between(start, end, inclusive="left")
        return vends[within].groupby(PAIR)["quantity"].sum()

    tables = {}
    for day in (first + timedelta(weeks=n) for n in range(weeks)):
        as_of = start_of_day(day, zone)
        problem, _ = problem_builder.make_problem(network, history.until(as_of), {}, day, as_of)
        shown = problem.stock.loc[problem.stock["towers"] > 0, [*PAIR, "price"]]
        demand = problem.demand.astype(dict.fromkeys(PAIR, "str")).merge(shown)
        week = (sold(day - timedelta(28), 28) / 4).to_frame("mean")
        week = week.assign(eve=sold(day - timedelta(1), 1), actual=sold(day, 7))
        tables[day] = week.join(demand.pivot_table("mean", PAIR, "period").reindex(columns=WEEK))
    return pd.concat(tables, names=["origin"]).fillna(0)


def rmse_row(name: str, table: pd.DataFrame) -> Row:
    forecasts = table["mean"], table[WEEK].sum(axis=1)
    mean, fit = (np.sqrt(((units - table["actual"]) ** 2).mean()) for units in forecasts)
    origins = table.index.get_level_values("origin").nunique()
    return (
        f"{name}: next week's RMSE",
        f"{fit:.3f} ({fit / mean - 1:+.1%})",
        f"{mean:.3f}, by a 28-day mean",
        f"each machine and item that sold in the last 28 days, from {origins} weekly origins",
    )


def on_sale(network: Network, history: History, end: date, table: pd.DataFrame) -> np.ndarray:
    """[row, day of its week] the share of the day that a fit to the whole log counts as on sale."""
    as_of, network = start_of_day(end, network.settings.timezone), network.dated(end)
    fit = estimate(gather(network, history, inventory.track(network, history, {}, as_of), as_of))
    evidence, axes, rows = fit.evidence, fit.evidence.axes, table.index.to_frame()
    flat = Rates(*(np.ones_like(part) for part in astuple(fit.rates)))
    cells = np.arange(len(evidence.pairs)), np.arange(axes.calendar.days)
    days = (
        flat.by_day(evidence, at_face_value(evidence.intervals), *cells).expected / evidence.ticks
    )
    pair = np.searchsorted(evidence.pairs.key, axes.pair_keys(rows))
    first = axes.midnights(rows["origin"]).astype(int) // DAY
    return days[pair[:, None], first[:, None] + np.arange(7)]


def new_jersey(scratch: Path, seeds: range) -> Iterator[Row]:
    end = date(2023, 1, 1)
    network, history = real_log(scratch, "new_jersey_2022.csv", "America/New_York", end)
    table = next_weeks(network, history, date(2022, 7, 2), 26)
    yield rmse_row("New Jersey, July to December", table)
    yield rmse_row("New Jersey, March to June", next_weeks(network, history, date(2022, 3, 5), 17))
    forecast, had_sold = table[WEEK].to_numpy(), table["eve"] > 0
    for what, units, actual in (
        ("all", forecast, table["actual"]),
        ("time on sale", forecast * on_sale(network, history, end, table), table["actual"]),
        ("items that sold the day before", forecast[had_sold], table["actual"][had_sold]),
    ):
        figure = f"{units.sum():,.0f} ({units.sum() / actual.sum() - 1:+.1%})"
        yield (
            f"New Jersey: units forecast, {what}",
            figure,
            f"{actual.sum():,.0f} sold",
            "July to December",
        )


def coffee(scratch: Path, seeds: range) -> Iterator[Row]:
    network, history = real_log(scratch, "coffee_2024.csv", "Europe/Kyiv", date(2025, 3, 24))
    yield rmse_row("Coffee", next_weeks(network, history, date(2024, 5, 4), 46))


PARTS = {"ankara": ankara, "snack": snack, "new-jersey": new_jersey, "coffee": coffee}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)}")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--first-seed", type=int, default=100)
    args = parser.parse_args()
    seeds = range(args.first_seed, args.first_seed + args.seeds)
    if unknown := set(args.parts) - set(PARTS):
        parser.error(f"there is no part {unknown.pop()}")
    print("| Measure | Figure | Baseline | Method |\n| --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as scratch:
        for name in args.parts or ("ankara", "snack"):
            for row in PARTS[name](Path(scratch), seeds):
                print("|", " | ".join(row), "|", flush=True)


if __name__ == "__main__":
    main()
