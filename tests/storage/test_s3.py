import pytest
from moto.core import DEFAULT_ACCOUNT_ID
from moto.s3.models import s3_backends

from planning.storage import StorageError, open_store
from tests.storage.s3_server import S3Server, s3_error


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
