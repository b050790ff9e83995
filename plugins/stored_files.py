"""Sends a published plan's files: as stored to a program, and fit for use to a browser."""

import mimetypes
import re
from html import escape
from pathlib import PurePosixPath
from urllib.parse import urljoin

from fastapi import Request
from fastapi.responses import Response
from vendplan_plugins.responses import disposition, headers, is_browser

from planning.publish import Published
from planning.report import own_script, script_hash
from planning.report.driver_page import DRIVER_PAGE, DRIVER_SCRIPT
from planning.report.page import REPORT_SCRIPT

_SCRIPT = re.compile(rb"<script>.*?</script>", re.DOTALL)
_SCRIPT_HASH = re.compile(rb"script-src 'sha256-[\w+/=]+'")
# Users' text cannot match, since a page escapes its `<` and its quotes.
_RELATIVE_LINK = re.compile(rb'(<a [^<>]*?href=")([\w./%-]+)"')


def send(request: Request, published: Published, name: str, download: bool) -> Response:
    data, manifest = published.read(name), published.manifest
    media_type = mimetypes.guess_type(name)[0] or "application/octet-stream"
    is_page = media_type == "text/html"
    script, allowed = "", {}
    if name == "report.html":
        script = own_script(*REPORT_SCRIPT)
    elif DRIVER_PAGE.fullmatch(name):
        script, allowed = own_script(*DRIVER_SCRIPT), {"worker-src": "'self'"}
    elif "javascript" in media_type:
        media_type = "application/octet-stream"  # or it could be started as a worker
    if is_page and download:
        data = _with_full_links(data, _address(request))
    elif script and is_browser(request):
        data = _with_script(data, script)
    stem = f"{'backfill-' * published.backfill}{manifest.date}-v{manifest.version}"
    saved_as = disposition("-".join([stem, *PurePosixPath(name).parts]), is_page and not download)
    return Response(data, media_type=media_type, headers=headers(allowed, script) | saved_as)


def _with_script(page: bytes, script: str) -> bytes:
    """A page from an earlier release has another script, which the policy would not run."""
    page = _SCRIPT.sub(lambda _: f"<script>{script}</script>".encode(), page, count=1)
    return _SCRIPT_HASH.sub(f"script-src 'sha256-{script_hash(script)}'".encode(), page, count=1)


def _with_full_links(page: bytes, address: str) -> bytes:
    """A downloaded page has no files beside it, so its links lead back here."""

    def in_full(link: re.Match[bytes]) -> bytes:
        return link[1] + escape(urljoin(address, link[2].decode())).encode() + b'"'

    return _RELATIVE_LINK.sub(in_full, page)


def _address(request: Request) -> str:
    """Behind a proxy, only the configuration knows the address that users see."""
    return urljoin(urljoin(str(request.url), request.app.state.host.base_url), request.url.path)
