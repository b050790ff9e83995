"""How often the review's interval holds zero for a change that has no effect.

python benchmarks/trial_intervals.py [--seeds 31 32 33]
"""

import argparse
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import numpy as np
import pandas as pd
from workspaces import FIRST_DAY, HISTORY_DAYS, snack_fleet

from planning import sample
from planning.domain.calendar import start_of_day
from planning.domain.history import History
from planning.domain.tables.history import LEVELS
from planning.domain.tables.network import ITEMS, RULES
from planning.domain.tables.trials import TRIALS
from planning.review.trials import TrialResult, trial_results

MACHINES, IN_EACH, DAYS, CHANGES = 40, 5, 21, 20


def idle_changes(seed: int, demand_share: float) -> Iterator[TrialResult]:
    """Rules that set the price on show, and trials that swap an item for its exact twin."""
    with tempfile.TemporaryDirectory() as name:
        truth = snack_fleet(Path(name), MACHINES, seed, demand_share)
    network, rng, start = truth.network, np.random.default_rng(seed), FIRST_DAY - timedelta(DAYS)
    first_day = FIRST_DAY - timedelta(HISTORY_DAYS)
    levels = sample.simulate_levels(truth, first_day, HISTORY_DAYS, seed, refill_periods=7)
    levels = levels[levels["towers"] > 0].astype({"location": "str", "item": "str"})
    held = truth.stock.sample(frac=1, random_state=rng).groupby("item").head(IN_EACH)
    items = rng.permutation(held["item"].unique())
    priced, swapped = (held[held["item"].isin(part)] for part in np.split(items[: 2 * CHANGES], 2))

    prices = priced["item"].map(network.prices.set_index("item")["price"])
    rules = RULES.conform(priced.assign(rule="price", value=prices, first_date=start))
    theirs = levels[["location", "item"]].merge(swapped, "left")["towers"].notna().to_numpy()
    since = levels["timestamp"] - start_of_day(start, network.settings.timezone)
    twins = levels[theirs & (since >= pd.Timedelta(0))].assign(item=lambda r: r["item"] + " twin")
    levels = pd.concat([levels[~theirs | (since <= pd.Timedelta(0))], twins])
    catalogue = ITEMS.concat(
        [network.items, network.items.assign(item=lambda r: r["item"] + " twin")]
    )
    trials = swapped.assign(replaces=swapped["item"], item=swapped["item"] + " twin")
    yield from trial_results(
        replace(network, items=catalogue, rules=rules),
        History(LEVELS.merge([LEVELS.conform(levels)])),
        TRIALS.conform(trials.assign(kind="item", status="running", first_date=start)),
        start,
        FIRST_DAY - timedelta(1),
        start_of_day(FIRST_DAY, network.settings.timezone),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=[31, 32, 33])
    args = parser.parse_args()
    effects = defaultdict(list)
    for fleet, share in ("busy", 1), ("quiet", 0.2):
        for seed in args.seeds:
            for result in idle_changes(seed, share):
                effects[fleet, result.kind].append(result.effect)
    for (fleet, kind), found in effects.items():
        held = [effect.low <= 0 <= effect.high for effect in found if effect]
        print(
            f"{fleet} fleet, {kind}: {sum(held)} of {len(held)} intervals hold zero; "
            f"{len(found) - len(held)} changes had too little to measure"
        )


if __name__ == "__main__":
    main()
