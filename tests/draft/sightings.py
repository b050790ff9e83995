"""Sightings from short tuples. Days count from 1 March 2024."""

import pandas as pd

from planning.domain.tables.history import LEVELS, VENDS
from planning.draft import Choices, draft_network, gather_sightings

NOWHERE = pd.DataFrame(columns=["latitude", "longitude"], dtype=float)


def sightings(vends=(), levels=()):
    """A vend is day, machine, item, quantity, price, slot; a reading ends price, added, towers."""

    def dated(rows):
        noon = pd.Timestamp("2024-03-01 12:00", tz="UTC")
        return [(noon + pd.Timedelta(days=day), *cells) for day, *cells in rows]

    return gather_sightings(VENDS.of(dated(vends)), LEVELS.of(dated(levels)))


def drafted(vends=(), levels=(), coordinates=NOWHERE, **choices):
    return draft_network(sightings(vends, levels), Choices(**choices), coordinates)


def rows(frame, *columns):
    return [tuple(row) for row in frame[list(columns)].astype(object).fillna("").to_numpy()]
