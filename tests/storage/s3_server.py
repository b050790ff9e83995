"""An S3 server on loopback, which can be told to misbehave.

Import both `s3_server` and `s3_root` into a test module, and ask for `s3_root`.
"""

import logging
import threading
import uuid

import boto3
import pytest
from moto.server import DomainDispatcherApplication, create_backend_app
from werkzeug import Request, Response
from werkzeug.serving import make_server

from planning.storage import open_store


def s3_error(status, code, message=None):
    body = f"<Error><Code>{code}</Code><Message>{message or code}</Message></Error>"
    return Response(body, status, content_type="application/xml")


def archive(store, key):
    """Move an object to Glacier, as a lifecycle rule would."""
    name = store.prefix + key
    source = {"Bucket": store.bucket, "Key": name}
    store.client.copy_object(**source, CopySource=source, StorageClass="GLACIER")


class S3Server:
    """moto, behind `intercept(request, serve)`, which may answer in its place or after it."""

    def __init__(self, tls=None):
        """`tls` is the paths of a certificate for localhost and of its key."""
        logging.getLogger("werkzeug").setLevel(logging.ERROR)
        self.intercept = None
        self._moto = DomainDispatcherApplication(create_backend_app)
        self._turn = threading.Lock()  # S3 checks a condition and writes in one step; moto in two
        self._http = make_server("127.0.0.1", 0, self._answer, threaded=True, ssl_context=tls)
        host = "https://localhost" if tls else "http://127.0.0.1"
        self.url = f"{host}:{self._http.server_port}"

    def __enter__(self):
        threading.Thread(target=self._http.serve_forever, daemon=True).start()
        return self

    def __exit__(self, *error):
        self._http.shutdown()
        self._http.server_close()

    def new_root(self):
        """The address of an empty workspace, in a bucket of its own."""
        bucket = f"fleet-{uuid.uuid4().hex[:12]}"
        boto3.client("s3", endpoint_url=self.url).create_bucket(Bucket=bucket)
        return f"s3://{bucket}/vendplan"

    def _answer(self, environ, start_response):
        def serve():
            with self._turn:
                return Response.from_app(self._moto, environ, buffered=True)

        request = Request(environ, populate_request=False)
        response = self.intercept(request, serve) if self.intercept else serve()
        return response(environ, start_response)


@pytest.fixture(scope="module")
def s3_server():
    with S3Server() as server:
        yield server


@pytest.fixture
def s3_root(s3_server, monkeypatch):
    """An empty workspace's s3:// address, which this process and its children can reach."""
    monkeypatch.setenv("AWS_ENDPOINT_URL", s3_server.url)
    yield s3_server.new_root()
    s3_server.intercept = None


@pytest.fixture(params=["folder", "s3"])
def store(request, tmp_path):
    """An empty store of each kind."""
    return open_store(request.getfixturevalue("s3_root") if request.param == "s3" else tmp_path)
