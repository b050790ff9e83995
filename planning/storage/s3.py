"""A store under a prefix of an S3 bucket."""

import errno
import os
import time
from collections.abc import Callable, Mapping
from datetime import UTC
from typing import Any, TypeVar

import boto3
import botocore.session
from botocore import exceptions, loaders
from botocore.config import Config

from planning.storage.store import Entry, LostRace, StorageError, Store, checked_key

Answer = TypeVar("Answer")

PAUSES = (0.2, 0.5, 1.0, 2.0)  # seconds between tries, for failures that boto3 does not retry
MOST_DELETES = 1000  # S3's limit for one request
BROKEN_DOWNLOAD = (exceptions.ResponseStreamingError, exceptions.IncompleteReadError)
BAD_CREDENTIALS = {"InvalidAccessKeyId", "SignatureDoesNotMatch", "ExpiredToken", "InvalidToken"}
CREDENTIALS_ADVICE = (
    "Check AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, your AWS profile, or Airflow's connection."
)
_API_MODELS = loaders.create_loader()  # reading them is most of the cost of a new client


def connect(options: Mapping[str, str]) -> Any:
    """A client. What `options` leave open, boto3 finds in its usual places."""
    attempts = int(os.environ.get("AWS_MAX_ATTEMPTS", len(PAUSES) + 1))
    config = Config(
        connect_timeout=10, retries={"mode": "standard", "total_max_attempts": attempts}
    )
    session = botocore.session.get_session()  # a new one, so that rotated credentials are seen
    session.register_component("data_loader", _API_MODELS)
    try:
        return boto3.Session(botocore_session=session).client("s3", config=config, **options)
    except (exceptions.BotoCoreError, ValueError) as error:
        raise StorageError(f"The S3 settings cannot be used: {error}") from error


