"""One round, drawn from coordinates alone."""

from itertools import pairwise
from typing import NamedTuple

from planning.report.projection import HEIGHT, WIDTH, project, scale_bar
from planning.report.rounds import Round

BADGE_RADIUS, DIGIT_WIDTH = 9, 6
SHORTEST_ARROWED = 44
# Where a badge may stand from its site, nearest first.
OFFSETS = [0j, *(reach * 1j ** (turn / 2) for reach in (24, 44) for turn in range(8))]


class Badge(NamedTuple):
    """A site's stop numbers, moved off the site where they would hide others."""

    text: str
    name: str
    site: complex
    centre: complex

    @property
    def half_width(self) -> float:
        return BADGE_RADIUS + DIGIT_WIDTH * (len(self.text) - 1) / 2

    def overlaps(self, other: "Badge") -> bool:
        apart = self.centre - other.centre
        is_level = abs(apart.imag) < 2 * BADGE_RADIUS
        return is_level and abs(apart.real) < self.half_width + other.half_width

    @property
    def is_inside(self) -> bool:
        fits_across = self.half_width <= self.centre.real <= WIDTH - self.half_width
        return fits_across and BADGE_RADIUS <= self.centre.imag <= HEIGHT - BADGE_RADIUS


class RoundMap(NamedTuple):
    depot: complex
    legs: list[str]  # each a path, with a corner in the middle if it has room for an arrow
    badges: list[Badge]
    scale_km: float
    scale_length: float
    width: int = WIDTH
    height: int = HEIGHT


def draw_round(tour: Round) -> RoundMap | None:
    """None unless the depot and a stop are apart. A site without coordinates is left out."""
    placed = [(calls, calls[0].position) for calls in tour.sites if calls[0].position]
    if tour.home is None:
        return None
    (depot, *points), per_km = project([tour.home, *(position for _, position in placed)])
    if not per_km:
        return None
    badges = [Badge("", tour.depot, depot, depot)]
    for (calls, _), point in zip(placed, points, strict=True):
        text = "–".join(dict.fromkeys(str(call.number) for call in (calls[0], calls[-1])))
        spots = [Badge(text, calls[0].site, point, point + offset) for offset in OFFSETS]
        free = (s for s in spots if s.is_inside and not any(map(s.overlaps, badges)))
        badges.append(next(free, spots[0]))
    legs = [_leg(start, end) for start, end in pairwise([depot, *points, depot])]
    return RoundMap(depot, legs, badges[1:], *scale_bar(per_km))


def _leg(start: complex, end: complex) -> str:
    middle = [0.45 * start + 0.55 * end] if abs(end - start) >= SHORTEST_ARROWED else []
    return "M" + "L".join(f"{p.real:.1f} {p.imag:.1f}" for p in (start, *middle, end))
