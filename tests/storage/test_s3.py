import base64
import hashlib

import pytest
from moto.core import DEFAULT_ACCOUNT_ID
from moto.s3.models import s3_backends

from planning.storage import Archived, StorageError, open_store
from tests.storage.s3_server import S3Server, archive, s3_error


def test_listing_and_deleting_go_past_a_page_of_1000(s3_root):
    store = open_store(s3_root)
    keys = [f"telemetry/vends/{number:04}.csv" for number in range(1005)]
    for key in keys:  # straight into the server's memory, which is ten times quicker
        s3_backends[DEFAULT_ACCOUNT_ID]["aws"].put_object(store.bucket, store.prefix + key, b"1")
    assert [entry.key for entry in store.entries("telemetry")] == keys
    store.delete("telemetry")
    assert store.entries() == []


def test_a_consoles_empty_folder_is_not_a_file(s3_root):
    store = open_store(s3_root)
    store.client.put_object(Bucket=store.bucket, Key=f"{store.prefix}telemetry/vends/")
    assert store.entries() == []


def test_a_workspace_can_be_a_whole_bucket(s3_root):
    bucket = open_store(s3_root.removesuffix("vendplan"))
    bucket.child("vendplan").write("a", b"1")
    assert [entry.key for entry in bucket.entries()] == ["vendplan/a"]
    assert open_store(f"{s3_root}/").url("a") == bucket.url("vendplan/a") == f"{s3_root}/a"


USES = {
    "entries": lambda store: store.entries(),
    "exists": lambda store: store.exists("a"),
    "read": lambda store: store.read_if_present("a"),
    "write": lambda store: store.write("a", b""),
}


@pytest.mark.parametrize("use", USES.values(), ids=USES)
def test_a_missing_bucket_is_not_taken_for_an_empty_workspace(s3_root, use):
    with pytest.raises(StorageError, match="The bucket 'no-such-fleet' does not exist at http"):
        use(open_store("s3://no-such-fleet/vendplan"))


@pytest.mark.parametrize("use", USES.values(), ids=USES)
@pytest.mark.parametrize(
    ("code", "advice"),
    [("InvalidAccessKeyId", "Check AWS_ACCESS_KEY_ID"), ("AccessDenied", "must be allowed to")],
)
def test_a_refusal_says_what_to_check(s3_server, s3_root, use, code, advice):
    s3_server.intercept = lambda request, serve: s3_error(403, code)
    with pytest.raises(StorageError, match=f"S3 refused .*{s3_root}.*{advice}"):
        use(open_store(s3_root))


NOT_ALLOWED = "User: arn:aws:iam::1:user/planner is not authorized to perform:"


@pytest.mark.parametrize(
    ("status", "code", "message", "advice"),
    [
        (403, "AccessDenied", f"{NOT_ALLOWED} s3:GetObject", "objects in the workspace."),
        (403, "AccessDenied", f"{NOT_ALLOWED} kms:Decrypt", "kms:GenerateDataKey."),
        (400, "KMS.DisabledException", "key/1 is disabled", "kms:GenerateDataKey."),
        (403, "AccessDenied", f"{NOT_ALLOWED} s3:GetObject with an explicit deny", "to change."),
        (403, "RequestTimeTooSkewed", "The difference is too large", "clock, or the server's."),
        (403, "ExpiredToken", "The provided token has expired", "Airflow's connection."),
        (403, "AccountProblem", "Contact support", "Contact support)."),
    ],
)
def test_a_refusal_keeps_its_message_and_gets_its_own_advice(
    s3_server, s3_root, status, code, message, advice
):
    s3_server.intercept = lambda request, serve: s3_error(status, code, message)
    with pytest.raises(StorageError) as refusal:
        open_store(s3_root).read("a")
    assert f"{s3_root}/a ({code}: {message})" in str(refusal.value)
    assert str(refusal.value).endswith(advice)


def test_an_archived_object_is_not_taken_for_a_missing_permission(s3_root):
    store = open_store(s3_root)
    store.write("a", b"1")
    archive(store, "a")
    with pytest.raises(Archived, match=r"/a is archived \(InvalidObjectState: .*\). Restore it"):
        store.read_if_present("a")


def checksum_headers(request):
    return [name for name, _ in request.headers if "checksum" in name.lower()]


@pytest.mark.parametrize("refusal", [(400, "MissingContentMD5"), (501, "NotImplemented")])
def test_a_server_that_knows_only_md5(s3_server, s3_root, refusal):
    def refuse_checksums(request, serve):
        return s3_error(*refusal) if checksum_headers(request) else serve()

    s3_server.intercept = refuse_checksums
    store = open_store(s3_root)
    for key in "run/a", "run/b", "runs":
        store.write(key, b"1")
    store.write_if("runs", b"2", expected=b"1")
    store.delete("run")
    assert {entry.key: store.read(entry.key) for entry in store.entries()} == {"runs": b"2"}


def test_an_upload_carries_its_md5_and_a_crc_only_on_request(s3_server, s3_root, monkeypatch):
    requests = []
    s3_server.intercept = lambda request, serve: requests.append(request) or serve()
    open_store(s3_root).write("a", b"1")
    monkeypatch.setenv("AWS_REQUEST_CHECKSUM_CALCULATION", "when_supported")
    open_store(s3_root).write("a", b"1")
    assert base64.b64decode(requests[0].headers["Content-MD5"]) == hashlib.md5(b"1").digest()
    assert [bool(checksum_headers(request)) for request in requests] == [False, True]


def test_no_credentials(s3_root, monkeypatch):
    monkeypatch.delenv("AWS_ACCESS_KEY_ID")
    monkeypatch.delenv("AWS_SECRET_ACCESS_KEY")
    with pytest.raises(StorageError, match="There are no credentials"):
        open_store(s3_root).entries()


def test_a_server_that_has_stopped(monkeypatch):
    with S3Server() as server:
        monkeypatch.setenv("AWS_ENDPOINT_URL", server.url)
    monkeypatch.setenv("AWS_MAX_ATTEMPTS", "1")
    with pytest.raises(StorageError, match=f"Cannot reach S3 at {server.url}"):
        open_store("s3://fleet").entries()


def test_a_download_that_breaks_off_starts_again(s3_server, s3_root):
    def cut_off_once(request, serve):
        s3_server.intercept = None
        response = serve()
        response.response = [response.get_data()[:3]]
        return response

    store = open_store(s3_root)
    store.write("a", b"all of it")
    s3_server.intercept = cut_off_once
    assert store.read("a") == b"all of it"