class S3Store(Store):
    def __init__(self, client: Any, bucket: str, prefix: str) -> None:
        self.client = client
        self.bucket = bucket
        self.prefix = f"{prefix}/" if prefix else ""

    def url(self, key: str = "") -> str:
        return f"s3://{self.bucket}/{self.prefix}{key}".rstrip("/")

    def child(self, prefix: str) -> Store:
        return S3Store(self.client, self.bucket, self._name(prefix))

    def entries(self, prefix: str = "") -> list[Entry]:
        found = [
            Entry(
                key=row["Key"].removeprefix(self.prefix),
                size=row["Size"],
                modified=row["LastModified"].astimezone(UTC),
                tag=row["ETag"].strip('"'),
            )
            for row in self._objects_under(prefix)
            if not row["Key"].endswith("/")  # consoles store an empty folder as such an object
        ]
        return sorted(found, key=lambda entry: entry.key)

    def folders(self) -> list[str]:
        pages = self.client.get_paginator("list_objects_v2").paginate(
            Bucket=self.bucket, Prefix=self.prefix, Delimiter="/"
        )
        found = self._ask("", lambda: pages.build_full_result().get("CommonPrefixes", []))
        return sorted(row["Prefix"].removeprefix(self.prefix).rstrip("/") for row in found)

    def exists(self, key: str) -> bool:
        # A HEAD request's bare 404 would not tell a missing key from a missing bucket.
        name = self._name(key)
        page = self._ask(
            key, lambda: self.client.list_objects_v2(Bucket=self.bucket, Prefix=name, MaxKeys=1)
        )
        return any(row["Key"] == name for row in page.get("Contents", ()))

    def read(self, key: str) -> bytes:
        return self._get(key)[0]

    def write(self, key: str, data: bytes) -> None:
        self._put(key, data)

    def write_if(self, key: str, data: bytes, *, expected: bytes | None) -> None:
        if expected is None:
            self._put(key, data, IfNoneMatch="*")
            return
        try:
            found, etag = self._get(key)
            if found == expected:
                self._put(key, data, IfMatch=etag)
                return
        except FileNotFoundError:
            pass
        raise self._lost_race(key)

    def delete(self, prefix: str) -> None:
        names = [row["Key"] for row in self._objects_under(prefix)]
        if self.exists(prefix):
            names.append(self._name(prefix))
        for start in range(0, len(names), MOST_DELETES):
            self._delete_objects(prefix, names[start : start + MOST_DELETES])

    def _name(self, key: str) -> str:
        return f"{self.prefix}{checked_key(key)}".rstrip("/")

    def _objects_under(self, prefix: str) -> list[dict[str, Any]]:
        folder = f"{name}/" if (name := self._name(prefix)) else ""
        pages = self.client.get_paginator("list_objects_v2").paginate(
            Bucket=self.bucket, Prefix=folder
        )
        return self._ask(prefix, lambda: pages.build_full_result().get("Contents", []))

    def _get(self, key: str) -> tuple[bytes, str]:
        def download() -> tuple[bytes, str]:
            reply = self.client.get_object(Bucket=self.bucket, Key=self._name(key))
            return reply["Body"].read(), reply["ETag"]

        return self._ask(key, download)

    def _put(self, key: str, data: bytes, **condition: str) -> None:
        request = {"Bucket": self.bucket, "Key": self._name(key), "Body": data, **condition}
        self._ask(key, lambda: self.client.put_object(**request))

    def _delete_objects(self, prefix: str, names: list[str]) -> None:
        batch = {"Objects": [{"Key": name} for name in names], "Quiet": True}
        reply = self._ask(
            prefix, lambda: self.client.delete_objects(Bucket=self.bucket, Delete=batch)
        )
        if refused := reply.get("Errors"):
            raise StorageError(f"S3 did not delete {refused[0]['Key']}: {refused[0]['Message']}")

    def _ask(self, key: str, request: Callable[[], Answer]) -> Answer:
        """S3's answer to a request about a key, or an error that a user can act on."""
        pauses = list(PAUSES)
        while True:
            try:
                return request()
            except (exceptions.ClientError, exceptions.BotoCoreError) as error:
                if not (pauses and _may_pass(error)):
                    raise self._explained(key, error) from error
            time.sleep(pauses.pop(0))

    def _lost_race(self, key: str) -> LostRace:
        return LostRace(f"Another writer changed {self.url(key)} first.")

    def _explained(self, key: str, error: Exception) -> Exception:
        url, endpoint = self.url(key), self.client.meta.endpoint_url
        if isinstance(error, exceptions.NoCredentialsError):
            return StorageError(f"There are no credentials for {url}. {CREDENTIALS_ADVICE}")
        if isinstance(error, exceptions.ConnectionError):
            return StorageError(
                f"Cannot reach S3 at {endpoint} for {url}. Check the network and AWS_ENDPOINT_URL."
            )
        if not isinstance(error, exceptions.ClientError):
            return StorageError(f"S3 failed on {url}: {error}")
        code = error.response.get("Error", {}).get("Code")
        if code == "NoSuchKey":
            return FileNotFoundError(errno.ENOENT, "No such object", url)
        if code == "NoSuchBucket":
            return StorageError(
                f"The bucket {self.bucket!r} does not exist at {endpoint}. "
                "Create it, or correct the workspace's address."
            )
        if code in BAD_CREDENTIALS:
            return StorageError(
                f"S3 refused the credentials for {url} ({code}). {CREDENTIALS_ADVICE}"
            )
        if _status(error) == 403:
            return StorageError(
                f"S3 refused access to {url} ({code}). The credentials must be allowed to list "
                "the bucket, and to get, put and delete objects in the workspace."
            )
        if _status(error) == 412:
            return self._lost_race(key)
        return StorageError(f"S3 failed on {url}: {error}")


def _status(error: Exception) -> int | None:
    """The HTTP status, if the server answered."""
    if isinstance(error, exceptions.ClientError):
        return int(error.response["ResponseMetadata"]["HTTPStatusCode"])
    return None


def _may_pass(error: Exception) -> bool:
    """409 means that two conditional writes overlapped; the next try learns who won."""
    return _status(error) == 409 or isinstance(error, BROKEN_DOWNLOAD)
