"""Whatever these settings leave out, the tests' AWS_ENDPOINT_URL keeps on loopback."""

from types import SimpleNamespace

import pytest
from vendplan_dags.s3_connection import s3_options
from werkzeug.serving import make_ssl_devcert

from planning import StorageError, VendplanError
from planning.storage import configure_s3, open_store
from tests.storage.s3_server import S3Server, s3_server  # noqa: F401

NOBODY = "http://127.0.0.1:9"


def connection(login=None, password=None, host=None, **extra):
    return SimpleNamespace(
        conn_id="fleet", login=login, password=password, host=host, extra_dejson=extra
    )


@pytest.fixture
def connect():
    def store(root, **fields):
        configure_s3(s3_options(connection(**fields)))
        return open_store(root)

    yield store
    configure_s3({})


def test_the_server_the_keys_and_the_config_reach_the_request(s3_server, connect):  # noqa: F811
    root, seen = s3_server.new_root(), []
    s3_server.intercept = lambda request, serve: seen.append(request.headers) or serve()
    keys = {"aws_access_key_id": "KEY", "aws_secret_access_key": "secret"}
    store = connect(
        root,
        endpoint_url=NOBODY,
        service_config={"s3": {"endpoint_url": s3_server.url}, "sts": {"endpoint_url": NOBODY}},
        session_kwargs=keys | {"aws_session_token": "token", "region_name": "eu-west-1"},
        config_kwargs={"user_agent_extra": "depot-7", "retries": {"max_attempts": 1}},
    )
    assert store.entries() == []
    assert "Credential=KEY/" in seen[0]["Authorization"]
    assert "/eu-west-1/" in seen[0]["Authorization"]
    assert seen[0]["X-Amz-Security-Token"] == "token"
    assert seen[0]["User-Agent"].endswith("depot-7")
    assert store.client.meta.config.retries["total_max_attempts"] == 2
    assert store.client.meta.config.connect_timeout == 10

    unsigned = {"signature_version": "unsigned"}
    connect(root, endpoint_url=s3_server.url, config_kwargs=unsigned).entries()
    assert "Authorization" not in seen[-1]


@pytest.mark.filterwarnings("ignore:Unverified HTTPS request")
def test_a_server_with_its_own_certificate(connect, tmp_path, monkeypatch):
    monkeypatch.setenv("AWS_MAX_ATTEMPTS", "1")
    certificate, key = make_ssl_devcert(str(tmp_path / "s3"), host="localhost")
    with S3Server(tls=(certificate, key)) as server:
        trusting = connect("s3://private", endpoint_url=server.url, verify=certificate)
        trusting.client.create_bucket(Bucket="private")
        trusting.write("a", b"1")
        assert connect("s3://private", endpoint_url=server.url, verify=False).read("a") == b"1"
        with pytest.raises(StorageError, match=r"CERTIFICATE_VERIFY_FAILED.*in `verify`"):
            connect("s3://private", endpoint_url=server.url).read("a")


def test_keys_come_in_pairs():
    pair = {"aws_access_key_id": "KEY", "aws_secret_access_key": "secret"}
    assert s3_options(connection(login="somebody", **pair)) == pair
    assert s3_options(connection("KEY", "secret", aws_access_key_id="other")) == pair
    assert s3_options(connection("KEY", aws_secret_access_key="secret")) == pair


@pytest.mark.parametrize(
    ("name", "fields"),
    [
        ("profile_name", {"session_kwargs": {"profile_name": "fleet"}}),
        ("s3_config_file", {"s3_config_file": "boto.cfg"}),
        ("verify", {"service_config": {"s3": {"verify": False}}}),
        ("service_config", {"service_config": '{"s3": {}}'}),
        ("host", {"host": "localhost"}),
    ],
)
def test_what_cannot_be_honoured_is_refused(monkeypatch, name, fields):
    monkeypatch.delenv("AWS_ENDPOINT_URL")  # no client is made
    with pytest.raises(VendplanError, match=f"cannot use {name} in the connection 'fleet'"):
        s3_options(connection(**fields))


def test_a_mistyped_config_is_named(connect):
    with pytest.raises(StorageError, match=r"settings cannot be used.*'conect_timeout'"):
        connect("s3://fleet", config_kwargs={"conect_timeout": 1})
