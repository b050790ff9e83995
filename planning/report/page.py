"""report.html: one page that needs no network, and no script but for searching."""

import base64
import hashlib
import re
from collections.abc import Sequence
from functools import cache
from importlib.resources import files

from jinja2 import Environment, PackageLoader, StrictUndefined

from planning.domain.notices import some_of
from planning.report import navigation, pictures, wording
from planning.report.digest import Digest
from planning.report.round_map import draw_round
from planning.report.stops import Stop, removal_text, swap_text
from planning.report.transfer_map import draw_map

# These keep the page of 1,000 machines under 5 MB. No pick or swap is ever left out.
MOST_TOWERS_DRAWN = 10_000
MOST_ROWS = 1_000  # of a list that the workbook holds in full


def to_html(digest: Digest) -> bytes:
    script = own_script("page.js")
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


def asset(name: str) -> str:
    return (files("planning.report") / "templates" / name).read_text(encoding="utf-8")


def compact(text: str) -> str:
    return re.sub(r"\n\s+", "\n", text).strip()


def as_file(html: str) -> bytes:
    return wording.without_controls(compact(html)).encode()


@cache
def own_script(*names: str) -> str:
    """A page's whole script: what every page needs, and then the files named."""
    return compact("".join(map(asset, ("browser.js", *names))))


def script_hash(script: str) -> str:
    """As a content security policy names a script."""
    return base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()


@cache
def environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("planning.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(
        MOST_ROWS=MOST_ROWS,
        draw_round=draw_round,
        gauges=pictures.gauges,
        histogram=pictures.histogram,
    )
    environment.filters.update(
        amount=wording.amount,
        clock=wording.clock,
        counted=wording.counted,
        duration=wording.duration,
        gpx_link=navigation.gpx_link,
        long_date=wording.long_date,
        map_link=navigation.map_link,
        number=wording.number,
        price_tag=wording.price_tag,
        removal_text=removal_text,
        short_date=wording.short_date,
        some_of=some_of,
        swap_text=swap_text,
        volume=wording.volume,
    )
    return environment
