"""Runs before Airflow starts: brings its database up to date, and makes the workspace's bucket."""

import os
import subprocess

import boto3


def make_bucket(workspace: str) -> None:
    """Unless it exists: credentials that may use a workspace often may not create a bucket."""
    name, _, prefix = workspace.removeprefix("s3://").partition("/")
    s3 = boto3.Session().client("s3")
    try:
        s3.list_objects_v2(Bucket=name, Prefix=f"{prefix}/", MaxKeys=1)
    except s3.exceptions.NoSuchBucket:
        region = s3.meta.region_name
        # Amazon wants the region named everywhere but in us-east-1, where it refuses the name.
        if region in ("us-east-1", "aws-global"):
            s3.create_bucket(Bucket=name)
        else:
            s3.create_bucket(Bucket=name, CreateBucketConfiguration={"LocationConstraint": region})


if __name__ == "__main__":
    subprocess.run(["airflow", "db", "migrate"], check=True)
    make_bucket(os.environ["AIRFLOW__VENDPLAN__WORKSPACE"])
