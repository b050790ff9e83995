"""Spells without sales that are too long to be chance. They are not zero demand."""

from dataclasses import replace

import numpy as np

from planning.demand.axes import run_starts
from planning.demand.evidence import Evidence
from planning.demand.intervals import Presence
from planning.demand.rates import Observed, Rates

# A silence is set aside when its chance, had the item been on sale, is below these.
IMPROBABLE = 1e-4  # for a whole machine
# One item's slow spells last for weeks, which the dispersion of single days does not show.
LEAST_CHANCE = {Presence.KNOWN: 0.0, Presence.LIKELY: 1e-6, Presence.DOUBTFUL: 0.05}
BURSTIEST = 4.0  # the silences themselves inflate the dispersion that has been measured so far


def without_dead_days(
    evidence: Evidence, rates: Rates, observed: Observed, dispersion: np.ndarray
) -> Evidence:
    """Close the days on which a whole machine was improbably silent: offline, broken or shut."""
    days, machine = evidence.axes.calendar.days, evidence.pairs.machine
    surprise = replace(rates, level=rates.level * _surprise_per_unit(dispersion)[:, None])
    sold, expected = surprise.by_day(evidence, observed, machine, np.arange(days))
    expected[:, evidence.days.may_be_off] = 0
    silent = (sold == 0).ravel()
    run = np.cumsum(run_starts(silent, np.arange(silent.size) // days))
    dead = silent & (np.bincount(run, expected.ravel())[run] > -np.log(IMPROBABLE))
    is_open = evidence.is_open.copy()
    is_open[: len(sold)] &= ~dead.reshape(sold.shape)
    return replace(evidence, is_open=is_open)


def without_absences(
    evidence: Evidence, rates: Rates, strength: float, dispersion: np.ndarray
) -> Evidence:
    """Drop the silences in a sales log during which an item was probably not there to be sold.

    The test leaves the silence out of the item's rate: were it on sale throughout, all of its
    n sales would miss a share s of the time with a chance of (1 − s)ⁿ.
    """
    intervals = evidence.intervals
    if not intervals.presence.any():
        return evidence
    pair, expected = evidence.offers.pair[evidence.offer], rates.expected(evidence)
    surprise = _surprise_per_unit(dispersion)
    units = (np.bincount(pair, intervals.sold, len(surprise)) * surprise + strength)[pair]
    silence = np.cumsum(run_starts(pair, intervals.presence))
    missed = np.bincount(silence, expected * surprise[pair])[silence]
    chance = np.maximum(1 - missed / units, 0) ** units
    limit = np.array([LEAST_CHANCE[presence] for presence in Presence])
    absent = chance < limit[intervals.presence]
    # The sale that ends an absence goes too: it has no wait before it to be weighed against.
    return evidence.keeping(~absent & ~(np.roll(absent, 1) & ~run_starts(pair)))


def _surprise_per_unit(dispersion: np.ndarray) -> np.ndarray:
    """−log P(no sale) for each unit expected."""
    dispersion = np.clip(dispersion, 1.001, BURSTIEST)
    return np.log(dispersion) / (dispersion - 1)
