"""Asks an OSRM server's table service for drives. It follows no redirect and uses no proxy."""

import http.client
from contextlib import closing
from typing import NamedTuple
from urllib.parse import quote, urlsplit

import numpy as np
from pydantic import BaseModel, NonNegativeFloat, ValidationError

from planning.domain.errors import Fault, InputError, VendplanError

TIMEOUT_SECONDS = 120
MOST_REPLY_BYTES = 200_000_000


class OsrmError(VendplanError):
    """The server could not be reached, or refused."""


class TableTooBig(OsrmError):
    """The server takes fewer places at once."""


class Drives(NamedTuple):
    """From each origin to each destination; NaN where no road leads."""

    minutes: np.ndarray
    km: np.ndarray
    km_to_road: np.ndarray  # of the origins, and then of the destinations


class _Waypoint(BaseModel):
    distance: NonNegativeFloat


class _Reply(BaseModel):
    code: str
    message: str = ""
    durations: list[list[float | None]] = []
    distances: list[list[float | None]] = []
    sources: list[_Waypoint] = []
    destinations: list[_Waypoint] = []


class OsrmServer:
    def __init__(self, url: str) -> None:
        self.url = url
        try:
            self._parts = parts = urlsplit(url)
            is_plain = parts.port != 0 and not (parts.username or parts.query)
        except ValueError:
            is_plain = False
        if not (is_plain and parts.scheme in ("http", "https") and parts.hostname):
            remedy = "Write it as http://localhost:5000, without a password or a query."
            raise InputError(Fault("--osrm", "this is not a server's address", remedy=remedy))

    def drives(self, origins: np.ndarray, destinations: np.ndarray) -> Drives:
        """Between rows of latitude and longitude."""
        points, shape = np.vstack([origins, destinations]), (len(origins), len(destinations))
        places = ";".join(f"{longitude:.6f},{latitude:.6f}" for latitude, longitude in points)
        numbers = [str(k) for k in range(len(points))]
        reply = self._get(
            f"/table/v1/driving/{places}?annotations=duration,distance"
            f"&sources={';'.join(numbers[: shape[0]])}"
            f"&destinations={';'.join(numbers[shape[0] :])}"
        )
        to_road = np.array([end.distance for end in (*reply.sources, *reply.destinations)])
        try:
            seconds, metres = np.array([reply.durations, reply.distances], float).reshape(2, *shape)
            return Drives(seconds / 60, metres / 1000, to_road.reshape(len(points)) / 1000)
        except ValueError:
            raise OsrmError(f"{self.url} answered without the whole table.") from None

    def _get(self, path: str) -> _Reply:
        parts = self._parts
        connect = (
            http.client.HTTPSConnection if parts.scheme == "https" else http.client.HTTPConnection
        )
        try:
            with closing(connect(parts.netloc, timeout=TIMEOUT_SECONDS)) as connection:
                connection.request("GET", quote(parts.path.rstrip("/"), "/%") + path)
                response = connection.getresponse()
                body = response.read(MOST_REPLY_BYTES)
        except (OSError, UnicodeError, http.client.HTTPException) as error:
            raise OsrmError(f"{self.url} did not answer: {error}.") from None
        try:
            reply = _Reply.model_validate_json(body)
        except ValidationError:
            cause = f"answered with status {response.status}, and not as an OSRM server does"
            raise OsrmError(f"{self.url} {cause}.") from None
        if reply.code != "Ok":
            refusal = TableTooBig if reply.code == "TooBig" else OsrmError
            raise refusal(f"{self.url} refused: {reply.code!r}, {reply.message[:200]!r}.")
        return reply
