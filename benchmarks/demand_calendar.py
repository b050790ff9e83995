"""What the calendar does for the forecast and for profit, on simulated fleets.

python benchmarks/demand_calendar.py [holiday] [season] [loop] [time] [--seeds 3] [--first-seed 100]
"""

import argparse
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd
from sites import COUNTRY, ITEM_COUNT, PRICE, ZONE, Sites

from planning import demand, inventory, problem_builder
from planning.backtest.loop import StartingPoint, replay_policy
from planning.backtest.trial import Trial
from planning.domain.calendar import start_of_day
from planning.domain.history import History
from planning.domain.network import Network
from planning.domain.tables.schema import PAIR
from planning.storage import open_store

Row = tuple[str, str, str]  # what, without the calendar, with it

FLEET = {"Office": 8, "Hospital": 4}


def forecast(sites: Sites, network: Network, history: History, day: date) -> np.ndarray:
    """[pair, day of the horizon]"""
    problem, _ = problem_builder.make_problem(network, history, {}, day, start_of_day(day, ZONE))
    rows = problem.demand.astype(dict.fromkeys(PAIR, "str"))
    table = rows.pivot_table("mean", PAIR, "period", fill_value=0)
    return table.reindex(pd.MultiIndex.from_frame(sites.pairs[PAIR]), fill_value=0).to_numpy()


def by_machine(by_pair: np.ndarray) -> np.ndarray:
    return by_pair.reshape(-1, ITEM_COUNT).sum(axis=1)


def holiday(seeds: range) -> Iterator[Row]:
    """Ascension Day, from the Monday before. The 12 weeks of history hold three holidays."""
    day, past, ahead = date(2025, 5, 26), 84, 3
    for telemetry in "daily readings", "sales", "weekly readings":
        errors = []
        for seed in seeds:
            sites = Sites.draw(FLEET, day - timedelta(past), past + 7, seed)
            history = sites.history(past, telemetry)
            truth, usual = (by_machine(t[:, past + ahead]) for t in (sites.mean, sites.ordinary))
            found = {
                str(country): by_machine(
                    forecast(sites, sites.network(country=country), history, day)[:, ahead]
                )
                for country in (None, COUNTRY)
            }
            error = pd.DataFrame(found).sub(truth, axis=0).div(usual, axis=0).abs()
            errors.append(error.set_axis(sites.pairs["kind"][::ITEM_COUNT]))
        for kind, error in pd.concat(errors).groupby("kind", sort=False):
            cells = (f"{error[name].mean():.2f} (worst {error[name].max():.2f})" for name in error)
            yield f"{kind}s, {telemetry}: a machine's error on a holiday, in usual days", *cells


def season(seeds: range) -> Iterator[Row]:
    """Three or four weeks ahead. Only the last year's history leaves the fit without a season."""
    cases = {
        "a third of the items follow the year": lambda rng, wave, pairs: np.where(
            (pairs.index % ITEM_COUNT < ITEM_COUNT // 3)[:, None], wave, 1
        ),
        "the offices follow the year": lambda rng, wave, pairs: np.where(
            (pairs["kind"] == "Office").to_numpy()[:, None], wave, 1
        ),
        "machines wander at random": lambda rng, wave, pairs: np.exp(
            rng.normal(0, 0.015, (len(pairs) // ITEM_COUNT, len(wave))).cumsum(axis=1)
        ).repeat(ITEM_COUNT, axis=0),
        "nothing changes": lambda rng, wave, pairs: 1,
    }
    day = date(2025, 3, 3)
    for past in 399, 728:
        for name, change in cases.items():
            errors = []
            for seed in seeds:
                sites = Sites.draw(FLEET, day - timedelta(past), past + 28, seed)
                phase = np.arange(-past, 28) / 365 + seed / len(seeds)
                wave = 1 + 0.5 * np.sin(2 * np.pi * phase)
                factor = change(np.random.default_rng(seed), wave, sites.pairs)
                sites = replace(sites, mean=sites.mean * factor)
                network, history = (
                    sites.network(country=COUNTRY, horizon_days=28),
                    sites.history(past),
                )
                truth = sites.mean[:, -14:].sum(axis=1)
                found = (
                    forecast(sites, network.looking_back(days), history, day)[:, -14:].sum(axis=1)
                    for days in (364, past)
                )
                errors.append([np.abs(units - truth).sum() / truth.sum() for units in found])
            cells = (f"{error:.1%}" for error in np.mean(errors, axis=0))
            yield f"WAPE with {past // 7} weeks of history, where {name}", *cells


def loop(seeds: range) -> Iterator[Row]:
    """Nine weeks from Easter to Whitsun, with five holidays. The history starts in Advent."""
    first, past, nights = date(2025, 4, 14), 126, 63
    results = []
    for seed in seeds:
        sites = Sites.draw(FLEET | {"Park": 4}, first - timedelta(past), past + nights, seed)
        units = sites.asked()[:, past:]
        asked = sites.pairs[PAIR].merge(pd.Series(range(1, nights + 1), name="period"), how="cross")
        asked = asked.assign(price=PRICE, units=units.ravel())
        trial = Trial(first, first + timedelta(nights - 1))
        for country in None, COUNTRY:
            origin = StartingPoint(
                sites.network(country=country), sites.history(past), {}, asked, trial
            )
            with tempfile.TemporaryDirectory() as journal:
                days = replay_policy(origin, "planner", open_store(journal), jobs=1)
            results.append(days[["profit", "visits", "lost_units"]].sum())
    without, with_it = pd.DataFrame(results[::2]), pd.DataFrame(results[1::2])
    gains = ", ".join(f"{gain:+.1%}" for gain in with_it["profit"] / without["profit"] - 1)
    for name in without:
        by_seed = f" ({gains})" * (name == "profit")
        label = name.replace("_", " ").capitalize()
        yield (
            f"{label} in {nights} nights",
            f"{without[name].mean():,.0f}",
            f"{with_it[name].mean():,.0f}{by_seed}",
        )


def fit_time(seeds: range) -> Iterator[Row]:
    day, past = date(2025, 5, 26), 399
    sites = Sites.draw({"Office": 70, "Hospital": 30}, day - timedelta(past), past, seeds[0])
    history, as_of = sites.history(past), start_of_day(day, ZONE)
    held = inventory.track(sites.network().dated(day), history, {}, as_of)

    def seconds(country: str | None) -> float:
        network, start = sites.network(country=country).dated(day), time.process_time()
        demand.fit_demand(network, history, held, as_of).forecast(network.calendar)
        return time.process_time() - start

    without, with_it = (min(seconds(country) for _ in range(3)) for country in (None, COUNTRY))
    what = f"CPU time to fit {len(history.levels):,} readings"
    yield what, f"{without:.2f} s", f"{with_it:.2f} s ({with_it / without:.2f}×)"


PARTS = {"holiday": holiday, "season": season, "loop": loop, "time": fit_time}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)}")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--first-seed", type=int, default=100)
    args = parser.parse_args()
    if unknown := set(args.parts) - set(PARTS):
        parser.error(f"there is no part {unknown.pop()}")
    print("| What | Without the calendar | With it |\n| --- | --- | --- |")
    for name in args.parts or PARTS:
        for row in PARTS[name](range(args.first_seed, args.first_seed + args.seeds)):
            print("|", " | ".join(row), "|", flush=True)


if __name__ == "__main__":
    main()
