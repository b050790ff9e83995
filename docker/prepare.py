"""Runs before Airflow starts: brings its database up to date, and makes the workspace's bucket."""

import os
import subprocess
from contextlib import suppress
from urllib.parse import urlsplit

import boto3

subprocess.run(["airflow", "db", "migrate"], check=True)

s3 = boto3.client("s3")
with suppress(s3.exceptions.BucketAlreadyOwnedByYou, s3.exceptions.BucketAlreadyExists):
    s3.create_bucket(Bucket=urlsplit(os.environ["AIRFLOW__VENDPLAN__WORKSPACE"]).netloc)
