"""How the fit fares on days that it has not seen."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from planning.demand.axes import DAY
from planning.demand.censoring import at_face_value, weigh_sell_outs
from planning.demand.evidence import Evidence, gather
from planning.demand.families import chance_below
from planning.demand.fitting import Fit, estimate
from planning.demand.pooling import ratio
from planning.demand.rates import Observed
from planning.demand.silence import without_dead_days
from planning.domain.history import History, Inventory
from planning.domain.network import Network

HELD_OUT_DAYS = 14
INTERVALS = (0.5, 0.8, 0.95)
WORST_MACHINES = 10


@dataclass(frozen=True, eq=False)
class HoldoutReport:
    """One row for each item, machine and held-out day on which the item was on sale.

    `forecast` covers only the time in stock, so sell-outs do not pass for errors. `below` and
    `up_to` are the forecast's chances of less than, and of at most, what was sold.
    """

    days: pd.DataFrame  # date, location, item, forecast, actual, below, up_to

    @property
    def bias(self) -> float:
        return float(self.days["forecast"].sum() / self.days["actual"].sum() - 1)

    @property
    def wape(self) -> float:
        """Over each machine and item's total."""
        totals = self.days.groupby(["location", "item"], observed=True)[
            ["forecast", "actual"]
        ].sum()
        return float((totals["forecast"] - totals["actual"]).abs().sum() / totals["actual"].sum())

    def coverage(self, level: float) -> float:
        """The share of days within a central interval.

        A count spans a range of quantiles and is counted by the part that lies inside. Otherwise
        an interval that includes 0 would cover nearly every day of a slow seller.
        """
        below, up_to = self.days["below"].to_numpy(), self.days["up_to"].to_numpy()
        low, high = (1 - level) / 2, (1 + level) / 2
        inside = np.clip(up_to, low, high) - np.clip(below, low, high)
        return float(ratio(inside, up_to - below).mean())

    def __str__(self) -> str:
        if not self.days["actual"].sum():
            return (
                "There is too little telemetry to hold days out: it takes sales before and in them."
            )
        first, last = self.days["date"].min(), self.days["date"].max()
        machines = self.totals("location")
        worst = (machines["forecast"] - machines["actual"]).abs().nlargest(WORST_MACHINES).index
        return "\n".join(
            [
                f"Fitted to earlier days, and compared with {first} to {last}.",
                "Units count only while an item was in stock.",
                "",
                f"Bias {self.bias:+.1%}",
                f"WAPE {self.wape:.1%} over each machine and item's total",
                *(f"The {p:.0%} interval covers {self.coverage(p):.1%} of days" for p in INTERVALS),
                "",
                _table(self.totals("date")),
                "",
                "Machines with the largest errors",
                _table(machines.loc[worst]),
            ]
        )

    def totals(self, by: str) -> pd.DataFrame:
        """Forecast and actual for each date, location or item."""
        return self.days.groupby(by, observed=True)[["forecast", "actual"]].sum()


def holdout_report(
    network: Network, history: History, inventory: Inventory, as_of: pd.Timestamp
) -> HoldoutReport:
    """Hold out the last two weeks of telemetry, or the last third if that is less."""
    evidence = gather(network, history, inventory, as_of)
    intervals = evidence.intervals
    end = int(intervals.end[intervals.sold > 0].max(initial=0)) // DAY
    length = end - int(intervals.start.min(initial=end * DAY)) // DAY
    start = end - min(HELD_OUT_DAYS, length // 3)
    fit = estimate(evidence.within(0, start * DAY))
    return HoldoutReport(_compare(fit, evidence.within(start * DAY, end * DAY), start, end))


def _compare(fit: Fit, held_out: Evidence, start: int, end: int) -> pd.DataFrame:
    axes, pairs, dispersion = held_out.axes, held_out.pairs, fit.dispersion.by_pair
    rates = replace(fit.rates, level=np.broadcast_to(fit.level[:, -1:], fit.level.shape))
    in_stock = _while_in_stock(held_out, rates.expected(held_out), fit.dispersion.by_cell)
    held_out = without_dead_days(held_out, rates, in_stock, dispersion)

    table = np.arange(len(pairs)), np.clip(np.arange(axes.calendar.days) - start, 0, end - start)
    sales = rates.by_day(held_out, in_stock, *table)
    pair, day = np.nonzero((sales.expected > 0) & fit.levels.tried[:, None])
    actual, forecast = (part[pair, day] for part in sales)
    emptied = Observed(held_out.intervals.sold_out.astype(np.float32), np.ones_like(in_stock.share))
    sell_outs, mean = (part[pair, day] for part in rates.by_day(held_out, emptied, *table))
    variance = dispersion[pair] * mean + fit.levels.variance[pair] * mean**2
    dates = np.array([axes.calendar.date_of(d) for d in range(start, end + 1)])
    return axes.names(pairs.key[pair]).assign(
        date=dates[day],
        forecast=forecast,
        actual=actual,
        below=chance_below(np.rint(actual), mean, variance),
        up_to=np.where(sell_outs > 0, 1, chance_below(np.rint(actual) + 1, mean, variance)),
    )


def _while_in_stock(evidence: Evidence, expected: np.ndarray, dispersion: np.ndarray) -> Observed:
    """Sales as they are. Before a sell-out, the units sold less its excess were expected."""
    sell_outs = weigh_sell_outs(evidence, expected, dispersion)
    observed, rows = at_face_value(evidence.intervals), sell_outs.rows
    share = (observed.sold[rows] - sell_outs.excess) / expected[rows]
    observed.share[rows] = np.clip(share, 1e-6, 1)
    return observed


def _table(totals: pd.DataFrame) -> str:
    bias = (totals["forecast"] / totals["actual"].where(totals["actual"] > 0) - 1).map(
        "{:+.1%}".format, na_action="ignore"
    )
    table = totals.assign(bias=bias.fillna("")).reset_index()
    return str(table.to_string(index=False, float_format="{:,.1f}".format))
