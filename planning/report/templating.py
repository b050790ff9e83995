"""What all the pages share: the templates, their filters, and their styles and scripts."""

import base64
import hashlib
import re
from functools import cache
from importlib.resources import files

from jinja2 import Environment, PackageLoader, StrictUndefined

from planning.domain.notices import counted, some_of
from planning.report import navigation, pictures, wording
from planning.report.round_map import draw_round
from planning.report.stops import task_texts

MOST_ROWS = 1_000  # of a list that the workbook holds in full


def asset(name: str) -> str:
    return (files("planning.report") / "templates" / name).read_text(encoding="utf-8")


def _compact(text: str) -> str:
    return re.sub(r"\n\s+", "\n", text).strip()


def as_file(html: str) -> bytes:
    return wording.without_controls(_compact(html)).encode()


@cache
def own_script(*names: str) -> str:
    """A page's whole script: what every page needs, and then the files named."""
    return _compact("".join(map(asset, ("browser.js", *names))))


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
        task_texts=task_texts,
    )
    environment.filters.update(
        amount=wording.amount,
        clock=wording.clock,
        counted=counted,
        duration=wording.duration,
        gpx_link=navigation.gpx_link,
        long_date=wording.long_date,
        map_link=navigation.map_link,
        number=wording.number,
        price_tag=wording.price_tag,
        short_date=wording.short_date,
        some_of=some_of,
        volume=wording.volume,
    )
    return environment
