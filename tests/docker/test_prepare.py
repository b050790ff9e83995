import runpy
from pathlib import Path

import boto3
import pytest

from tests.storage.s3_server import s3_error, s3_root, s3_server  # noqa: F401

make_bucket = runpy.run_path(str(Path(__file__).parents[2] / "docker/prepare.py"))["make_bucket"]


@pytest.mark.usefixtures("s3_root")
@pytest.mark.parametrize(("region", "location"), [("us-east-1", None), ("eu-west-2", "eu-west-2")])
def test_the_bucket_is_made_in_the_configured_region(monkeypatch, region, location):
    monkeypatch.setenv("AWS_DEFAULT_REGION", region)
    make_bucket(f"s3://{region}/fleet")
    made = boto3.Session().client("s3").get_bucket_location(Bucket=region)
    assert made["LocationConstraint"] == location


def test_a_bucket_that_exists_needs_no_right_to_create_one(s3_server, s3_root):  # noqa: F811
    methods = []

    def refuse_changes(request, serve):
        methods.append(request.method)
        return serve() if request.method == "GET" else s3_error(403, "AccessDenied")

    s3_server.intercept = refuse_changes
    make_bucket(s3_root)
    assert methods == ["GET"]
