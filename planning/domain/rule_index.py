"""Which rules hold where."""

from collections import defaultdict
from collections.abc import Iterable
from copy import copy

import numpy as np
import pandas as pd

from planning.domain.rules import RULE_FORMS, Rule, RuleKind


class RuleIndex:
    """The one way to match rules to places, outside `audit`. Rules come in the file's order."""

    def __init__(self, rules: Iterable[Rule], locations: pd.DataFrame) -> None:
        self._kinds: dict[str, str] = dict(
            zip(locations["location"], locations["kind"], strict=True)
        )
        self._members: dict[str, set[str]] = defaultdict(set)
        for column in "site", "group":
            for place, name in zip(locations["location"], locations[column], strict=True):
                if pd.notna(name) and self._kinds[place] == "machine":
                    self._members[name].add(place)
        self._rules: dict[tuple[RuleKind, str | None], list[Rule]] = defaultdict(list)
        for rule in rules:
            for place in self.named_by(rule):
                self._rules[rule.kind, place].append(rule)

    def named_by(self, rule: Rule) -> tuple[str | None, ...]:
        """The places that a rule names, with a site's or group's machines. None stands for all."""
        name = rule.location
        is_collective = name in self._members and name not in self._kinds  # a location outranks it
        if name is not None and is_collective and "machine" in RULE_FORMS[rule.kind].places:
            return tuple(sorted(self._members[name]))
        return (name,)

    def of(self, *kinds: RuleKind) -> list[Rule]:
        """The rules of these kinds, wherever they hold."""
        return self._listed(key for key in self._rules if key[0] in kinds)

    def at(self, place: str, *kinds: RuleKind) -> list[Rule]:
        """The rules of these kinds, or of any, that bind a machine, a depot or a route."""
        keys: list[tuple[RuleKind, str | None]] = []
        for kind in kinds or RuleKind:
            keys.append((kind, place))
            if self._kinds.get(place) in RULE_FORMS[kind].places:
                keys.append((kind, None))
        return self._listed(keys)

    def covers(self, rule: Rule, rows: pd.DataFrame) -> np.ndarray:
        """Whether a rule is about each row's machine (`location`), and its `item` if it has one."""
        about = np.ones(len(rows), dtype=bool)
        if rule.location is not None:
            about &= rows["location"].isin(self.named_by(rule)).to_numpy()
        if rule.item is not None and RULE_FORMS[rule.kind].takes_item:
            about &= (rows["item"] == rule.item).to_numpy()
        return about

    def extract(self, machines: frozenset[str]) -> "RuleIndex":
        """A copy that leaves out what concerns only other machines."""

        def is_kept(place: str | None) -> bool:
            return place in machines or self._kinds.get(place or "") != "machine"

        part = copy(self)
        part._kinds = {place: kind for place, kind in self._kinds.items() if is_kept(place)}
        part._rules = {key: rules for key, rules in self._rules.items() if is_kept(key[1])}
        return part

    def _listed(self, keys: Iterable[tuple[RuleKind, str | None]]) -> list[Rule]:
        found = {rule for key in keys for rule in self._rules.get(key, ())}
        return sorted(found, key=lambda rule: rule.row)
