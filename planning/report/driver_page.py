"""A page for each van or route, on which its driver ticks the day off and saves a visits file."""

import re

from planning.report.digest import Digest
from planning.report.driver_stops import driver_stops
from planning.report.navigation import file_names
from planning.report.templating import as_file, asset, environment, own_script, script_hash

DRIVER_PAGE = re.compile(r"driver[\w-]*\.html")
DRIVER_SCRIPT = ("visit_records.js", "driver.js")


def driver_pages(digest: Digest) -> dict[str, bytes]:
    """By file name. A backfill has none, as nobody drives it."""
    routes = {} if digest.data.backfill else driver_stops(digest)
    names = file_names(routes, "driver", "html", r"\w+")
    template, script = environment().get_template("driver.html"), own_script(*DRIVER_SCRIPT)
    tours = {tour.van: tour for tour in digest.rounds}
    shared = {
        "data": digest.data,
        "words": digest.wording,
        "style": asset("driver.css"),
        "script": script,
        "script_hash": script_hash(script),
    }
    pages = {}
    for route, stops in routes.items():
        name = names[route]
        saved_as = (
            f"visits-{digest.data.day}{name.removeprefix('driver').removesuffix('.html')}.csv"
        )
        html = template.render(
            shared, route=route, stops=stops, tour=tours.get(route), saved_as=saved_as
        )
        pages[name] = as_file(html)
    return pages
