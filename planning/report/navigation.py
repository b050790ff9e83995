"""A round for a phone or a navigation device: map links and GPX."""

import base64
import re
from collections.abc import Iterable, Sequence
from xml.etree.ElementTree import Element, SubElement, tostring

from planning.report.rounds import Position, Round
from planning.report.wording import clock, one_line

GPX = "http://www.topografix.com/GPX/1/1"
LONGEST_FILE_STEM = 40


def map_link(position: Position) -> str:
    """A `geo:` address names no provider: the phone chooses its own map application."""
    return "geo:{0:.6f},{1:.6f}?q={0:.6f},{1:.6f}".format(*position)


def to_gpx(tour: Round) -> bytes:
    """GPX 1.1, from the depot and back. Some devices read waypoints, and others the route."""
    points = [(tour.home, tour.depot, f"Leave at {clock(tour.leaves)}")]
    for calls in tour.sites:
        work = ", ".join(f"{clock(call.minute)} {call.location}" for call in calls)
        points.append((calls[0].position, f"{calls[0].number}. {calls[0].site}", work))
    points.append((tour.home, tour.depot, f"Back at {clock(tour.returns)}"))

    document = Element("gpx", version="1.1", creator="vendplan", xmlns=GPX)
    route = Element("rte")
    SubElement(route, "name").text = one_line(tour.van)
    for parent, tag, listed in (document, "wpt", points[1:-1]), (route, "rtept", points):
        for position, name, description in listed:
            if position:
                point = SubElement(parent, tag, lat=f"{position[0]:.6f}", lon=f"{position[1]:.6f}")
                SubElement(point, "name").text = one_line(name)
                SubElement(point, "desc").text = one_line(description)
    document.append(route)
    return bytes(tostring(document, "utf-8", xml_declaration=True))


def gpx_link(tour: Round) -> str:
    """The file itself, so that a page sent on its own still has it."""
    return f"data:application/gpx+xml;base64,{base64.b64encode(to_gpx(tour)).decode()}"


def gpx_names(rounds: Sequence[Round]) -> dict[str, str]:
    """A file name for each van whose round has coordinates."""
    vans = [tour.van for tour in rounds if any(call.position for call in tour.calls)]
    return file_names(vans, "round", "gpx", "[a-z0-9]+")


def file_names(routes: Iterable[str], prefix: str, ending: str, word: str) -> dict[str, str]:
    """For each route, a name made of its words, safe and distinct in any case."""
    names: dict[str, str] = {}
    for route in routes:
        stem = "-".join([prefix, *re.findall(word, route.lower())])[:LONGEST_FILE_STEM]
        while f"{stem}.{ending}" in names.values():
            stem += f"-{len(names) + 1}"
        names[route] = f"{stem}.{ending}"
    return names
