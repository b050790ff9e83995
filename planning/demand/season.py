"""Last year's rise and fall, for the items and machines whose later weeks it has foretold."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import xlogy

from planning.demand.drift import KEEP
from planning.demand.evidence import Pairs
from planning.demand.pooling import sum_by
from planning.demand.rates import Tally

YEAR = 52  # weeks
FEWEST_HELD_OUT = 3  # weeks
WIDTHS = (0.6, 1.2, 2.0, 3.0, 5.0)  # weeks; the sds of the smoothing kernels to choose from
STRENGTH = 3.0  # units that hold a factor at 1
LEADS = (4, 8, 12)  # weeks ahead at which held-out weeks are forecast
CLEAR = 3.0  # the deviance that a season must save, in multiples of a week's own

Grouping = Literal["fleet", "item", "machine"]


@dataclass(frozen=True, eq=False)
class Season:
    grouping: Grouping
    factor: np.ndarray  # [group, week] through the axes and a year more; 1 in the axes' last week

    def groups(self, machine: np.ndarray, item: np.ndarray) -> np.ndarray:
        return _groups(machine, item)[self.grouping]

    def in_weeks(self, weeks: np.ndarray) -> np.ndarray:
        """[group, week]. Later years repeat the coming one."""
        known = self.factor.shape[1]
        later = known - YEAR + (weeks - known) % YEAR
        return self.factor[:, np.where(weeks < known, weeks.clip(0), later)]


def find_seasons(tally: Tally, pairs: Pairs) -> tuple[Season, ...]:
    """From [pair, week] units, and those expected if nothing drifted. The seasons multiply.

    The grouping that foretells most goes first, and the others are tried on what it leaves.
    """
    sold, expected = tally
    seasons, untried = [], _groups(pairs.machine, pairs.item)
    while untried and len(pairs):
        tried = {
            grouping: _try(Tally(*(sum_by(g, part, g.max() + 1) for part in (sold, expected))))
            for grouping, g in untried.items()
        }
        best = max(tried, key=lambda grouping: tried[grouping][1])
        factor, saved = tried[best]
        if saved <= 0:
            break
        expected = expected * factor[untried.pop(best), :-YEAR]
        seasons.append(Season(best, factor / factor[:, [-YEAR - 1]]))
    return tuple(seasons)


def _groups(machine: np.ndarray, item: np.ndarray) -> dict[Grouping, np.ndarray]:
    return {"fleet": np.zeros_like(machine), "item": item, "machine": machine}


def _try(tally: Tally) -> tuple[np.ndarray, float]:
    """[group, week] factors, which are 1 where they fail, and the deviance that the rest save."""
    shape, seen = _smoothed(tally), tally.expected > 0
    # A week takes last year's factor, so it is held out from it. A first year has only its own.
    has_last_year = np.pad(np.logical_or.accumulate(seen, axis=1), ((0, 0), (YEAR, 0)))
    last_year, own = (np.pad(shape, ((0, 0), pad), "edge") for pad in ((YEAR, 0), (0, YEAR)))
    factor = np.where(has_last_year, last_year, own)
    held_out = seen & np.pad(seen, ((0, 0), (YEAR, 0)))[:, :-YEAR]

    plain = _deviance(tally, held_out)
    seasonal = _deviance(Tally(tally.sold, tally.expected * factor[:, :-YEAR]), held_out)
    weeks, saved = held_out.sum(axis=1), plain - seasonal
    foretells = (weeks >= FEWEST_HELD_OUT) & (saved > CLEAR * np.fmax(1, seasonal / weeks.clip(1)))
    return np.where(foretells[:, None], factor, 1), float(saved[foretells].sum())


def _smoothed(tally: Tally) -> np.ndarray:
    """[group, week] factors, smoothed as far as best tells each week from its neighbours."""
    sold, expected = tally
    apart = np.subtract.outer(*[np.arange(sold.shape[1])] * 2)
    shapes, scores = [], []
    for width in WIDTHS:
        kernel = np.exp(-((apart / width) ** 2) / 2)
        near_sold, near_expected = sold @ kernel + STRENGTH, expected @ kernel + STRENGTH
        shapes.append(near_sold / near_expected)
        from_others = (near_sold - sold) / (near_expected - expected)
        scores.append((sold * np.log(from_others) - expected * from_others).sum(axis=1))
    return np.array(shapes)[np.argmax(scores, axis=0), np.arange(len(sold))]


def _deviance(tally: Tally, held_out: np.ndarray) -> np.ndarray:
    """[group] of the forecasts for the held-out weeks, by whichever memory suits them best."""
    sold, expected = tally
    weeks = np.flatnonzero(held_out.any(axis=0))
    age = weeks - np.arange(sold.shape[1])[:, None]
    actual, usual = ((part * held_out)[:, weeks] for part in tally)
    deviance = np.zeros((len(KEEP), len(sold)))
    for memory, keep in enumerate(KEEP):
        for lead in LEADS:
            weight = (age >= lead) * keep ** (age - lead).clip(0)
            forecast = usual * (sold @ weight + STRENGTH) / (expected @ weight + STRENGTH)
            errors = xlogy(actual, actual) - xlogy(actual, forecast) - actual + forecast
            deviance[memory] += 2 * errors.sum(axis=1) / len(LEADS)
    return np.asarray(deviance.min(axis=0))
