"""report.html: one page that needs no network, and no script but for searching."""

from collections.abc import Sequence

from planning.report.digest import Digest
from planning.report.stops import Stop
from planning.report.templating import as_file, asset, environment, own_script, script_hash
from planning.report.transfer_map import draw_map

REPORT_SCRIPT = ("page.js",)
# With MOST_ROWS, this keeps 1,000 machines under 5 MB. No pick or swap is ever left out.
MOST_TOWERS_DRAWN = 10_000


def to_html(digest: Digest) -> bytes:
    script = own_script(*REPORT_SCRIPT)
    page = environment().get_template("report.html")
    html = page.render(
        digest=digest,
        data=digest.data,
        words=digest.wording,
        drawn=_stops_to_draw(digest.visits),
        map=draw_map(digest.network, digest.stops, digest.rounds),
        style=asset("screen.css") + asset("print.css") + asset("rounds.css") + asset("work.css"),
        script=script,
        script_hash=script_hash(script),
    )
    return as_file(html)


def _stops_to_draw(visits: Sequence[Stop]) -> set[tuple[str, int]]:
    """As many visits as there is room to draw, those with most swaps first."""
    drawn, room = set(), MOST_TOWERS_DRAWN
    for stop in sorted(visits, key=lambda stop: -len(stop.swaps)):
        room -= len(stop.towers)
        if room >= 0:
            drawn.add((stop.location, stop.period))
    return drawn
