"""One run of the compiled search: decisions go in, and better ones come out."""

from contextlib import nullcontext

import numpy as np

from planning.optimize.linked.annealing import Mix, anneal
from planning.optimize.linked.building import build_state
from planning.optimize.linked.compiling import one_process_at_a_time
from planning.optimize.linked.state import LOAD, NONE, OPEN, PLENTY, UNLOAD
from planning.optimize.linked.steps import StepSequence
from planning.simulate import NO_LIMIT, OFF_SALE, Array, Decisions, Draws


class Search:
    def __init__(self, sequence: StepSequence, draws: Draws, start: Decisions, seed: int) -> None:
        self.sequence, self.group, self.rules = sequence, sequence.group, sequence.rules
        self.state = build_state(sequence, draws, seed)
        self._adopt(start)

    @property
    def profit(self) -> float:
        """The mean over the scenarios, less a trifle for each tower that changes."""
        return float(self.state.run["profit"][0])

    @property
    def breaches(self) -> int:
        """How often the plan breaks a rule; the search mends that before it looks at profit."""
        return int(self.state.run["breaches"][0])

    @property
    def work(self) -> int:
        return int(self.state.run["work"][0])

    def run(self, work: int, heat: float, mix: Mix) -> None:
        """Search at one heat: the loss, in typical margins, that a move may well cause."""
        anneal(self.state, work, float(heat), Mix(*map(float, mix)))

    def decisions(self) -> Decisions:
        state, plan = self.state, Decisions.idle(self.group)
        plan.used[state.trips["index"]] = state.trips["made"]
        for v in np.flatnonzero(state.visits["made"]):
            m, t = state.visits["machine"][v], state.visits["period"][v]
            plan.towers[:, m, t:] = state.layout["towers"][v, :, None]
        wanted, visited = self._wanted_prices(), plan.visited(self.group)
        plan.price[:] = self.rules.lawful_prices(self.group, wanted, plan.towers, visited)
        self._write_loads(plan)
        return plan

    def _adopt(self, start: Decisions) -> None:
        state, sequence, steps = self.state, self.sequence, self.state.steps
        state.trips["made"] = start.used[state.trips["index"]]
        m, t = state.visits["machine"], state.visits["period"]
        towers = np.where(t < 0, self.group.opening_towers[:, m], start.towers[:, m, t])
        state.layout["towers"] = towers.T
        moves = sequence.trip != NONE
        load = sequence.item[moves], sequence.trip[moves]
        level = np.where(sequence.kind[moves] == LOAD, start.leave[load], start.fill_to[load])
        steps["quantity"][moves] = start.quantity[load].clip(max=PLENTY)
        steps["level"][moves] = level.clip(max=PLENTY)
        steps["wanted"] = np.maximum(self._starting_prices(start) + 1, steps["lowest"])

        state.machines["touched"] = True
        every_step = np.arange(64 * len(state.stale)) < len(steps)
        state.stale[:] = np.packbits(every_step, bitorder="little").view(np.int64)
        state.run["last_stale"] = len(state.stale) - 1
        with nullcontext() if anneal.signatures else one_process_at_a_time():
            self.run(0, 0, Mix(0, 0, 0))

    def _starting_prices(self, start: Decisions) -> Array:
        """For each step, the start's price. An item that it does not stock gets a likely one."""
        group, sequence = self.group, self.sequence
        pair, pauses = (sequence.item, sequence.machine), self.rules.may_pause[sequence.machine]
        margins = group.margins[:, :, None]
        earnings = np.nan_to_num(margins * group.mean, nan=-np.inf)
        steady = earnings.sum(axis=2).argmax(axis=2)
        likely = np.where(pauses, earnings[sequence.cell].argmax(axis=1), steady[pair])

        # A step sets the price that is next on show of the plan's own choice.
        chosen = (start.towers > 0) & (self.rules.ruled_price == OFF_SALE) & ~self.rules.banned
        periods = np.where(chosen, np.arange(group.shape[2]), group.shape[2])
        upcoming = np.minimum.accumulate(periods[:, :, ::-1], axis=2)[:, :, ::-1][sequence.cell]
        known = np.where(pauses, upcoming == sequence.period, upcoming < group.shape[2])
        price = np.where(known, start.price[(*pair, upcoming * known)], likely)
        opening = group.opening_price[pair]
        price = np.where((sequence.kind == OPEN) & (opening != OFF_SALE), opening, price)
        return np.where((price == OFF_SALE) & ~pauses, likely, price)

    def _wanted_prices(self) -> Array:
        """(K, M, T) the price that was last set."""
        sequence, steps = self.sequence, self.state.steps
        setters = np.flatnonzero(steps["reprices"] | (sequence.kind == OPEN))
        latest = np.zeros(self.group.shape, int)
        cells = sequence.item[setters], sequence.machine[setters], sequence.priced_from[setters]
        np.maximum.at(latest, cells, setters)
        return steps["price"][np.maximum.accumulate(latest, axis=2)].astype(np.int64) - 1

    def _write_loads(self, plan: Decisions) -> None:
        state, group, trips = self.state, self.group, self.state.trips["index"]
        steps = state.steps[state.trip_steps.T]
        delivers = steps["kind"] == UNLOAD
        level = np.minimum(np.maximum(steps["level"], steps["least"]), steps["room"])
        shown = np.where(steps["ruled"] == NONE, steps["price"], steps["ruled"])
        fresh = state.offers["units"][steps["offer"] + shown].astype(np.int64)
        fresh = np.minimum(fresh, self.rules.load_limits(group, plan.price)[:, trips])
        brought = np.minimum(np.maximum(steps["quantity"], steps["least"]), level).clip(max=fresh)
        # "Take all there is" becomes a number that means something to a driver.
        room = np.maximum(plan.towers.max(axis=2), group.opening_towers)
        room *= group.tower_capacity[:, None]
        taken = np.minimum(steps["quantity"], room[:, state.trips["machine"]])
        loading = np.where(delivers, steps["mate"], steps["index"])
        plan.quantity[:, trips] = np.where(delivers, brought, taken) * steps["made"]
        plan.fill_to[:, trips] = np.where(delivers, level, NO_LIMIT)
        plan.leave[:, trips] = np.where(loading == NONE, 0, state.steps["level"][loading])
