"""The stretches without a sale that are too long to be chance."""

import numpy as np
import pandas as pd

from planning.coverage.rhythm import Rhythm, Sales

# Surprise is −log of a silence's chance. A part of a day needs more, as there are so many parts.
WHOLE_DAYS = np.log(200)
ANY_STRETCH = np.log(50_000)
EDGE = np.log(20)  # for the hours beside a gap's whole days to belong to it
FEWEST_SELLING_DAYS = 5  # before anything is usual


def improbable_silences(sales: Sales, rhythm: Rhythm, until: np.ndarray) -> pd.DataFrame:
    """Series, start and end of each, from a series' first sale to its `until`."""
    series, start, end = _between(sales, until)
    first_midnight = np.minimum(np.ceil(start), end)
    last_midnight = np.maximum(np.floor(end), first_midnight)
    evening, days, morning = (
        rhythm.surprise(series, *stretch)
        for stretch in (
            (start, first_midnight),
            (first_midnight, last_midnight),
            (last_midnight, end),
        )
    )
    surprise = evening + days + morning
    improbable = (days > WHOLE_DAYS) | (surprise > ANY_STRETCH)
    selling_days = (sales.by_day(rhythm.expected.shape) > 0).sum(axis=1)
    improbable &= selling_days[series] >= FEWEST_SELLING_DAYS
    found = pd.DataFrame(
        {
            "series": series,
            "start": np.where(evening > EDGE, start, first_midnight),
            "end": np.where((morning > EDGE) | (end == until[series]), end, last_midnight),
        }
    )[improbable]
    return found[found["start"] < found["end"]]


def _between(sales: Sales, until: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Every stretch of over an hour that no sale touches. A timed sale takes up its clock hour."""
    timed = sales.start == sales.end
    first = np.where(timed, np.floor(sales.start * 24) / 24, sales.start)
    past = np.where(timed, (np.floor(sales.start * 24) + 1) / 24, sales.end)
    order = np.lexsort((first, sales.series))
    series, first = sales.series[order], first[order]
    start = pd.Series(past[order]).groupby(series).cummax().to_numpy()
    end = np.where(np.diff(series, append=-1) != 0, until[series], np.roll(first, -1))
    long = end - start > 1.5 / 24
    return series[long], start[long], end[long]
