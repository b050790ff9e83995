"""A factor for each machine and occasion, as the sum of what they share and what is their own.

Unlike `pooling`, the parts add up. Holidays often sell nothing at all, and a product cannot tell
an empty office from a holiday that emptied every office.
"""

import numpy as np

from planning.demand.pooling import ratio
from planning.demand.rates import Tally

# Before any data, the sds in ordinary days: of all cells together, and of each part around that.
SHARED_SD, MACHINE_SD, OCCASION_SD, CELL_SD = 0.5, 0.12, 0.12, 0.1
PRIOR_COUNT = 2  # each of the last three weighs as much as this many machines, occasions or cells
TAIL = 3  # degrees of freedom: one machine, or one cell, may be far from all the others
LEAST, QUIET = 0.005, 0.15  # ordinary days: the lowest estimate, and the lowest that sets the noise
STEPS = 6


def pool_occasions(
    tally: Tally, ordinary: float, hides_week: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """[machine, occasion] factors on the expected counts, and their relative variances.

    `ordinary` is the factor that would make an ordinary day. The variances of the parts are
    estimated by EM, so occasions and machines are alike only as far as they have been. A machine
    that `hides_week` is not known to be like the others, so its own part starts as wide as theirs.
    """
    gap, seen = (ratio(*tally, otherwise=1) - 1) / ordinary, tally.expected > 0
    of_occasion, by_cell = OCCASION_SD**2, np.full(gap.shape, CELL_SD**2)
    by_machine = np.where(hides_week, SHARED_SD, MACHINE_SD) ** 2
    fitted, centring = gap / 2, np.eye(gap.shape[1]) - 1 / gap.shape[1]
    for _ in range(STEPS):
        precision = tally.expected * ordinary / np.maximum(1 / ordinary + fitted, QUIET)
        borrowed = 1 / (1 + precision * by_cell)
        weight = precision * borrowed
        machine_doubt = 1 / (weight.sum(axis=1) + 1 / by_machine)
        occasion, doubt = _occasions(gap, weight, machine_doubt, of_occasion)
        machine = (weight * (gap - occasion)).sum(axis=1) * machine_doubt
        peers = occasion + machine[:, None]
        cell = (1 - borrowed) * (gap - peers)
        fitted = peers + cell

        squares = (centring @ occasion) ** 2 + np.diag(centring @ doubt @ centring)
        of_occasion = _spread(squares[seen.any(axis=0)], OCCASION_SD)
        squares = machine**2 + machine_doubt
        for these, assumed_sd in (hides_week, SHARED_SD), (~hides_week, MACHINE_SD):
            of_machine = _spread(squares[these & seen.any(axis=1)], assumed_sd)
            by_machine[these] = (TAIL * of_machine + squares[these]) / (TAIL + 1)
        squares = cell**2 + borrowed * by_cell
        of_cell = _spread(squares[seen], CELL_SD)
        by_cell = (TAIL * of_cell + squares) / (TAIL + 1)
    mean = np.maximum(1 / ordinary + fitted, LEAST)
    variance = borrowed * by_cell + borrowed**2 * (np.diag(doubt) + machine_doubt[:, None])
    return mean * ordinary, variance / mean**2


def _occasions(
    gap: np.ndarray, weight: np.ndarray, machine_doubt: np.ndarray, spread: float
) -> tuple[np.ndarray, np.ndarray]:
    """Their posterior means and covariance, with the machines' own parts integrated out."""
    prior = np.linalg.inv(SHARED_SD**2 + spread * np.eye(gap.shape[1]))
    shared = weight.T * machine_doubt
    covariance = np.linalg.inv(prior + np.diag(weight.sum(axis=0)) - shared @ weight)
    score = weight * gap
    return covariance @ (score.sum(axis=0) - shared @ score.sum(axis=1)), covariance


def _spread(squares: np.ndarray, assumed_sd: float) -> float:
    return float((squares.sum() + PRIOR_COUNT * assumed_sd**2) / (squares.size + PRIOR_COUNT))
