"""Rules that cannot all be obeyed."""

from collections.abc import Iterable
from dataclasses import dataclass

from planning.domain.notices import some_of
from planning.domain.rules import Rule, Waiver


@dataclass(frozen=True)
class Conflict:
    rows: tuple[int, ...]  # of rules.csv
    locations: tuple[str, ...]
    cause: str
    waived_row: int

    @staticmethod
    def at(machine: str, waived: Rule, against: Iterable[Rule], cause: str) -> "Conflict":
        rows = sorted({waived.row, *(rule.row for rule in against)})
        return Conflict(tuple(rows), (machine,), cause, waived.row)

    @property
    def waivers(self) -> frozenset[Waiver]:
        return frozenset(Waiver(self.waived_row, location) for location in self.locations)

    @property
    def text(self) -> str:
        rows = f"row{'s' if len(self.rows) > 1 else ''} {some_of([*map(str, self.rows)], most=10)}"
        return f"rules.csv {rows}: at {some_of(self.locations)}, {self.cause}."


def merged(conflicts: Iterable[Conflict]) -> list[Conflict]:
    """One conflict for all the machines at which the same rows clash in the same way."""
    places: dict[tuple[tuple[int, ...], str, int], set[str]] = {}
    for c in conflicts:
        places.setdefault((c.rows, c.cause, c.waived_row), set()).update(c.locations)
    return [
        Conflict(rows, tuple(sorted(locations)), cause, waived)
        for (rows, cause, waived), locations in sorted(places.items())
    ]
