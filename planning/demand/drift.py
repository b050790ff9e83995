"""Following a rate that moves, with a memory as long as its own past recommends."""

from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from planning.demand.rates import Tally

HALF_LIVES = np.array([np.inf, 26, 12, 6, 3, 1.5, 0.75, 0.4])  # weeks
KEEP = 0.5 ** (1 / HALF_LIVES)
PRIOR_SERIES = np.array([2, 1, 0.5, 0.5, 0.25, 0.125, 0.06, 0.06])  # without data, long is likelier
DAMPINGS = 2.0 ** np.arange(4)  # the multiples of a prior's strength that may be chosen


@dataclass(frozen=True, eq=False)
class Drift:
    path: np.ndarray  # [series, week] the factor on the expected count; the last is the forecast
    keep: np.ndarray  # [series] the share of its weight that a week keeps a week later
    remembered: Tally  # [series] the counts that the forecast rests on


def follow(tally: Tally, strength: float, *, damped: bool = False) -> Drift:
    """Exponentially weighted factors, drawn towards 1 by a prior worth `strength` units.

    Only weeks on sale age the weeks before them, so time out of the machine costs no knowledge.
    If `damped`, the prior grows as far as a series and its like have tended to come back to 1.
    """
    sold, expected = np.ascontiguousarray(tally.sold.T), np.ascontiguousarray(tally.expected.T)
    keep = np.ones(sold.shape[1])
    if (seen := expected.any(axis=0)).any():
        keep[seen] = _choose_memory(sold[:, seen], expected[:, seen], strength)
    decay = np.where(expected > 0, keep, 1)
    (past_sold, near_sold), (past_expected, near_expected) = (
        _smooth(c, decay) for c in (sold, expected)
    )
    prior = np.full(len(keep), strength)
    if damped and seen.any():
        past = Tally(past_sold[:-1, seen], past_expected[:-1, seen])
        prior[seen] *= _choose_damping(past, Tally(sold[1:, seen], expected[1:, seen]), strength)
    path = (near_sold + prior) / (near_expected + prior)
    return Drift(path.T, keep, Tally(near_sold[-1], near_expected[-1]))


def _choose_memory(sold: np.ndarray, expected: np.ndarray, strength: float) -> np.ndarray:
    """Weigh the half-lives by how well each foretold the next week, for this series and for all."""
    past_sold, past_expected, score = np.zeros((3, len(KEEP), sold.shape[1]))
    for week_sold, week_expected in zip(sold, expected, strict=True):
        forecast = (past_sold + strength) / (past_expected + strength)
        score += week_sold * np.log(forecast) - week_expected * forecast
        decay = 1 - (1 - KEEP[:, None]) * (week_expected > 0)
        past_sold = past_sold * decay + week_sold
        past_expected = past_expected * decay + week_expected
    return _weighed(KEEP, PRIOR_SERIES, score)


def _choose_damping(past: Tally, following: Tally, strength: float) -> np.ndarray:
    """The same for the dampings. `past` is what each week remembers, and `following` the next."""
    priors = strength * DAMPINGS[:, None, None]
    forecast = (past.sold + priors) / (past.expected + priors)
    score = (following.sold * np.log(forecast) - following.expected * forecast).sum(axis=1)
    return np.exp(_weighed(np.log(DAMPINGS), 1 / np.sqrt(DAMPINGS), score))


def _weighed(choices: np.ndarray, prior_series: np.ndarray, score: np.ndarray) -> np.ndarray:
    """[series] the posterior mean, under a prior that is the choices' popularity among all."""
    likelihood, popularity = softmax(score, axis=0), prior_series
    for _ in range(30):
        popularity = prior_series + popularity * (likelihood @ (1 / (popularity @ likelihood)))
    return (choices * popularity) @ likelihood / (popularity @ likelihood)


def _smooth(counts: np.ndarray, decay: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """[week, series] each week's count plus the decayed counts before it, and on both sides."""
    before, after = counts.copy(), np.zeros_like(counts)
    for week in range(1, len(counts)):
        before[week] += before[week - 1] * decay[week]
        after[-week - 1] = (after[-week] + counts[-week]) * decay[-week]
    return before, before + after
