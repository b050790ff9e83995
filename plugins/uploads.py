"""The form through which a visits file or a sales export reaches telemetry/."""

from typing import Annotated, Any
from urllib.parse import urlsplit

from fastapi import APIRouter, Depends, HTTPException, Request
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import Response
from starlette.datastructures import UploadFile
from starlette.types import Message
from vendplan_plugins.host import Host, TheHost, Workspace
from vendplan_plugins.responses import page

from planning.domain.errors import InputError
from planning.workspace import receive

MOST_BYTES = 20_000_000
_FORM_BYTES = 10_000  # what a form adds to its file
_TOO_LARGE = (
    f"The file is larger than the limit of {MOST_BYTES // 10**6} MB. "
    "Split it, or put it in the workspace’s telemetry/ folder."
)
_ALLOWED = {"form-action": "'self'", "frame-ancestors": "'self'"}
KINDS = {
    "": "Tell from the file",
    "visits": "Visits",
    "vends": "Sales",
    "levels": "Stock readings",
    "dex": "A DEX audit",
}


def upload_router(host: Host) -> APIRouter:
    router = APIRouter()
    IsEditor = Annotated[bool, Depends(host.is_editor)]

    @router.get("/upload")
    def show_form(request: Request, is_editor: IsEditor) -> Response:
        return _form(request, is_editor=is_editor)

    # It declares no body, or FastAPI would read one of any size before it asks for a login.
    @router.post("/upload")
    async def upload(
        request: Request, is_editor: IsEditor, host: TheHost, workspace: Workspace
    ) -> Response:
        if not is_editor:
            raise HTTPException(403, "Only a user who may edit vendplan_nightly can upload.")
        if _is_from_another_site(request, host):
            raise HTTPException(403, "A file can be uploaded only from the Plans page itself.")
        name, data, kind = await _read_form(request)
        try:
            receipt = await run_in_threadpool(receive, workspace, name, data, kind)
        except InputError as error:
            return _form(request, 422, faults=str(error).splitlines())
        return _form(request, 201 if receipt.is_new else 200, receipt=receipt)

    return router


def _form(request: Request, status: int = 200, **given: Any) -> Response:
    values = {"is_editor": True, "receipt": None, "faults": (), "kinds": KINDS} | given
    return page(
        request, "upload.html", status, _ALLOWED, shelf="upload", most_bytes=MOST_BYTES, **values
    )


def _is_from_another_site(request: Request, host: Host) -> bool:
    """A browser says where a form was. A program sends a token, which no other site can add."""
    if site := request.headers.get("sec-fetch-site"):  # sent only over HTTPS and to localhost
        return site != "same-origin"
    if origin := request.headers.get("origin"):
        own = {request.url.netloc, urlsplit(host.base_url).netloc} - {""}
        return urlsplit(origin).netloc not in own
    return not request.headers.get("authorization", "").lower().startswith("bearer ")


async def _read_form(request: Request) -> tuple[str, bytes, str | None]:
    """The file's name, its bytes and its kind. It stops reading at the limit."""
    left = MOST_BYTES + _FORM_BYTES

    async def counted() -> Message:
        nonlocal left
        message = await request.receive()
        if (left := left - len(message.get("body", b""))) < 0:
            raise HTTPException(413, _TOO_LARGE)
        return message

    async with Request(request.scope, counted).form(max_files=1, max_fields=1) as form:
        file, kind = form.get("file"), form.get("kind", "")
        if not isinstance(file, UploadFile) or not file.filename:
            raise HTTPException(422, "Choose a file.")
        if not isinstance(kind, str) or kind not in KINDS:
            raise HTTPException(422, f"The kind must be one of {', '.join(filter(None, KINDS))}.")
        if len(data := await file.read()) > MOST_BYTES:
            raise HTTPException(413, _TOO_LARGE)
        return file.filename, data, kind or None
