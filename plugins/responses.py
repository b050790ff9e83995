"""Pages, downloads and errors, each with the headers that keep it harmless."""

from collections.abc import Mapping
from typing import Any
from urllib.parse import quote, urlencode, urlsplit

from fastapi import Request
from fastapi.exception_handlers import http_exception_handler
from fastapi.responses import HTMLResponse, RedirectResponse, Response
from jinja2 import PackageLoader
from starlette.exceptions import HTTPException

from planning.publish import NoPlan
from planning.report import own_script, script_hash
from planning.report.templating import environment

# Whoever can write to the workspace must not get to act as an Airflow user.
POLICY = {
    "default-src": "'none'",
    "style-src": "'unsafe-inline'",
    "img-src": "data:",
    "frame-src": "'self'",
    "form-action": "'none'",
    "base-uri": "'none'",
}

_templates = environment().overlay(loader=PackageLoader("vendplan_plugins"))


def headers(allowed: Mapping[str, str] | None = None, script: str = "") -> dict[str, str]:
    """`allowed` changes the content policy. No script runs but the one given."""
    policy = POLICY | dict(allowed or {})
    if script:
        policy["script-src"] = f"'sha256-{script_hash(script)}'"
    return {
        "Content-Security-Policy": "; ".join(f"{name} {value}" for name, value in policy.items()),
        "X-Content-Type-Options": "nosniff",
        "Cache-Control": "no-store",
    }


def disposition(name: str, inline: bool) -> dict[str, str]:
    placement = "inline" if inline else "attachment"
    return {"Content-Disposition": f"{placement}; filename*=UTF-8''{quote(name)}"}


def page(
    request: Request,
    template: str,
    status: int = 200,
    allowed: Mapping[str, str] | None = None,
    **values: Any,
) -> Response:
    script = own_script()
    html = _templates.get_template(template).render(
        {"home": request.scope["root_path"], "shelf": None, "script": script} | values
    )
    return HTMLResponse(html, status, headers(allowed, script))


def is_browser(request: Request) -> bool:
    """Whether the answer is to be shown as a page. A program gets statuses and stored bytes."""
    return "text/html" in request.headers.get("accept", "")


def explain(request: Request, error: Exception) -> Response:
    status = 404 if isinstance(error, NoPlan | FileNotFoundError) else 500
    return page(request, "error.html", status, error=error)


async def explain_refusal(request: Request, error: Exception) -> Response:
    if not isinstance(error, HTTPException):  # the address did not pass FastAPI's validation
        error = HTTPException(422, "There is no such page.")
    if not is_browser(request):
        return await http_exception_handler(request, error)
    # Airflow answers 403 to a token that it can no longer verify.
    if error.status_code == 401 or error.detail == "Invalid JWT token":
        base = urlsplit(request.app.state.host.base_url).path.rstrip("/")
        back = quote(request.url.path) + (f"?{request.url.query}" if request.url.query else "")
        return RedirectResponse(f"{base}/api/v2/auth/login?{urlencode({'next': back})}", 303)
    return page(request, "error.html", error.status_code, error=error.detail)
