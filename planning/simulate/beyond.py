"""Demand past the horizon, where the calendar makes it differ from the days that it repeats."""

import numpy as np

from planning.domain.day_factors import over_days


def later_days(
    factors: np.ndarray, echo: np.ndarray, horizon_days: int
) -> tuple[np.ndarray, np.ndarray]:
    """(K, M, days) the day of the horizon that each day takes its demand from, and a scale on it.

    `echo` has the day that each would repeat. Where the calendar leaves that one no demand to
    scale, the same weekday of another week serves, or else any day.
    """
    factors = over_days(factors, len(echo))
    is_like = (echo[:, None] - np.arange(horizon_days)) % 7 == 0
    liking = 1 + is_like + (echo[:, None] == np.arange(horizon_days))
    within = factors[..., :horizon_days]
    source = np.broadcast_to(echo, factors.shape)
    if not within.all():
        source = (liking.astype(np.int8) * (within[..., None, :] > 0)).argmax(axis=-1)
        source[..., :horizon_days] = np.arange(horizon_days)
    theirs = np.take_along_axis(factors, source, axis=-1)
    return source, np.divide(factors, theirs, out=np.ones(factors.shape), where=theirs > 0)
