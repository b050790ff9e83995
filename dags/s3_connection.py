"""An Airflow connection as S3 settings, read as the Amazon provider reads it.

What decides the server or the identity is honoured or refused. Ignoring it could send a fleet's
data to Amazon in place of the operator's own server, or act as someone else.
"""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from planning.domain.errors import VendplanError

if TYPE_CHECKING:
    from airflow.sdk import Connection

KEY_PAIR = ("aws_access_key_id", "aws_secret_access_key")
SESSION_SETTINGS = ("aws_session_token", "region_name")
OTHER_IDENTITIES = ("role_arn", "profile_name", "s3_config_file")
# The workspace's address names the bucket, and no file is sent in parts.
NOT_NEEDED = ("bucket_name", "transfer_config_args")
USE_A_PROFILE = "Put it in an AWS profile, and set AWS_PROFILE."


def s3_options(connection: Connection) -> dict[str, Any]:
    """The argument of `planning.storage.configure_s3`."""
    extra = connection.extra_dejson
    session = _section(connection, extra, "session_kwargs")
    service = _section(connection, _section(connection, extra, "service_config"), "s3")
    _refuse(connection, filter(extra.get, OTHER_IDENTITIES), USE_A_PROFILE)
    _refuse(connection, _others(session, *KEY_PAIR, *SESSION_SETTINGS), USE_A_PROFILE)
    _refuse(
        connection,
        _others(service, "endpoint_url", *NOT_NEEDED),
        "Give vendplan a connection without it.",
    )
    endpoint = service.get("endpoint_url") or extra.get("endpoint_url")
    if not endpoint and _has_stray_host(connection):
        _refuse(connection, ["host"], "Give the server's address as the extra endpoint_url.")
    options = {
        **dict(zip(KEY_PAIR, _key_pair(connection, session), strict=True)),
        **{name: extra.get(name) or session.get(name) for name in SESSION_SETTINGS},
        "endpoint_url": endpoint,
        "verify": extra.get("verify"),
        "config": _section(connection, extra, "config_kwargs"),
    }
    return {name: value for name, value in options.items() if value or value is False}


def _key_pair(connection: Connection, session: Mapping[str, Any]) -> tuple[str | None, ...]:
    """The first whole pair. Half of one is passed on, for boto3 to refuse."""
    pairs: list[tuple[str | None, ...]] = [(connection.login, connection.password)]
    pairs += [tuple(map(place.get, KEY_PAIR)) for place in (connection.extra_dejson, session)]
    halves = tuple(next(filter(None, half), None) for half in zip(*pairs, strict=True))
    return next(filter(all, pairs), halves)


def _has_stray_host(connection: Connection) -> bool:
    """Whether a host names another server than Amazon's, and nothing else leads there."""
    host = str(connection.extra_dejson.get("host") or connection.host or "")
    led_elsewhere = os.environ.get("AWS_ENDPOINT_URL_S3") or os.environ.get("AWS_ENDPOINT_URL")
    return bool(host) and "amazonaws.com" not in host and not led_elsewhere


def _section(connection: Connection, fields: Mapping[str, Any], name: str) -> Mapping[str, Any]:
    if not isinstance(section := fields.get(name) or {}, Mapping):
        _refuse(connection, [name], "It must be a JSON object.")
    return section


def _others(section: Mapping[str, Any], *known: str) -> list[str]:
    return [name for name, value in section.items() if value is not None and name not in known]


def _refuse(connection: Connection, names: Iterable[str], remedy: str) -> None:
    if listed := ", ".join(names):
        raise VendplanError(
            f"vendplan cannot use {listed} in the connection {connection.conn_id!r}. {remedy}"
        )
