"""The Data Docs of a night: every expectation and how it fared, on one page.

Great Expectations' own site takes 4 MB and fetches scripts, styles and a logo from the internet
each time that it is opened, so this page is rendered from the same validation results instead.
"""

from collections.abc import Mapping
from datetime import date
from typing import Any

from jinja2 import Environment, PackageLoader


def render_data_docs(day: date, results: Mapping[str, dict[str, Any]]) -> bytes:
    templates = Environment(loader=PackageLoader(__package__, "."), autoescape=True)
    return templates.get_template("data_docs.html.j2").render(day=day, results=results).encode()
