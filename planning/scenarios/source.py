"""The recipe for a night's scenarios, and the draws that follow from it."""

from collections.abc import Iterable
from functools import lru_cache
from hashlib import blake2b

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from planning.domain.problem import Problem
from planning.scenarios.sampling import independent, mix, stratified
from planning.simulate import Array, Draws, Group

SEARCH_SCENARIOS = 128
FEWEST_SCENARIOS, MOST_SCENARIOS = 32, 4096
# Errors average out over a fleet, so a large one is estimated as closely from fewer scenarios.
ESTIMATE_DRAWS, FEWEST_ESTIMATE_SCENARIOS = 8_000_000, 128

_OPENING = -1  # the period under which uncertain opening stock is keyed


class Scenarios(BaseModel):
    """All that is needed to rebuild any machine's scenarios, anywhere."""

    model_config = ConfigDict(frozen=True)

    seed: int
    search: int = Field(gt=0, description="Scenarios that the search tunes a plan on")
    estimate: int = Field(gt=0, description="Fresh scenarios that the chosen plan is judged on")

    def draw(self, group: Group, purpose: str, size: int) -> Draws:
        """Stratified scenarios. Draws for different purposes are independent."""
        pairs = _pair_keys(self.seed, purpose, _keys(group.machines), _keys(group.items)[:, None])
        asked = (group.mean > 0) | (group.sd > 0)
        k, m, t, _ = np.nonzero(asked)
        cell = np.full(asked.shape, -1)
        cell[asked] = np.arange(len(k))
        laws = group.mean[asked], group.sd[asked], group.is_count[asked]
        demand = stratified(_period_keys(pairs[k, m], t), *laws, size)
        return Draws(cell, demand, _opening_stock(group, pairs, size))


def generate(problem: Problem, seed: int, effort: float = 1.0) -> Scenarios:
    """The recipe for a problem's scenarios. It holds no draws."""
    search = np.clip(SEARCH_SCENARIOS * effort, FEWEST_SCENARIOS, MOST_SCENARIOS)
    affordable = ESTIMATE_DRAWS / max(1, len(problem.demand))
    estimate = np.clip(affordable, FEWEST_ESTIMATE_SCENARIOS, MOST_SCENARIOS)
    return Scenarios(seed=seed, search=int(search), estimate=int(estimate))


def draw_rows(problem: Problem, seed: int, size: int, purpose: str) -> Array:
    """(rows, size) independent scenarios for the demand table, fit for confidence intervals."""
    rows = problem.demand
    pairs = _pair_keys(seed, purpose, _keys(rows["location"]), _keys(rows["item"]))
    keys = _period_keys(pairs, rows["period"].to_numpy() - 1)
    is_count = (rows["family"] == "count").to_numpy()
    return independent(keys, rows["mean"].to_numpy(), rows["sd"].to_numpy(), is_count, size)


def _opening_stock(group: Group, pairs: Array, size: int) -> Array:
    opening = group.opening_stock.astype(np.int32)[:, :, None].repeat(size, axis=2)
    if (unsure := group.opening_sd > 0).any():
        stock, sd = group.opening_stock[unsure], group.opening_sd[unsure]
        keys = _period_keys(pairs[unsure], np.full(len(sd), _OPENING))
        room = group.room(group.opening_towers)[unsure]
        drawn = stratified(keys, stock.astype(float), sd, np.zeros(len(sd), bool), size)
        opening[unsure] = np.minimum(drawn, np.maximum(room, stock)[:, None])
    return opening


@lru_cache(maxsize=4096)
def _key(name: str) -> int:
    return int.from_bytes(blake2b(name.encode(), digest_size=8).digest())


def _keys(names: Iterable[str]) -> Array:
    return np.array([_key(name) for name in names], np.uint64)


def _pair_keys(seed: int, purpose: str, machines: Array, items: Array) -> Array:
    return mix(mix(machines ^ np.uint64(_key(f"{seed} {purpose}"))) ^ items)


def _period_keys(pairs: Array, periods: Array) -> Array:
    return mix(pairs + periods.astype(np.uint64))
