"""Compiled sampling by inverse distribution function, from streams that a key names.

Rows with the same key get the same uniforms. That is how an item's prices share one draw, and
why a machine's scenarios do not depend on which other machines are drawn with it.
"""

import math

import numpy as np
from scipy.special import ndtri

from planning.jit import njit
from planning.simulate import NO_LIMIT, Array

_STEP = np.uint64(0x9E3779B97F4A7C15)
_TAIL_SDS = 12  # no mass worth drawing lies this far below a count's mean


def mix(keys: Array) -> Array:
    """SplitMix64's finaliser: well-spread 64-bit keys from any others."""
    keys = (keys ^ (keys >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    keys = (keys ^ (keys >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return keys ^ (keys >> np.uint64(31))


def stratified(keys: Array, mean: Array, sd: Array, is_count: Array, size: int) -> Array:
    """(rows, size) draws, one from each of `size` equally likely strata, in random order."""
    units = np.empty((len(keys), size), np.int32)
    offset = _uniform(mix(keys + _STEP))
    if len(normal := np.flatnonzero(~is_count)):
        uniforms = (np.arange(size) + offset[normal, None]) / size
        units[normal] = _normal(uniforms, mean[normal], sd[normal])
    if len(counts := np.flatnonzero(is_count)):
        _count_strata(counts, offset, mean, sd, units)
    _shuffle(keys, units)
    return units


def independent(keys: Array, mean: Array, sd: Array, is_count: Array, size: int) -> Array:
    """(rows, size) independent draws."""
    from scipy import stats

    uniforms = _uniform(mix(keys[:, None] + np.arange(1, size + 1, dtype=np.uint64) * _STEP))
    units = _normal(uniforms, mean, sd) * ~is_count[:, None]
    spread = is_count & (mean > 0) & (sd**2 > mean)
    poisson = is_count & (mean > 0) & ~spread
    chance = (mean[spread] / sd[spread] ** 2)[:, None]
    successes = mean[spread, None] * chance / (1 - chance)
    units[spread] = stats.nbinom.ppf(uniforms[spread], successes, chance)
    units[poisson] = stats.poisson.ppf(uniforms[poisson], mean[poisson, None])
    return units


def _uniform(keys: Array) -> Array:
    return ((keys >> np.uint64(24)) + 0.5) / 2.0**40


def _normal(uniforms: Array, mean: Array, sd: Array) -> Array:
    uniforms = np.minimum(uniforms, 1 - 1e-15)
    return np.rint(mean[:, None] + sd[:, None] * ndtri(uniforms)).clip(0).astype(np.int32)


@njit(cache=True)
def _count_strata(rows: Array, offset: Array, mean: Array, sd: Array, units: Array) -> None:
    """Rising quantiles of a negative binomial or a Poisson, in one walk along its mass."""
    size = units.shape[1]
    for row in rows:
        mu, variance = mean[row], sd[row] ** 2
        # In both families, mass(n + 1) / mass(n) = (base + slope × n) / (n + 1).
        slope = 1 - mu / variance if variance > mu * (1 + 1e-6) else 0.0
        base = mu * (1 - slope)
        n = int(max(0.0, mu - _TAIL_SDS * math.sqrt(max(mu, variance))))
        if mu == 0:
            mass = 1.0
        elif slope == 0:
            mass = math.exp(n * math.log(mu) - mu - math.lgamma(n + 1.0))
        else:
            r = base / slope
            log_mass = r * math.log(mu / variance)
            if n > 0:
                log_ways = math.lgamma(n + r) - math.lgamma(r) - math.lgamma(n + 1.0)
                log_mass += log_ways + n * math.log(slope)
            mass = math.exp(log_mass)
        below, filled = mass, 0
        while filled < size:
            reached = min(size, math.ceil(below * size - offset[row]))
            if n > mu and (mass < 1e-18 or n == NO_LIMIT):
                reached = size
            for s in range(filled, reached):
                units[row, s] = n
            filled = max(filled, reached)
            mass *= (base + slope * n) / (n + 1)
            below += mass
            n += 1


@njit(cache=True)
def _shuffle(keys: Array, units: Array) -> None:
    """Fisher and Yates's shuffle of each row, driven by a linear congruential generator."""
    for row in range(len(keys)):
        state = keys[row]
        for s in range(1, units.shape[1]):
            state = state * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
            other = ((state >> np.uint64(32)) * np.uint64(s + 1)) >> np.uint64(32)
            units[row, s], units[row, other] = units[row, other], units[row, s]
