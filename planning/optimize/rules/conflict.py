"""Rules that cannot all be obeyed."""

from collections.abc import Iterable
from dataclasses import dataclass

from planning.domain.rules import Rule, Waiver

MOST_NAMES_SHOWN = 5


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
        rows = f"row{'s' if len(self.rows) > 1 else ''} {listing(map(str, self.rows))}"
        return f"rules.csv {rows}: at {listing(self.locations)}, {self.cause}."


def merged(conflicts: Iterable[Conflict]) -> list[Conflict]:
    """One conflict for all the machines at which the same rows clash in the same way."""
    places: dict[tuple[tuple[int, ...], str, int], set[str]] = {}
    for c in conflicts:
        places.setdefault((c.rows, c.cause, c.waived_row), set()).update(c.locations)
    return [
        Conflict(rows, tuple(sorted(locations)), cause, waived)
        for (rows, cause, waived), locations in sorted(places.items())
    ]


def listing(names: Iterable[str], most: int = MOST_NAMES_SHOWN) -> str:
    """Names as in a sentence: "A, B and C", or "A, B and 7 more"."""
    shown = list(names)
    if len(shown) > most + 1:
        shown[most:] = [f"{len(shown) - most} more"]
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))
