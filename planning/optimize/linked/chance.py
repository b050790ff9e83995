"""Random numbers from the search's own state, so that a seed alone decides the plan."""

import numpy as np

from planning.optimize.linked.compiling import compiled
from planning.optimize.linked.state import Record


@compiled
def uniform(run: Record) -> float:
    """From 0 up to 1, by the high bits of a linear congruential generator."""
    run.random = run.random * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return np.int64(run.random >> np.uint64(11)) / 2.0**53


@compiled
def between(run: Record, first: int, stop: int) -> int:
    return first + int(uniform(run) * (stop - first))


@compiled
def nudge(run: Record, scale: float) -> int:
    """A signed number of units: mostly one or two, now and then as many as `scale`."""
    share = uniform(run)
    size = 1 + int(share * share * share * (scale + 1))
    return size if uniform(run) < 0.5 else -size


@compiled
def tolerance(run: Record, temperature: float) -> float:
    """The loss that Metropolis's rule accepts this time."""
    return -temperature * np.log(1 - uniform(run)) if temperature > 0 else 0.0
