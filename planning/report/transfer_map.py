"""Today's transfers, drawn from the locations' coordinates alone."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from planning.domain.network import Network
from planning.domain.places import misplaced
from planning.domain.rows import rows
from planning.report.projection import HEIGHT, WIDTH, project, scale_bar
from planning.report.rounds import Round
from planning.report.stops import Stop

MOST_LABELLED = 30
LETTER_WIDTH, LINE_HEIGHT, LONGEST_LABEL = 6.2, 13, 24


class Place(NamedTuple):
    name: str
    point: complex  # x + iy on the drawing
    is_depot: bool
    route: str | None  # None if no vehicle arrives today


class Flow(NamedTuple):
    origin: str
    destination: str
    route: str
    kind: str  # delivery, transfer, return, or a leg of a round
    units: int
    path: str


class Label(NamedTuple):
    text: str
    centre: complex

    def overlaps(self, other: "Label") -> bool:
        apart = self.centre - other.centre
        reach = (len(self.text) + len(other.text)) * LETTER_WIDTH / 2
        return abs(apart.real) < reach and abs(apart.imag) < LINE_HEIGHT


class TransferMap(NamedTuple):
    places: list[Place]
    flows: list[Flow]
    labels: list[Label]
    scale_km: float
    scale_length: float
    width: int = WIDTH
    height: int = HEIGHT


def draw_map(
    network: Network, stops: Sequence[Stop], rounds: Sequence[Round] = ()
) -> TransferMap | None:
    """None where there is nothing to draw."""
    located = network.locations.dropna(subset=["latitude", "longitude"])
    located = located.drop(misplaced(located).index)  # or the rest would shrink to one dot
    routes = {stop.location: stop.route for stop in stops}
    if not routes.keys() & set(located["location"]):
        return None
    points, per_km = project(list(rows(located, "latitude", "longitude")))
    if not per_km:
        return None
    places = {
        name: Place(name, point, kind == "depot", routes.get(name))
        for (name, kind), point in zip(rows(located, "location", "kind"), points, strict=True)
    }
    drawn = sorted(places.values(), key=lambda place: (place.is_depot, place.route is not None))
    by_van = {call.location for tour in rounds for call in tour.calls}
    flows = _flows([stop for stop in stops if stop.location not in by_van], places)
    legs = [leg for tour in rounds for leg in _legs(tour, places)]
    return TransferMap(drawn, flows + legs, _labels(drawn), *scale_bar(per_km))


def _flows(stops: Sequence[Stop], places: dict[str, Place]) -> list[Flow]:
    units: Counter[tuple[str, str, str, str]] = Counter()
    for stop in stops:
        for load in stop.loads:
            if load.origin in places and stop.location in places:
                kind = "delivery" if load.from_depot else "transfer" if stop.is_visit else "return"
                units[load.origin, stop.location, load.route, kind] += load.units
    return [
        Flow(*key, total, _arc(places[key[0]].point, places[key[1]].point))
        for key, total in units.items()
    ]


def _legs(tour: Round, places: dict[str, Place]) -> list[Flow]:
    names = [tour.depot, *(calls[0].location for calls in tour.sites), tour.depot]
    return [
        Flow(a.name, b.name, tour.van, "leg", 0, "M{}L{}".format(*map(_pair, (a.point, b.point))))
        for a, b in pairwise(places[name] for name in names if name in places)
    ]


def _pair(point: complex) -> str:
    return f"{point.real:.0f} {point.imag:.0f}"


def _arc(start: complex, end: complex) -> str:
    """Bent to one side, so that trips there and back lie apart, and short of the end's dot."""
    bend = (start + end) / 2 + (end - start) * 0.12j
    if abs(end - bend) > 8:
        end -= 8 * (end - bend) / abs(end - bend)
    return "M{} Q{} {}".format(*map(_pair, (start, bend, end)))


def _labels(places: Sequence[Place]) -> list[Label]:
    """Each name beside its dot, where it hides neither a dot nor another name."""
    if len(places) > MOST_LABELLED:
        places = [place for place in places if place.is_depot][:MOST_LABELLED]
    dots = [Label("", place.point) for place in places]
    labels: list[Label] = []
    for place in reversed(places):
        text = place.name
        if len(text) > LONGEST_LABEL:
            text = f"{text[: LONGEST_LABEL - 1]}…"
        half = len(text) * LETTER_WIDTH / 2
        for offset in (-14j, 14j, half + 10, -half - 10):
            centre = place.point + offset
            label = Label(text, complex(min(max(centre.real, half), WIDTH - half), centre.imag))
            if not any(label.overlaps(other) for other in (*dots, *labels)):
                labels.append(label)
                break
    return labels
