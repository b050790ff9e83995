"""A store under a prefix of an S3 bucket."""

import base64
import hashlib
import os
import time
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import UTC
from typing import Any, TypeVar

import boto3
import botocore.session
from botocore import UNSIGNED, exceptions, loaders
from botocore.config import Config

from planning.storage.s3_errors import explained, lost_race, status_of
from planning.storage.store import PARALLEL_READS, Entry, StorageError, Store, checked_key

Answer = TypeVar("Answer")

PAUSES = (0.2, 0.5, 1.0, 2.0)  # seconds between tries, for failures that boto3 does not retry
MOST_DELETES = 1000  # S3's limit for one request
BROKEN_DOWNLOAD = (exceptions.ResponseStreamingError, exceptions.IncompleteReadError)
NOT_UNDERSTOOD = (400, 405, 501)
_API_MODELS = loaders.create_loader()  # reading them is most of the cost of a new client


def connect(options: Mapping[str, Any]) -> Any:
    """A client. What `options` leave open, boto3 finds in its usual places."""
    session = botocore.session.get_session()  # a new one, so that rotated credentials are seen
    session.register_component("data_loader", _API_MODELS)
    try:
        config = _config(session.get_scoped_config(), options.get("config", {}))
        return boto3.Session(botocore_session=session).client("s3", **{**options, "config": config})
    except (exceptions.BotoCoreError, ValueError, TypeError) as error:
        raise StorageError(f"The S3 settings cannot be used: {error}") from error


def _config(profile: Mapping[str, Any], given: Mapping[str, Any]) -> Config:
    """What is given outranks the environment, then the AWS profile, then these defaults."""

    def chosen(name: str, default: Any) -> Any:
        return os.environ.get(f"AWS_{name.upper()}") or profile.get(name, default)

    attempts = int(chosen("max_attempts", len(PAUSES) + 1))
    settings = {
        "connect_timeout": 10,
        "retries": {"mode": chosen("retry_mode", "standard"), "total_max_attempts": attempts},
    }
    # Many other makers' servers refuse boto3's CRC headers. Uploads carry an MD5 in their place.
    for name in "request_checksum_calculation", "response_checksum_validation":
        settings[name] = chosen(name, "when_required")
    settings |= given
    if settings.get("signature_version") == "unsigned":
        settings["signature_version"] = UNSIGNED
    return Config(**settings)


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
        raise lost_race(self.url(key))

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
        md5 = base64.b64encode(hashlib.md5(data, usedforsecurity=False).digest()).decode()
        self._ask(key, lambda: self.client.put_object(**request, ContentMD5=md5))

    def _delete_objects(self, prefix: str, names: list[str]) -> None:
        batch = {"Objects": [{"Key": name} for name in names], "Quiet": True}
        try:
            reply = self._ask(
                prefix, lambda: self.client.delete_objects(Bucket=self.bucket, Delete=batch)
            )
        except StorageError as error:
            if status_of(error.__cause__) not in NOT_UNDERSTOOD:
                raise
            # No setting takes the CRC header off a batch. A single delete has no checksum.
            with ThreadPoolExecutor(PARALLEL_READS) as pool:
                list(pool.map(self._delete_object, names))
            return
        if refused := reply.get("Errors"):
            raise StorageError(f"S3 did not delete {refused[0]['Key']}: {refused[0]['Message']}")

    def _delete_object(self, name: str) -> None:
        key = name.removeprefix(self.prefix)
        with suppress(FileNotFoundError):
            self._ask(key, lambda: self.client.delete_object(Bucket=self.bucket, Key=name))

    def _ask(self, key: str, request: Callable[[], Answer]) -> Answer:
        """S3's answer to a request about a key, or an error that a user can act on."""
        pauses = list(PAUSES)
        while True:
            try:
                return request()
            except (exceptions.ClientError, exceptions.BotoCoreError) as error:
                if not (pauses and _may_pass(error)):
                    endpoint = self.client.meta.endpoint_url
                    raise explained(error, self.url(key), self.bucket, endpoint) from error
            time.sleep(pauses.pop(0))


def _may_pass(error: Exception) -> bool:
    """409 means that two conditional writes overlapped; the next try learns who won."""
    return status_of(error) == 409 or isinstance(error, BROKEN_DOWNLOAD)
