"""Rules about which items a machine holds."""

from dataclasses import dataclass

import numpy as np

from planning.domain.conflict import Conflict
from planning.domain.rules import BANS, Rule, RuleKind
from planning.domain.tables.trials import TrialStatus
from planning.optimize.rules.rulebook import Rulebook, covered, in_force
from planning.simulate import Array, Group


@dataclass
class TowerRules:
    """One machine's bounds, by item and period. `GroupRules` says what they mean."""

    group: Group
    m: int
    book: Rulebook
    tower_type: Array
    type_slots: Array

    def __post_init__(self) -> None:
        group, items, periods = self.group, *self.group.shape[::2]
        self.machine = group.machines[self.m]
        self.opening = group.opening_towers[:, self.m, None]
        self.conflicts: list[Conflict] = []
        self.banned = np.zeros((items, periods), bool)
        self.required = np.zeros((items, periods), np.int64)
        self.frozen = np.zeros(periods, bool)
        self.most_swaps = np.full(periods, group.towers[self.m])
        unpriced = np.isnan(group.prices[:, self.m, :1])
        self.most = np.where(unpriced, self.opening, group.towers[self.m]).repeat(periods, axis=1)
        self._forbid()
        for rule in self._rules(RuleKind.MUST_STOCK):
            self._require(rule)
        self.least = self._guarded(self.required).copy()
        self._spare_jams()
        if self.machine in self.book.cautious:
            self._hold_back()
        else:
            self._make_trials()

    def _rules(self, *kinds: RuleKind) -> list[Rule]:
        return self.book.rules.at(self.machine, *kinds)

    def _forbid(self) -> None:
        calendar = self.group.calendar
        for rule in self._rules(RuleKind.MAX_SWAPS):
            periods = in_force(rule, calendar)
            self.most_swaps[periods] = np.minimum(self.most_swaps[periods], int(rule.value or 0))
        for ban in self._rules(*BANS):
            self.banned |= covered(ban, self.group)
        self.most[self.banned] = 0
        # A recalled item goes nowhere new, as it would have to be fetched again.
        for recall in self._rules(RuleKind.RECALL):
            self.most[_or_later(covered(recall, self.group)) & (self.opening == 0)] = 0
        for keep in self._rules(RuleKind.KEEP_LAYOUT):
            self.frozen |= in_force(keep, calendar)
            for ban in self._rules(*BANS):
                clash = covered(ban, self.group) & in_force(keep, calendar)
                # A tower gained now would have to go then, while the layout is frozen.
                self.most[_or_later(clash) & (self.opening == 0)] = 0
                if (clash & (self.opening > 0))[:, : self.group.horizon].any():
                    cause = f"{ban.kind} takes towers from an item, which keep_layout forbids"
                    self.conflicts.append(Conflict.at(self.machine, keep, [ban], cause))

    def _require(self, rule: Rule) -> None:
        asked = covered(rule, self.group) * (1 if rule.value is None else int(rule.value))
        within_horizon = np.arange(asked.shape[1]) < self.group.horizon
        if obstacle := self._obstacle(np.maximum(self.required, asked * within_horizon), rule):
            cause, against = obstacle
            self.conflicts.append(Conflict.at(self.machine, rule, against, f"must_stock {cause}"))
            return
        if self._obstacle(np.maximum(self.required, asked), rule):
            asked = asked * within_horizon  # a later night will name that clash
        self.required = np.maximum(self.required, asked)

    def _obstacle(self, required: Array, rule: Rule) -> tuple[str, list[Rule]] | None:
        """Why these towers cannot be required, and the other rules that have a part in it."""
        least, lacking = self._guarded(required), (required - self._assured()).clip(0)
        others = [r for r in self._rules(RuleKind.MUST_STOCK) if r.row < rule.row]

        def holding(cells: Array, *kinds: RuleKind) -> list[Rule]:
            return [r for r in self._rules(*kinds) if (covered(r, self.group) & cells).any()]

        if (clash := self.banned & (required > 0)).any():
            against = holding(clash, *BANS)
            return f"asks for an item that {against[0].kind} forbids", against
        if (least.sum(axis=0) > self.group.towers[self.m]).any():
            return "asks for more towers than the machine has", others
        if (clash := self.frozen & (lacking > 0)).any():
            return "asks for a change that keep_layout forbids", holding(
                clash, RuleKind.KEEP_LAYOUT
            )
        if (required > self.most).any():
            against = holding(np.any(required, axis=1, keepdims=True), *BANS)
            return f"asks for an item that {'ban forbids' if against else 'has no price'}", against
        if (clash := lacking.sum(axis=0) > self.most_swaps).any():
            against = [*holding(clash, RuleKind.MAX_SWAPS), *others]
            return "asks for more swaps than max_swaps allows", against
        for tower_type, slots in enumerate(self.type_slots):
            typed = self.tower_type == tower_type
            if ((least[typed].sum(axis=0) > slots) & lacking[typed].any(axis=0)).any():
                return "asks for more towers of a type than the machine has", others
        return None

    def _assured(self) -> Array:
        """The opening towers that no ban so far can have taken."""
        return self.opening * ~np.logical_or.accumulate(self.banned, axis=1)

    def _guarded(self, required: Array) -> Array:
        """The required towers, with those that must be kept because they are required later."""
        if not required.any():
            return required
        later = np.maximum.accumulate(required[:, ::-1], axis=1)[:, ::-1]
        return np.maximum(required, np.minimum(later, self._assured()))

    def _spare_jams(self) -> None:
        """A jammed item keeps its towers, so no other gets its coil. Only a rule comes first."""
        if not (items := {jam.item for jam in self.group.jams[self.m]}):
            return
        jammed = np.array([[item in items] for item in self.group.items])
        kept = np.maximum(self.least, self._assured() * jammed)
        musts = self._rules(RuleKind.MUST_STOCK)
        if not (musts and self._obstacle(kept, musts[-1])):
            self.least = kept
        if not musts:
            self.most_swaps[(jammed & (self._assured() < self.opening)).any(axis=0)] = 0

    def _make_trials(self) -> None:
        """A trial gives way to every rule and jam, and then waits for a later night."""
        trials = self.book.trials.get(self.machine, {})
        for k, item in enumerate(self.group.items if trials else ()):
            status, is_there = trials.get(item), self.opening[k, 0] > 0
            if status == TrialStatus.FAILED:
                if self.most_swaps.all() and not (self.frozen.any() or self.least[k].any()):
                    self.most[k] = 0
            elif status == TrialStatus.WAITING or (status == TrialStatus.RUNNING and is_there):
                wanted = self.least.copy()
                wanted[k] = np.maximum(wanted[k], 1)
                if self._obstacle(wanted, Rule(0, RuleKind.MUST_STOCK)):
                    continue
                if not is_there:
                    self.most[k] = np.minimum(self.most[k], wanted[k].max())
                if not is_there and item not in self.book.shelf_life:  # its dates come first
                    self.required[k] = np.maximum(self.required[k], 1)
                self.least = wanted

    def _hold_back(self) -> None:
        self.frozen |= (self.least <= self._assured()).all(axis=0)
        needed = np.maximum(self.opening, self.least.max(axis=1, keepdims=True))
        self.most = np.minimum(self.most, needed)


def _or_later(cells: Array) -> Array:
    return np.logical_or.accumulate(cells[:, ::-1], axis=1)[:, ::-1]
