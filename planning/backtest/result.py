"""A backtest's figures, and what they can and cannot be taken to show."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from planning.backtest.trial import Trial
from planning.domain.network import Network

CONFIDENCE = 0.95
BLOCK_DAYS = 7
FEWEST_BLOCKS = 4


@dataclass(frozen=True, eq=False)
class BacktestResult:
    trial: Trial
    network: Network
    days: dict[str, pd.DataFrame]  # by policy, a row for each day
    remarks: tuple[str, ...] = ()  # on what the recorded sales lack

    def table(self) -> pd.DataFrame:
        dated = {name: rows.set_axis(self.trial.days) for name, rows in self.days.items()}
        return pd.concat(dated, names=["policy", "date"]).round(2).reset_index()

    def summary(self) -> dict[str, Any]:
        policies = {
            name: {column: round(values.sum().item(), 2) for column, values in rows.items()}
            for name, rows in self.days.items()
        }
        gains = (self.days["planner"]["profit"] - self.days["par"]["profit"]).to_numpy()
        par = abs(policies["par"]["profit"])
        return {
            "from": self.trial.first_day.isoformat(),
            "to": self.trial.last_day.isoformat(),
            "currency": self.network.settings.currency,
            "simulated": True,
            "flags": self.trial.flags,
            "policies": policies,
            "difference": {
                "profit": round(float(gains.sum()), 2),
                "share_of_par": round(float(gains.sum() / par), 4) if par else None,
                "interval": confidence_interval(gains),
            },
            "caveats": self.caveats(),
        }

    def verdict(self) -> str:
        difference, currency = self.summary()["difference"], self.network.settings.currency
        gain, share, interval = (difference[key] for key in ("profit", "share_of_par", "interval"))
        side = "more" if gain >= 0 else "less"
        text = f"The planner earns {abs(gain):,.0f} {currency} {side} than the par rule"
        text += "." if share is None else f" ({share:+.1%})."
        if interval is None:
            return f"One day can show no clear difference, and gives no interval. {text}"
        low, high = interval
        reach = f"{CONFIDENCE:.0%} confidence interval is {low:+,.0f} to {high:+,.0f}"
        if low <= 0 <= high:
            return (
                "There is no clear difference between the planner and the par rule: "
                f"the planner's lead is {gain:+,.0f} {currency}, and its {reach}."
            )
        return f"{text} The {reach}."

    def caveats(self) -> list[str]:
        trial = self.trial
        caveats = ["These results are simulated: no plan here was really carried out."]
        if trial.true_demand:
            caveats.append("Demand was drawn from a known law, which neither policy saw.")
        else:
            caveats.append(
                "Demand is the recorded sales. They cannot show demand while an item was sold out, "
                "or at prices or for items that were never offered, so no policy earns there."
            )
        caveats += self.remarks
        if assumed := self.network.assumptions:
            caveats.append(f"These were assumed, not given: {'; '.join(assumed)}.")
        else:
            caveats.append("Costs and capacities are those in network/; none is marked as assumed.")
        if trial.missed_visits or trial.ignored_swaps:
            caveats.append(
                f"Drivers missed {trial.missed_visits:.0%} of visits "
                f"and ignored {trial.ignored_swaps:.0%} of swaps, at random."
            )
        if trial.short_fills:
            caveats.append(f"Drivers filled {trial.short_fills:.0%} of visits short, unrecorded.")
        if trial.lost_files or trial.silent_machines:
            caveats.append(
                f"The planner never got {trial.lost_files:.0%} of the days' sales and readings, "
                f"nor any from {trial.silent_machines:.0%} of the machines in each week."
            )
        if "operator" in self.days:
            caveats.append(
                "The operator's figures come from the level readings, at the same costs. "
                "Its lost units are not recorded, and show as 0."
            )
        return caveats


def confidence_interval(daily_gains: np.ndarray) -> list[float] | None:
    """For the total, by batch means: visits move profit between days, but hardly between weeks."""
    days = len(daily_gains)
    if days < 2:
        return None
    blocks = np.array_split(daily_gains, min(days, max(FEWEST_BLOCKS, days // BLOCK_DAYS)))
    error = days * stats.sem([block.mean() for block in blocks])
    reach = error * stats.t.ppf((1 + CONFIDENCE) / 2, len(blocks) - 1)
    return [round(float(daily_gains.sum() + sign * reach), 2) for sign in (-1, 1)]
